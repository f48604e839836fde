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
	grant, err := r.extend(ctx, r.successor(who), Extension{SessionID: sessionID}, now)
	return grant, notFoundAs(err, ErrTokenRevoked)
}

// RefreshUse says what a refresh does with its refresh token.
type RefreshUse int

// The uses.
const (
	Reusable RefreshUse = iota // it stays good, and no new one comes
	Rotating                   // a new one takes its place
	Renewing                   // a new one comes, and it stays good too
)

// Refresh is a request to exchange a refresh token.
type Refresh struct {
	Token string
	Use   RefreshUse
	// Grace is how long a rotated token stays good, so that a client which has lost the answer can ask again.
	Grace time.Duration
	// EndsAccess ends the access token that came with Token. It is not for a scheme with an IssuedClaim,
	// where the ended token would pass for another server's.
	EndsAccess bool
	// Client, if set, must be the one to which Token was issued, if there is one. Scope, if set, narrows the new tokens.
	Client, Scope string
}

// Redeem issues a new access token for a refresh token, which stays good.
func (r *Realm) Redeem(ctx context.Context, refresh string) (*Grant, error) {
	return r.RefreshWith(ctx, Refresh{Token: refresh})
}

// Spend exchanges a refresh token alone for a new pair. The access token of the old one lasts until it expires.
func (r *Realm) Spend(ctx context.Context, refresh string) (*Grant, error) {
	return r.RefreshWith(ctx, Refresh{Token: refresh, Use: Rotating})
}

// Replace is [Realm.Spend] with [Refresh.EndsAccess].
func (r *Realm) Replace(ctx context.Context, refresh string) (*Grant, error) {
	return r.RefreshWith(ctx, Refresh{Token: refresh, Use: Rotating, EndsAccess: true})
}

// RefreshWith exchanges a refresh token. It fails with [ErrOtherClient] or [ErrScope] if the request asks too much, and leaves the token good.
func (r *Realm) RefreshWith(ctx context.Context, request Refresh) (*Grant, error) {
	if request.EndsAccess && r.scheme.IssuedClaim != "" {
		return nil, errors.New("a scheme with an IssuedClaim cannot end a single token")
	}
	if grant, theirs, err := r.refreshBeside(ctx, request.Token, ""); theirs {
		return grant, err
	}
	who, err := r.CheckRefresh(ctx, request.Token)
	if err == nil {
		err = who.permits(request)
	}
	if err != nil {
		r.usage.noteRefusal(err)
		return nil, err
	}
	if request.EndsAccess {
		// Also after an error: a commit whose answer was lost has still happened.
		defer r.engine.cache.forget(who.User.Subject)
	}
	now := r.engine.now()
	o := r.successor(who)
	o.refresh, o.scope = request.Use != Reusable, cmp.Or(request.Scope, who.Scope)
	grant, err := r.extend(ctx, o, r.extensionFor(request, who, now), now)
	if err != nil {
		return nil, notFoundAs(err, ErrTokenRevoked)
	}
	grant.Refresh = cmp.Or(grant.Refresh, request.Token)
	return grant, nil
}

func (who *Identity) permits(request Refresh) error {
	switch {
	case !who.IsFor(request.Client):
		return ErrOtherClient
	case !model.IsWithin(request.Scope, who.Scope):
		return ErrScope
	}
	return nil
}

// IsFor is false if the token was issued to another OAuth client than the named one.
func (who *Identity) IsFor(client string) bool {
	return client == "" || who.client == "" || who.client == client
}

// extensionFor says what becomes of the old pair.
func (r *Realm) extensionFor(request Refresh, who *Identity, now time.Time) Extension {
	x := Extension{SessionID: who.sessionID, Prolong: &Token{Hash: who.hash, ExpiresAt: who.ExpiresAt}}
	slides := r.scheme.Sliding && r.scheme.Refresh.Opaque != nil && r.scheme.Refresh.Lifetime > 0
	switch {
	case request.Use == Rotating && request.Grace == 0:
		x.Prolong, x.Spend = nil, &who.hash
	case request.Use == Rotating: // a retry finds the earlier end, and so cannot move it
		x.Prolong.ExpiresAt = now.Add(who.within(request.Grace, now))
	case slides:
		x.Prolong.ExpiresAt = now.Add(r.scheme.Refresh.Lifetime)
	}
	if request.EndsAccess {
		x.End = &who.pair
	}
	return x
}

// Rotate exchanges a refresh token and the live access token of the same pair
// for a new pair. The refresh token is spent even if the access token is wrong.
func (r *Realm) Rotate(ctx context.Context, refresh, access string) (_ *Grant, err error) {
	if grant, theirs, err := r.refreshBeside(ctx, refresh, access); theirs {
		return grant, err
	}
	defer func() { r.usage.noteRefusal(err) }()
	who, err := r.loadRefresh(ctx, refresh)
	if err != nil {
		return nil, err
	}
	now := r.engine.now()
	err = who.judge(now)
	if err == nil {
		err = r.checkPair(ctx, who.pair, access, now)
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
	o := r.successor(who)
	o.refresh = true
	grant, err := r.extend(ctx, o, Extension{SessionID: who.sessionID, Spend: &who.hash}, now)
	return grant, notFoundAs(err, ErrTokenRevoked)
}

// checkPair needs no store for a JWT: both tokens have one session, which was just judged.
func (r *Realm) checkPair(ctx context.Context, pair TokenHash, access string, now time.Time) error {
	if r.scheme.Access.Claims == nil {
		if r.scheme.Access.Shape.Hash(access) != pair {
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

// successor orders an access token that descends from the holder's token.
func (r *Realm) successor(who *Identity) order {
	return order{user: who.User, userID: who.UserID, loginAt: who.loginAt, access: r.scheme.Access.Lifetime, scope: who.Scope, client: who.client}
}

func (r *Realm) extend(ctx context.Context, o order, x Extension, now time.Time) (*Grant, error) {
	if r.scheme.Refresh.exists() { // or the check of the access token has counted
		r.countUse()
	}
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
	who, err := r.loadOrAdoptRefresh(ctx, refresh)
	if err != nil {
		return nil, err
	}
	who.isRefresh = true
	return who, nil
}

func (r *Realm) loadOrAdoptRefresh(ctx context.Context, refresh string) (*Identity, error) {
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
