package core_test

import (
	"context"
	"errors"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const password, secret = "Right-passw0rd", "a-secret-that-the-operator-supplied"

// countingStore counts the reads of a token check.
type countingStore struct {
	*storage.Store
	lookups, logReads atomic.Int64
}

func (s *countingStore) FindToken(ctx context.Context, hash core.TokenHash) (*core.TokenRecord, error) {
	s.lookups.Add(1)
	return s.Store.FindToken(ctx, hash)
}

func (s *countingStore) FollowChanges() func(context.Context) (core.Changes, error) {
	next := s.Store.FollowChanges()
	return func(ctx context.Context) (core.Changes, error) {
		s.logReads.Add(1)
		return next(ctx)
	}
}

// world is an engine on a real database, with one realm of 10-minute JWTs, the user ada, and a clock that stands still.
type world struct {
	*core.Realm
	t      *testing.T
	store  *countingStore
	engine *core.Engine
	ada    *core.Account
	now    *atomic.Int64
	factor core.FactorConfig
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newWorld(t *testing.T, secrets ...string) *world {
	t.Parallel()
	w := &world{t: t, store: &countingStore{Store: must(storage.Open(t.Context(), filepath.Join(t.TempDir(), "a.db")))}, now: &atomic.Int64{}}
	t.Cleanup(func() { _ = w.store.Close() })
	w.now.Store(time.Now().Unix())
	w = w.instance(secrets...)
	w.ada = must(w.engine.AddUser(t.Context(), core.User{Username: "ada", Realms: []string{core.AllRealms}}, password))
	return w
}

// instance starts a further engine on the same database and clock.
func (w world) instance(secrets ...string) *world {
	config := core.DefaultConfig()
	config.Hash.MemoryKiB, config.Hash.Passes = 64, 1
	config.Factor = w.factor
	w.engine = must(core.New(core.Options{Config: config, Store: w.store, Now: func() time.Time { return time.Unix(w.now.Load(), 0) }}))
	w.Realm = must(w.engine.Open(w.t.Context(), "api", core.Scheme{
		LoginBy: core.ByUsername, IDs: core.UUIDs, UserClaim: "uid", IssuedClaim: "iat", Secrets: secrets,
		Access: core.TokenSpec{Lifetime: 10 * time.Minute, Claims: func(m core.Minting) map[string]any { return map[string]any{"iat": m.Now.Unix()} }},
	}))
	return &w
}

func (w *world) wait(span time.Duration) { w.now.Add(int64(span.Seconds())) }
func (w *world) login() *core.Grant      { return must(w.Login(w.t.Context(), "ada", password)) }

func (w *world) holder(token string) *core.Identity { return must(w.Check(w.t.Context(), token)) }

// oldToken is one that an old server signed just now.
func (w *world) oldToken(id core.ID, lifetime time.Duration, key string) string {
	claims := jwt.MapClaims{"uid": id, "iat": w.now.Load(), "exp": w.now.Load() + int64(lifetime.Seconds()), "from": "the old server"}
	return must(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(key)))
}

func (w *world) want(want, got error) {
	w.t.Helper()
	if !errors.Is(got, want) {
		w.t.Errorf("got %v, want %v", got, want)
	}
}

func (w *world) wantLogin(want error, name, password string) {
	w.t.Helper()
	_, err := w.Login(w.t.Context(), name, password)
	w.want(want, err)
}

func (w *world) wantCheck(want error, token string) {
	w.t.Helper()
	_, err := w.Check(w.t.Context(), token)
	w.want(want, err)
}
