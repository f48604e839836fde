package core

import (
	"context"
	"errors"
	"time"
)

// load finds what a token stands for. The result must still be judged.
func (r *Realm) load(ctx context.Context, token string, kind TokenKind, now time.Time) (_ *Identity, err error) {
	var hash TokenHash
	isJWT := r.spec(kind).Claims != nil
	if !isJWT {
		hash = HashToken(token)
	} else if hash, err = r.verifyJWT(token, kind, now); err != nil {
		return nil, err
	}
	record, err := r.engine.store.FindToken(ctx, hash)
	switch {
	case errors.Is(err, ErrNotFound) && isJWT:
		return r.loadUnrecorded(ctx, token, hash, kind, now)
	case err != nil:
		return nil, notFoundAs(err, ErrTokenInvalid)
	case record.Session.Realm != r.name || record.Token.Kind != kind:
		return nil, ErrTokenInvalid
	}
	session := &record.Session
	who := &Identity{
		User: record.User, UserID: session.UserID, Realm: r, ExpiresAt: record.Token.ExpiresAt,
		hash: hash, pair: record.Token.Pair, sessionID: session.ID, loginAt: session.CreatedAt, ended: session.Revoked || session.Disabled,
	}
	if who.ExpiresAt.IsZero() || reached(session.ExpiresAt, who.ExpiresAt) {
		who.ExpiresAt = session.ExpiresAt
	}
	who.usedAt.Store(session.LastUsedAt.Unix())
	return who, nil
}

// loadUnrecorded handles a well-signed JWT that is not on record: it was spent or purged, or the old server issued it.
func (r *Realm) loadUnrecorded(ctx context.Context, token string, hash TokenHash, kind TokenKind, now time.Time) (*Identity, error) {
	facts, err := r.readJWT(token)
	switch {
	case err != nil:
		return nil, err
	case reached(facts.expiresAt, now):
		return nil, ErrTokenExpired
	case kind != AccessToken || r.scheme.IssuedClaim == "":
		return nil, ErrTokenInvalid
	case now.Before(facts.notBefore):
		return nil, ErrTokenUnusable
	case facts.userID == "":
		return nil, ErrTokenNoSubject
	}
	account, id, err := r.engine.store.FindUserByID(ctx, r.name, facts.userID)
	if err != nil {
		return nil, notFoundAs(err, ErrUserUnknown)
	}
	return &Identity{
		User: account.User, UserID: id, Realm: r, ExpiresAt: facts.expiresAt, hash: hash, loginAt: facts.issuedAt,
		// A token from the very second of a revocation may be from before it.
		ended: !account.RevokedAt.IsZero() && facts.issuedAt.Unix() <= account.RevokedAt.Unix(),
	}, nil
}
