package admin

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
	"github.com/authglot/authglot/storage"
)

// keyPrefix lets people and secret scanners tell a key when they see one.
const keyPrefix = "agk_"

var operatorName = regexp.MustCompile(`^[A-Za-z0-9][\w.@-]{0,63}$`)

// CheckName checks the name of a key, or of someone who logs in to the console.
func CheckName(name string) error {
	if !operatorName.MatchString(name) || strings.HasPrefix(name, keyPrefix) { // a key that was typed in its name's place is not quoted
		return errors.New("a name has up to 64 letters, digits and . _ - @, and starts with a letter or digit")
	}
	return nil
}

// Rights says in a word what an operator may do.
func Rights(o storage.Operator) string {
	if o.ReadOnly {
		return "read-only"
	}
	return "full"
}

// CreateKey returns a new key for the admin API. Only its hash is stored.
func (s *Service) CreateKey(ctx context.Context, holder storage.Operator) (string, error) {
	if err := CheckName(holder.Name); err != nil {
		return "", err
	}
	key := keyPrefix + rand.Text() + rand.Text()
	if err := s.Store.Operators().AddKey(ctx, core.HashToken(key), holder); err != nil {
		return "", fmt.Errorf("the key %s: %w", holder.Name, err)
	}
	s.Engine.RecordCommand(ctx, fmt.Sprintf("admin key create %s (%s)", holder.Name, Rights(holder)))
	return key, nil
}

// RevokeKey ends a key at once, on every instance.
func (s *Service) RevokeKey(ctx context.Context, name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	if err := s.Store.Operators().RemoveKey(ctx, name); err != nil {
		return fmt.Errorf("the key %s: %w", name, err)
	}
	s.Engine.RecordCommand(ctx, "admin key revoke "+name)
	return nil
}

// KeyHolder fails with [core.ErrNotFound] for anything but a live key.
func (s *Service) KeyHolder(ctx context.Context, key string) (storage.Operator, error) {
	holder, err := s.Store.Operators().FindKey(ctx, core.HashToken(key))
	if err == nil && s.Now().Sub(holder.LastUsedAt) > time.Minute && s.touching.CompareAndSwap(false, true) {
		go func() { // a read must not wait for a write, nor fail with it
			defer s.touching.Store(false)
			_ = panics.Catch(func() error { return s.Store.Operators().TouchKey(context.WithoutCancel(ctx), holder.Name) })
		}()
	}
	return holder, err
}

// actor is a request's client, with the name that the audit trail gives them.
type actor struct {
	core.Client
	name string
}

func (a actor) Actor() string { return a.name }

// ServeAs has the audit trail name an actor for all that a handler does, and stores that before the answer ends.
func (s *Service) ServeAs(name string, handler http.Handler, w http.ResponseWriter, r *http.Request) {
	ctx := core.WithClient(r.Context(), actor{core.ClientOf(r.Context()), name})
	handler.ServeHTTP(w, r.WithContext(ctx))
	if !OnlyReads(r) {
		_ = s.Engine.Flush(context.WithoutCancel(ctx)) // the engine keeps trying, and logs it
	}
}

// OnlyReads says whether a read-only operator may make a request.
func OnlyReads(r *http.Request) bool {
	return r.Method == http.MethodGet || r.Method == http.MethodHead
}
