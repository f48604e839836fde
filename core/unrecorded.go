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
	case facts.userID == "":
		return nil, ErrTokenNoSubject
	}
	account, id, trustedFrom, err := r.engine.store.FindBearer(ctx, r.name, facts.userID)
	if err != nil {
		return nil, notFoundAs(err, ErrUserUnknown)
	}
	if kind == RefreshToken && !r.Owns(&account.User) { // an old server that still runs knows better
		return nil, ErrTokenInvalid
	}
	if _, counted := id.Integer(); counted && r.scheme.NameClaim != "" && !model.CameFrom(&account.User, r.name) && !model.HasName(&account.User, facts.name) {
		return nil, ErrUserUnknown
	}
	cutoff := r.cutoff()
	// No other server has a generated key, so a token that it signed was ours, and a restore has lost its record.
	lost := len(r.static) == 0
	someoneElses := facts.issuedAt.Unix() < trustedFrom.Unix()
	who := &Identity{
		User: account.User, UserID: id, Realm: r, ExpiresAt: facts.expiresAt, hash: hash, loginAt: facts.issuedAt, cutoff: &cutoff,
		Scope: model.PlainScope(facts.scope),
		ended: lost || someoneElses || model.MayPrecede(facts.issuedAt, account.RevokedAt) || model.MayPrecede(facts.issuedAt, cutoff),
	}
	r.screenUnrecorded(who, token, kind)
	return who, nil
}
