package core

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// Grant holds new tokens.
type Grant struct {
	User      User
	UserID    ID
	Access    string
	Refresh   string // empty if the scheme has none
	IssuedAt  time.Time
	ExpiresAt time.Time // of the access token; zero is never
	Scope     string
	// Challenge is set, in place of the user and the tokens, when a second step must follow. ExpiresAt is then its own.
	Challenge string
}

// order says which tokens to mint.
type order struct {
	user     User
	userID   ID
	loginAt  time.Time
	access   time.Duration
	refresh  bool
	distinct bool // see jwtForm.sign
	isLogin  bool
	// unsigned makes a JWT that only its record vouches for, and that no server with the same secret would take.
	unsigned bool
	scope    string
	client   string // see Token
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
			noteUser(ctx)
			r.engine.noteGrowth(o.user.Subject)
			return grant, nil
		}
		if !errors.Is(err, ErrDuplicate) || tries == 3 {
			return nil, err
		}
		o.distinct = true
	}
}

func (r *Realm) mintAll(ctx context.Context, o order, now time.Time) (*Grant, []Token, error) {
	minting := Minting{User: &o.user, Now: now, LoginAt: o.loginAt, Client: ClientOf(ctx), ByPassword: o.isLogin}
	text, access, err := r.mint(AccessToken, o.access, o, minting)
	grant := &Grant{User: o.user, UserID: o.userID, Access: text, IssuedAt: now, ExpiresAt: access.ExpiresAt, Scope: o.scope}
	if err != nil || !o.refresh {
		return grant, []Token{access}, err
	}
	text, refresh, err := r.mint(RefreshToken, r.scheme.Refresh.Lifetime, o, minting)
	grant.Refresh, refresh.Pair = text, access.Hash
	return grant, []Token{access, refresh}, err
}

// start opens a session for an account whose credential was just checked.
func (r *Realm) start(ctx context.Context, account *Account, d *delegation, terms Terms) (*Grant, error) {
	e := r.engine
	// A key that was replaced a moment ago must not sign.
	if err := e.Ready(ctx); err != nil {
		return nil, err
	}
	id, err := e.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	if err != nil {
		return nil, err
	}
	now := e.now()
	o := order{
		user: account.User, userID: id, loginAt: now, refresh: r.scheme.Refresh.exists(), isLogin: d == nil,
		access: cmp.Or(terms.Lifetime, r.scheme.Access.Lifetime), scope: model.PlainScope(cmp.Or(terms.Scope, r.scheme.Scope)), client: terms.Client,
		// The old server may have issued this very token before the revocation.
		distinct: model.MayPrecede(now, account.RevokedAt) || model.MayPrecede(now, r.cutoff()),
	}
	session := Session{ID: NewULID(now), Subject: account.Subject, Realm: r.name, UserID: id, CreatedAt: now}
	if d != nil {
		o.access, o.refresh, o.unsigned = d.lifetime, false, d.source == nil
		session.Delegated, session.Note = true, "stands in during an outage"
	}
	if d != nil && d.source != nil {
		o.access, o.scope, session.Note = d.source.within(d.lifetime, now), d.source.Scope, "delegated"
		if o.access <= 0 {
			return nil, ErrTokenExpired
		}
	}
	grant, err := r.issue(ctx, o, now, func(tokens []Token) error {
		session.ExpiresAt = model.LastExpiry(tokens)
		if r.scheme.Access.Opaque != nil && !o.refresh {
			tokens[0].ExpiresAt = time.Time{} // so that the operator can move the session's expiry
		}
		if d != nil {
			tokens[0].Pair = d.sourceHash(tokens[0].Hash)
		}
		return e.store.CreateSession(ctx, NewSession{Session: session, Tokens: tokens, Epoch: account.Epoch, IsLogin: d == nil})
	})
	if err == nil && d == nil {
		r.usage.logins.Add(1)
	}
	return grant, err
}
