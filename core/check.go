package core

import (
	"context"
	"errors"
	"sync/atomic"
	"time"
)

// Identity is the holder of a good token. It is shared between requests: do not change it.
type Identity struct {
	User      User
	UserID    ID
	Realm     *Realm
	ExpiresAt time.Time // of the token; zero is never

	token    Token
	session  Session   // has no ID if another server issued the token
	issuedAt time.Time // from the scheme's IssuedClaim
	loadedAt uint64    // see identityCache
	usedAt   atomic.Int64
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
	if len(tokens) == 0 {
		return nil, 0, ErrNoToken
	}
	if err := e.syncRecent(ctx); err != nil {
		return nil, 0, err
	}
	for {
		keys, now := e.keys.Load(), e.now()
		var best error
		var bestIndex int
		var unknownKey bool
		for i, p := range tokens {
			who, err := e.identifyOne(ctx, p, now)
			if !errors.Is(err, ErrRefused) {
				return who, i, err
			}
			unknownKey = unknownKey || errors.Is(err, errSignature)
			if best == nil || unrecognised(best) && !unrecognised(err) {
				best, bestIndex = err, i
			}
		}
		if retry, err := e.keysChanged(ctx, keys, unknownKey); err != nil {
			return nil, bestIndex, err
		} else if !retry {
			return nil, bestIndex, best
		}
	}
}

func unrecognised(err error) bool {
	return errors.Is(err, ErrTokenInvalid) || errors.Is(err, ErrTokenUnusable) || errors.Is(err, ErrNoToken)
}

// keysChanged asks the store for newer keys before a signature is called wrong.
func (e *Engine) keysChanged(ctx context.Context, used *keyRings, ask bool) (bool, error) {
	if !ask {
		return false, nil
	}
	err := e.Ready(ctx)
	return e.keys.Load() != used, err
}

func (e *Engine) identifyOne(ctx context.Context, p Presented, now time.Time) (*Identity, error) {
	if p.Token == "" {
		return nil, ErrNoToken
	}
	who := e.cache.get(p.Token)
	if who == nil {
		loadedAt := e.cache.clock.Load()
		var err error
		if who, err = p.Realm.load(ctx, p.Token, AccessToken, now); err != nil {
			return nil, err
		}
		who.loadedAt = loadedAt
		e.cache.put(p.Token, who)
	}
	if who.Realm != p.Realm || p.Owner != "" && p.Owner != who.User.Username && Fold(p.Owner) != Fold(who.User.Username) {
		return nil, ErrTokenInvalid
	}
	if err := who.judge(now); err != nil {
		return nil, err
	}
	if p.Realm.scheme.TracksUse {
		e.noteUse(who, now)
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
	case who.session.Revoked || who.session.Disabled:
		return ErrTokenRevoked
	case reached(who.session.ExpiresAt, now):
		return ErrTokenExpired
	}
	return nil
}

// load finds what a token stands for. The result must still be judged.
func (r *Realm) load(ctx context.Context, token string, kind TokenKind, now time.Time) (*Identity, error) {
	var facts jwtFacts
	var hash TokenHash
	isJWT := r.spec(kind).Claims != nil
	if isJWT {
		var err error
		if facts, err = r.readJWT(token, kind, now); err != nil {
			return nil, err
		}
		if reached(facts.expiresAt, now) {
			return nil, ErrTokenExpired
		}
		hash = hashJWT(token)
	} else {
		hash = HashToken(token)
	}
	record, err := r.engine.store.FindToken(ctx, hash)
	switch {
	case errors.Is(err, ErrNotFound) && isJWT && kind == AccessToken && r.scheme.IssuedClaim != "":
		return r.loadForeign(ctx, hash, facts, now)
	case err != nil:
		return nil, notFoundAs(err, ErrTokenInvalid)
	case record.Session.Realm != r.name || record.Token.Kind != kind:
		return nil, ErrTokenInvalid
	}
	who := &Identity{
		User: record.User, UserID: record.UserID, Realm: r, ExpiresAt: record.Token.ExpiresAt,
		token: record.Token, session: record.Session, issuedAt: facts.issuedAt,
	}
	if who.ExpiresAt.IsZero() {
		who.ExpiresAt = record.Session.ExpiresAt
	}
	who.usedAt.Store(record.Session.LastUsedAt.Unix())
	return who, nil
}

// loadForeign handles a well-signed token that is not on record: the old server issued it.
func (r *Realm) loadForeign(ctx context.Context, hash TokenHash, facts jwtFacts, now time.Time) (*Identity, error) {
	if now.Before(facts.notBefore) {
		return nil, ErrTokenUnusable
	}
	if facts.userID == "" {
		return nil, ErrTokenNoSubject
	}
	account, id, err := r.engine.store.FindUserByID(ctx, r.name, facts.userID)
	if err != nil {
		return nil, notFoundAs(err, ErrUserUnknown)
	}
	// A token from the very second of a revocation may be from before it.
	revoked := !account.RevokedAt.IsZero() && facts.issuedAt.Unix() <= account.RevokedAt.Unix()
	return &Identity{
		User: account.User, UserID: id, Realm: r, ExpiresAt: facts.expiresAt,
		token:   Token{Hash: hash, Kind: AccessToken, ExpiresAt: facts.expiresAt},
		session: Session{Revoked: revoked}, issuedAt: facts.issuedAt,
	}, nil
}
