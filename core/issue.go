package core

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Grant holds new tokens.
type Grant struct {
	User      User
	UserID    ID
	Access    string
	Refresh   string // empty if the scheme has none
	IssuedAt  time.Time
	ExpiresAt time.Time // of the access token; zero is never
}

// order says which tokens to mint.
type order struct {
	user     User
	userID   ID
	loginAt  time.Time
	access   time.Duration
	refresh  bool
	distinct bool // see signJWT
}

// issue mints tokens and hands their records to save. If an equal token is on
// record, it mints distinct ones.
func (r *Realm) issue(ctx context.Context, o order, now time.Time, save func([]Token) error) (*Grant, error) {
	for tries := 1; ; tries++ {
		grant, tokens, err := r.mintAll(ctx, o, now)
		if err == nil {
			err = save(tokens)
		}
		if err == nil {
			return grant, nil
		}
		if !errors.Is(err, ErrDuplicate) || tries == 3 {
			return nil, err
		}
		o.distinct = true
	}
}

func (r *Realm) mintAll(ctx context.Context, o order, now time.Time) (*Grant, []Token, error) {
	minting := Minting{User: &o.user, Now: now, LoginAt: o.loginAt, Client: ClientOf(ctx)}
	text, access, err := r.mint(AccessToken, o.access, o, minting)
	grant := &Grant{User: o.user, UserID: o.userID, Access: text, IssuedAt: now, ExpiresAt: access.ExpiresAt}
	if err != nil || !o.refresh {
		return grant, []Token{access}, err
	}
	text, refresh, err := r.mint(RefreshToken, r.scheme.Refresh.Lifetime, o, minting)
	grant.Refresh, refresh.Pair = text, access.Hash
	return grant, []Token{access, refresh}, err
}

func (r *Realm) mint(kind TokenKind, lifetime time.Duration, o order, minting Minting) (string, Token, error) {
	spec, token := r.spec(kind), Token{Kind: kind}
	if lifetime > 0 || spec.Claims != nil {
		// Clients are told whole seconds, and what they are told must be true.
		token.ExpiresAt = minting.Now.Add(lifetime).Truncate(time.Second)
	}
	if spec.Claims == nil {
		text := spec.Opaque()
		token.Hash = HashToken(text)
		return text, token, nil
	}
	keys := r.keys()
	if len(keys) == 0 {
		return "", token, fmt.Errorf("%w: it has lost the signing key", ErrUnavailable)
	}
	claims := spec.Claims(minting)
	claims["exp"], claims[r.scheme.UserClaim] = token.ExpiresAt.Unix(), o.userID
	text, err := signJWT(claims, keys[0].material(kind), o.distinct)
	if err != nil {
		return "", token, err
	}
	token.Hash = HashJWT(text)
	return text, token, nil
}

// start opens a session for an account whose credential was just checked.
// A lifetime above zero makes it a delegation: one short access token.
func (r *Realm) start(ctx context.Context, account *Account, lifetime time.Duration) (*Grant, error) {
	e := r.engine
	// A key that was replaced a moment ago must not sign.
	if err := e.Ready(ctx); err != nil {
		return nil, err
	}
	id, err := e.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	if err != nil {
		return nil, err
	}
	now, isLogin := e.now(), lifetime == 0
	o := order{
		user: account.User, userID: id, loginAt: now, access: r.scheme.Access.Lifetime,
		refresh: isLogin && r.scheme.Refresh.exists(),
		// The old server may have issued this very token before the revocation.
		distinct: now.Unix() <= account.RevokedAt.Unix(),
	}
	session := Session{ID: NewULID(now), Subject: account.Subject, Realm: r.name, UserID: id, CreatedAt: now}
	if !isLogin {
		o.access, session.Delegated, session.Note = lifetime, true, "delegated"
	}
	return r.issue(ctx, o, now, func(tokens []Token) error {
		session.ExpiresAt = lastExpiry(tokens)
		if r.scheme.Access.Opaque != nil && !o.refresh {
			tokens[0].ExpiresAt = time.Time{} // so that the operator can move the session's expiry
		}
		return e.store.CreateSession(ctx, NewSession{session, tokens, account.Epoch, isLogin})
	})
}

// Delegate issues a short-lived access token of this realm to a user who
// proved their identity in another. The token cannot be renewed. It fails with
// [ErrUserUnknown] if the user is not allowed this realm.
func (r *Realm) Delegate(ctx context.Context, who *Identity, lifetime time.Duration) (*Grant, error) {
	account, err := r.engine.store.FindUser(ctx, BySubject, who.User.Subject)
	switch {
	case err != nil:
		return nil, notFoundAs(err, ErrTokenRevoked)
	case account.Epoch != who.User.Epoch:
		return nil, ErrTokenRevoked
	case !account.Allows(r.name):
		return nil, ErrUserUnknown
	}
	grant, err := r.start(ctx, account, max(lifetime, time.Second))
	return grant, notFoundAs(err, ErrTokenRevoked)
}
