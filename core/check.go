package core

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// Identity is the holder of a good token. It is shared between requests: do not change it.
type Identity struct {
	User      User
	UserID    ID
	Realm     *Realm
	ExpiresAt time.Time // of the token; zero is never
	// Scope is what the token is limited to, if anything.
	Scope string

	// Kept small: the cache holds tens of thousands.
	hash      TokenHash
	pair      TokenHash  // see Token
	client    string     // see Token
	sessionID string     // empty if another server issued the token
	loginAt   time.Time  // zero if such a token does not say
	cutoff    *time.Time // the realm's, when such a token was checked
	ended     bool       // revoked, or its session disabled
	isRefresh bool
	edited    bool      // the operator has changed its session
	heardAt   time.Time // see Token
	refused   bool      // see Token
	loadedAt  uint64    // see identityCache
	usedAt    atomic.Int64
	prolonged atomic.Bool
	createdAt atomic.Pointer[time.Time] // nil until someone has asked
}

// Client returns the OAuth client to which the token was issued, if any.
func (who *Identity) Client() string { return who.client }

// CreatedAt returns when the user was created, or zero. It costs a query only the first time.
func (who *Identity) CreatedAt(ctx context.Context) (time.Time, error) {
	if known := who.createdAt.Load(); known != nil {
		return *known, nil
	}
	createdAt, _, err := who.Realm.Dates(ctx, &who.User)
	if err == nil {
		who.createdAt.Store(&createdAt)
	}
	return createdAt, err
}

// Unchanged says whether the engine has heard of no change to the user, their sessions or a key since it read this.
func (who *Identity) Unchanged() bool { return who.Realm.engine.cache.holds(who) }

// within shortens a lifetime so that it ends with the token at the latest.
func (who *Identity) within(lifetime time.Duration, now time.Time) time.Duration {
	if who.ExpiresAt.IsZero() {
		return lifetime
	}
	return min(lifetime, who.ExpiresAt.Sub(now))
}

// Presented is an access token that may belong to a realm.
type Presented struct {
	Realm *Realm
	Token string
	// Owner is the username that the client sent with the token, if any. It must be the holder's.
	Owner string
}

// Check returns the holder of an access token.
func (r *Realm) Check(ctx context.Context, token string) (*Identity, error) {
	who, _, err := r.engine.Identify(ctx, []Presented{{Realm: r, Token: token}})
	return who, err
}

// Identify returns the holder of the first good token, and its index. If none
// is good, the index is that of the one whose realm knew most about it.
func (e *Engine) Identify(ctx context.Context, tokens []Presented) (*Identity, int, error) {
	who, index, err := e.IdentifyKnown(ctx, tokens)
	who, index, err = e.withOldServers(ctx, tokens, who, index, err)
	switch {
	case err == nil:
		who.Realm.countUse()
	case len(tokens) == 1 || !unrecognised(err): // or it could be any of those dialects' client
		tokens[index].Realm.usage.noteRefusal(err)
	}
	return who, index, err
}

// IdentifyKnown is [Engine.Identify] without asking any old server.
func (e *Engine) IdentifyKnown(ctx context.Context, tokens []Presented) (*Identity, int, error) {
	if len(tokens) == 0 {
		return nil, 0, ErrNoToken
	}
	e.hasher.NoteQuickWork()
	if err := e.syncRecent(ctx); err != nil {
		return nil, 0, err
	}
	now := e.now()
	var best error
	var bestIndex int
	var key TokenHash
	var cached *Identity
	for i, p := range tokens {
		// Several dialects often find the same token in a request.
		if i == 0 || p.Token != tokens[i-1].Token {
			key = HashToken(p.Token)
			cached = e.cache.get(key)
		}
		who, err := e.identifyOne(ctx, p, key, cached, now)
		if err == nil {
			noteUser(ctx)
		}
		if !errors.Is(err, ErrRefused) {
			return who, i, err
		}
		if best == nil || unrecognised(best) && !unrecognised(err) {
			best, bestIndex = err, i
		}
	}
	return nil, bestIndex, best
}

func unrecognised(err error) bool {
	return errors.Is(err, ErrTokenInvalid) || errors.Is(err, ErrTokenUnusable) || errors.Is(err, ErrNoToken)
}

// identifyOne is given what the cache holds under the token's key, if anything.
func (e *Engine) identifyOne(ctx context.Context, p Presented, key TokenHash, who *Identity, now time.Time) (*Identity, error) {
	if p.Token == "" {
		return nil, ErrNoToken
	}
	if who == nil {
		loadedAt := e.cache.clock.Load()
		var err error
		if who, err = p.Realm.loadLive(ctx, p.Token, now); err != nil {
			return nil, err
		}
		who.loadedAt = loadedAt
		e.cache.put(key, who)
	}
	if who.Realm != p.Realm || p.Owner != "" && !model.IsOwner(&who.User, who.Realm.name, p.Owner, who.Realm.scheme.OwnerIsAddress) {
		return nil, ErrTokenInvalid
	}
	if err := who.judge(now); err != nil {
		return nil, err
	}
	if p.Realm.scheme.TracksUse {
		e.noteUse(who, now)
	}
	if p.Realm.scheme.ReplacesTokens {
		p.Realm.prolong(ctx, who, now)
	}
	return who, nil
}

// judge applies every rule to a loaded token. It runs at each use, cached or not.
func (who *Identity) judge(now time.Time) error {
	switch {
	case reached(who.ExpiresAt, now):
		return ErrTokenExpired
	case !who.User.Allows(who.Realm.name):
		return ErrUserUnknown
	case !who.User.Active(now):
		return ErrUserDisabled
	case who.ended || who.refused:
		return ErrTokenRevoked
	}
	return nil
}
