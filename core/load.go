package core

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// locate returns the hash of a token's record, and whether its signature vouches for it.
func (r *Realm) locate(ctx context.Context, token string, kind TokenKind, now time.Time) (_ TokenHash, isSigned bool, _ error) {
	if r.spec(kind).Claims == nil {
		return r.spec(kind).Shape.Hash(token), false, nil
	}
	hash, err := r.verifyJWT(token, kind, now)
	if err == nil {
		return hash, true, nil
	}
	if learned, storeErr := r.wasLearned(ctx, token); !learned {
		return hash, false, cmp.Or(storeErr, err)
	}
	return HashJWT(token), false, nil
}

// load finds what a token stands for. The result must still be judged.
func (r *Realm) load(ctx context.Context, token string, kind TokenKind, now time.Time) (*Identity, error) {
	hash, isSigned, err := r.locate(ctx, token, kind, now)
	if err != nil {
		return nil, err
	}
	return r.loadRecord(ctx, token, hash, isSigned, kind, now)
}

// loadLive is load for an access token that is about to be judged. One that says itself that it has expired needs no query:
// it gets an identity with no user, which is cached like any other and never passes.
func (r *Realm) loadLive(ctx context.Context, token string, now time.Time) (*Identity, error) {
	hash, isSigned, err := r.locate(ctx, token, AccessToken, now)
	switch {
	case err != nil:
		return nil, err
	case isSigned && r.hasExpired(token, hash, now):
		return &Identity{Realm: r, ExpiresAt: time.Unix(1, 0), ended: true}, nil
	}
	return r.loadRecord(ctx, token, hash, isSigned, AccessToken, now)
}

// loadSigned is for a JWT that only its signature vouches for.
func (r *Realm) loadSigned(ctx context.Context, token string, hash TokenHash, kind TokenKind, now time.Time) (*Identity, error) {
	who, err := r.loadUnrecorded(ctx, token, hash, kind, now)
	if err != nil {
		return nil, err
	}
	if err := r.applyJWTLists(ctx, who, token); err != nil {
		return nil, err
	}
	return who, nil
}

func (r *Realm) loadRecord(ctx context.Context, token string, hash TokenHash, isSigned bool, kind TokenKind, now time.Time) (*Identity, error) {
	record, err := r.findRecord(ctx, token, hash, kind)
	switch {
	case errors.Is(err, ErrNotFound) && isSigned:
		return r.loadSigned(ctx, token, hash, kind, now)
	case err != nil:
		return nil, notFoundAs(err, ErrTokenInvalid)
	case record.Session.Realm != r.name || record.Token.Kind != kind:
		return nil, ErrTokenInvalid
	}
	if tag, _ := r.spec(kind).Shape.Split(token); tag != "" && record.Token.Tag != "" && tag != record.Token.Tag {
		return nil, ErrTokenInvalid
	}
	session := &record.Session
	who := &Identity{
		User: record.User, UserID: session.UserID, Realm: r, ExpiresAt: record.Token.ExpiresAt,
		hash: hash, pair: record.Token.Pair, sessionID: session.ID, loginAt: session.CreatedAt, ended: session.Revoked || session.Disabled,
		edited: session.Version > 0, heardAt: record.Token.HeardAt, refused: record.Token.Refused, Scope: record.Token.Scope,
		client: record.Token.Client,
	}
	// A session that is revoked, or whose tokens are all refused, counts as over, but their clients must not be told that they have expired.
	sessionEndsFirst := who.ExpiresAt.IsZero() || reached(session.ExpiresAt, who.ExpiresAt)
	if sessionEndsFirst && !who.refused && !session.Revoked {
		who.ExpiresAt = session.ExpiresAt
	}
	who.ended = who.ended || kind == AccessToken && r.hasGivenUpName(&who.User, token)
	who.usedAt.Store(session.LastUsedAt.Unix())
	if r.escapesSync(record) {
		if err := r.applyJWTLists(ctx, who, token); err != nil {
			return nil, err
		}
	}
	if kind == AccessToken && who.delegated() && !who.ended {
		if who.ended, err = r.engine.sourceEnded(ctx, who); err != nil {
			return nil, err
		}
	}
	return who, nil
}
