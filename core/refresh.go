package core

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/stages"
)

// Renew issues a new access token, in the same session, to the holder of a
// live one. With a window above zero, the login may be at most that old.
func (r *Realm) Renew(ctx context.Context, who *Identity, window time.Duration) (*Grant, error) {
	now := r.engine.now()
	if window > 0 && who.loginAt.IsZero() {
		return nil, ErrNoLoginTime
	}
	if window > 0 && now.Unix() > who.loginAt.Add(window).Unix() {
		return nil, ErrRenewalOver
	}
	if !r.Owns(&who.User) && (who.sessionID == "" || !who.heardAt.IsZero()) {
		return nil, ErrTokenInvalid // only the old server renews its tokens
	}
	sessionID, err := r.sessionOf(ctx, who)
	if err != nil {
		return nil, err
	}
	grant, err := r.extend(ctx, who, Extension{SessionID: sessionID}, now)
	return grant, notFoundAs(err, ErrTokenRevoked)
}

// Redeem issues a new access token for a refresh token, which stays good.
func (r *Realm) Redeem(ctx context.Context, refresh string) (*Grant, error) {
	if grant, theirs, err := r.refreshBeside(ctx, refresh, ""); theirs {
		return grant, err
	}
	who, err := r.CheckRefresh(ctx, refresh)
	if err != nil {
		r.usage.noteRefusal(err)
		return nil, err
	}
	now, token := r.engine.now(), Token{Hash: who.hash, ExpiresAt: who.ExpiresAt}
	if r.scheme.Sliding && r.scheme.Refresh.Opaque != nil && r.scheme.Refresh.Lifetime > 0 {
		token.ExpiresAt = now.Add(r.scheme.Refresh.Lifetime)
	}
	grant, err := r.extend(ctx, who, Extension{SessionID: who.sessionID, Prolong: &token}, now)
	if err != nil {
		return nil, notFoundAs(err, ErrTokenRevoked)
	}
	grant.Refresh = refresh
	return grant, nil
}

// Rotate exchanges a refresh token and the live access token of the same pair
// for a new pair. The refresh token is spent even if the access token is wrong.
func (r *Realm) Rotate(ctx context.Context, refresh, access string) (*Grant, error) {
	return r.rotate(ctx, refresh, access, func(who *Identity, _ *Extension, now time.Time) error { return r.checkPair(ctx, who.pair, access, now) })
}

// Replace exchanges a refresh token alone for a new pair, and ends the access token of the old one.
// It is not for a scheme with an IssuedClaim, where the ended token would pass for another server's.
func (r *Realm) Replace(ctx context.Context, refresh string) (*Grant, error) {
	if r.scheme.IssuedClaim != "" {
		return nil, errors.New("a scheme with an IssuedClaim cannot end a single token")
	}
	return r.rotate(ctx, refresh, "", func(who *Identity, x *Extension, _ time.Time) error {
		x.End = &who.pair
		return nil
	})
}

// Spend exchanges a refresh token alone for a new pair. The access token of the old one lasts until it expires.
func (r *Realm) Spend(ctx context.Context, refresh string) (*Grant, error) {
	return r.rotate(ctx, refresh, "", func(*Identity, *Extension, time.Time) error { return nil })
}

// rotate lets withPair deal with the access token that was issued with the refresh token.
func (r *Realm) rotate(ctx context.Context, refresh, access string, withPair func(*Identity, *Extension, time.Time) error) (_ *Grant, err error) {
	if grant, theirs, err := r.refreshBeside(ctx, refresh, access); theirs {
		return grant, err
	}
	defer func() { r.usage.noteRefusal(err) }()
	who, err := r.loadRefresh(ctx, refresh)
	if err != nil {
		return nil, err
	}
	now, x := r.engine.now(), Extension{SessionID: who.sessionID, Spend: &who.hash}
	if err = who.judge(now); err == nil {
		err = withPair(who, &x, now)
	}
	if errors.Is(err, ErrRefused) {
		if spendErr := r.engine.store.DeleteToken(ctx, who.sessionID, who.hash); spendErr != nil {
			return nil, notFoundAs(spendErr, err)
		}
		r.recordFor(ctx, EventLogout, &who.User, "refresh token spent by a failed refresh")
	}
	if err != nil {
		return nil, err
	}
	if x.End != nil {
		// Also after an error: a commit whose answer was lost has still happened.
		defer r.engine.cache.forget(who.User.Subject)
	}
	grant, err := r.extend(ctx, who, x, now)
	return grant, notFoundAs(err, ErrTokenRevoked)
}

// checkPair needs no store for a JWT: both tokens have one session, which was just judged.
func (r *Realm) checkPair(ctx context.Context, pair TokenHash, access string, now time.Time) error {
	if r.scheme.Access.Claims == nil {
		if HashToken(access) != pair {
			return ErrTokenInvalid
		}
		_, err := r.Check(ctx, access)
		return err
	}
	hash, err := r.verifyJWT(access, AccessToken, now)
	if err != nil {
		if learned, err := r.wasLearned(ctx, access); !learned {
			return cmp.Or(err, ErrTokenInvalid)
		}
		hash = HashJWT(access)
	}
	switch {
	case hash != pair:
		return ErrTokenInvalid
	case reached(model.ExpiryOf(access), now):
		return ErrTokenExpired
	}
	return nil
}

func (r *Realm) extend(ctx context.Context, who *Identity, x Extension, now time.Time) (*Grant, error) {
	if r.scheme.Refresh.exists() { // or the check of the access token has counted
		r.countUse()
	}
	o := order{user: who.User, userID: who.UserID, loginAt: who.loginAt, access: r.scheme.Access.Lifetime, refresh: x.Spend != nil, scope: who.Scope}
	return r.issue(ctx, o, now, func(tokens []Token) error {
		x.Add = tokens
		if x.Prolong != nil {
			tokens = append([]Token{*x.Prolong}, tokens...)
		}
		x.ExpiresAt = model.LastExpiry(tokens)
		return r.engine.store.ExtendSession(ctx, x)
	})
}

// CheckRefresh returns the holder of a refresh token, and leaves the token as it is.
func (r *Realm) CheckRefresh(ctx context.Context, refresh string) (*Identity, error) {
	who, err := r.loadRefresh(ctx, refresh)
	if err == nil {
		err = who.judge(r.engine.now())
	}
	if err != nil {
		return nil, err
	}
	return who, nil
}

func (r *Realm) loadRefresh(ctx context.Context, refresh string) (*Identity, error) {
	if refresh == "" {
		return nil, ErrNoToken
	}
	if err := cmp.Or(stages.RuledOut(ctx), r.engine.syncRecent(ctx)); err != nil {
		return nil, err
	}
	who, err := r.load(ctx, refresh, RefreshToken, r.engine.now())
	if err != nil || who.sessionID != "" || who.judge(r.engine.now()) != nil {
		return who, err
	}
	if _, err := r.adoptToken(ctx, who, Token{Hash: who.hash, Kind: RefreshToken, ExpiresAt: who.ExpiresAt, Proof: HashToken(refresh), Scope: who.Scope}); err != nil {
		return nil, err
	}
	return r.load(ctx, refresh, RefreshToken, r.engine.now()) // another request may have recorded it, and ended it since
}
