package core

import (
	"context"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// loadUnrecorded handles a well-signed JWT that is not on record: it was spent or purged, or the old server issued it.
func (r *Realm) loadUnrecorded(ctx context.Context, token string, hash TokenHash, kind TokenKind, now time.Time) (*Identity, error) {
	facts, err := r.readJWT(token, kind)
	switch {
	case err != nil:
		return nil, err
	case reached(facts.expiresAt, now):
		return nil, ErrTokenExpired
	case r.scheme.IssuedClaim == "" || !facts.marked:
		return nil, ErrTokenInvalid
	case kind == RefreshToken && !r.admitsRefresh():
		return nil, ErrTokenInvalid
	case now.Before(facts.notBefore):
		return nil, ErrTokenUnusable
	case r.goesByName() && hasPadding(token): // it was ours, and its record has gone with a user whose name may be another's now
		return nil, ErrTokenInvalid
	}
	if facts.issuedAt.IsZero() {
		facts.issuedAt = r.issueByExpiry(facts.expiresAt, kind, now)
	}
	find := r.bearerByID
	if r.goesByName() {
		find = r.bearerByName
	}
	found, err := find(ctx, facts)
	if err != nil {
		return nil, err
	}
	account := found.account
	if kind == RefreshToken && !r.Owns(&account.User) { // an old server that still runs knows better
		return nil, ErrTokenInvalid
	}
	cutoff := r.cutoff()
	// No other server has a generated key, so a token that it signed was ours, and a restore has lost its record.
	lost := len(r.static) == 0
	who := &Identity{
		User: account.User, UserID: found.id, Realm: r, ExpiresAt: facts.expiresAt, hash: hash, loginAt: facts.issuedAt, cutoff: &cutoff,
		Scope: model.PlainScope(facts.scope),
		ended: lost || found.tooOld || model.MayPrecede(facts.issuedAt, account.RevokedAt) || model.MayPrecede(facts.issuedAt, cutoff),
	}
	r.screenUnrecorded(who, token, kind)
	return who, nil
}

// issueByExpiry returns when a token that does not say so was issued, or zero if that cannot be told.
func (r *Realm) issueByExpiry(expiresAt time.Time, kind TokenKind, now time.Time) time.Time {
	issuedAt := model.IssueByExpiry(expiresAt, r.spec(kind).UndatedLifetime, now)
	// The old server has issued nothing since the switch, so a later revocation holds even if its tokens last longer than we were told.
	if !r.aloneSince.IsZero() && issuedAt.After(r.aloneSince) {
		return r.aloneSince
	}
	return issuedAt
}
