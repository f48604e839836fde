package core

import (
	"context"
	"fmt"
	"time"

	"github.com/authglot/authglot/core/internal/stages"
)

// Scheme describes how one dialect's users log in and what its tokens look like.
type Scheme struct {
	LoginBy Field
	IDs     IDForm
	Access  TokenSpec
	Refresh TokenSpec // zero if a login gives no refresh token

	// UserClaim names the claim that holds the user's id in a JWT. One inside an object is named as "user.id".
	UserClaim string
	// IssuedClaim names the claim that holds when a JWT, or its login, was
	// issued. Setting it admits access tokens that another server signed with
	// one of Secrets: the claim tells whether one is older than a revocation.
	IssuedClaim string
	// NameClaim names a claim that holds the user's username or address, if there is one. Another server may
	// count ids as we do, so its token passes for an id that we gave out only if this claim agrees.
	// With no UserClaim, another server's token goes by this claim alone, which holds the user's NameField.
	NameClaim string
	NameField Field
	// Secrets are the operator's: the first signs, all verify. With none, the
	// engine generates a secret and keeps it in the store. For RSA and ECDSA they are
	// keys in PEM, and all but the first may be public.
	Secrets []string

	// Sliding moves a refresh token's expiry ahead at each [Realm.Redeem].
	Sliding bool
	// ShowsIDs says that the API shows a user's id although it has no UserClaim.
	ShowsIDs bool
	// TracksUse keeps each session's time of last use.
	TracksUse bool
	// Scope is that of a login which asks for none.
	Scope string
	// OwnerIsAddress says that the name which comes with a token is an e-mail address, and no username.
	OwnerIsAddress bool
	// ReplacesTokens says that the old server may answer any use of an access token with a new one.
	// The engine replaces none, but moves the expiry of an opaque one while it is in use.
	ReplacesTokens bool
}

// TokenSpec describes one kind of token. Set Claims for a JWT, or Opaque.
type TokenSpec struct {
	// Lifetime may be zero for an opaque token, which then never expires.
	Lifetime time.Duration
	// Claims returns a new map. The engine adds "exp" and the scheme's UserClaim.
	Claims func(Minting) map[string]any
	// Opaque returns a new random token.
	Opaque func() string
	// Shape says what parts an opaque token has.
	Shape TokenShape

	// Whole says that Claims returns all claims, and the engine adds none. Lifetime may then be zero too.
	Whole bool
	// Header is a JWT's header as JSON, with the alg HS256, RS256 or ES256, or one of these with 384 or 512.
	// If it is empty, the usual one for HS256 is taken. A refresh token has HMAC, or takes the access token's kind of key.
	Header string
	// NamesKey adds a "kid" to the header: the ID of the [TokenKey] that verifies the token.
	NamesKey bool
	// Marks are claims, with their text, that another server's token must have to pass for this kind. With a scheme's
	// IssuedClaim, those of Refresh also admit that server's refresh tokens. No access token may then have them.
	Marks map[string]string
	// UndatedLifetime is for claims that do not say when they were issued. It is the longest lifetime that another
	// server gives such a token, which then counts as issued that long before its expiry.
	UndatedLifetime time.Duration
	// Repeats says that the claims have no time and nothing random. Each token is then made distinct, or a later login would revive an ended one.
	Repeats bool
}

// Minting is what a JWT's claims are made from.
type Minting struct {
	User    *User
	Now     time.Time
	LoginAt time.Time // the start of the session
	Client  Client
	// These are for a spec that is Whole. ExpiresAt is zero for never.
	UserID    ID
	ExpiresAt time.Time
	// ByPassword is true at a login or a registration, and false for a token that comes from another token.
	ByPassword bool
}

func (s TokenSpec) exists() bool { return s.Claims != nil || s.Opaque != nil }

// Signs says whether the scheme has JWTs, and so needs a secret.
func (s Scheme) Signs() bool { return s.Access.Claims != nil || s.Refresh.Claims != nil }

// Realm is the engine as one dialect sees it. A token works only in the realm that issued it.
type Realm struct {
	engine *Engine
	name   string
	scheme Scheme
	stage  *stages.Rules
	usage  *usageCounts
	signer

	aloneSince time.Time // zero unless it has taken over from an old server
}

// Open returns the realm with the given name, and generates its secret if it needs one.
func (e *Engine) Open(ctx context.Context, name string, scheme Scheme) (*Realm, error) {
	if !scheme.Access.exists() || scheme.Signs() && scheme.UserClaim == "" && !scheme.Access.Whole {
		return nil, fmt.Errorf("%s: a scheme needs an access token, and a UserClaim if it has JWTs", name)
	}
	signer, err := scheme.signer()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r := &Realm{engine: e, name: name, scheme: scheme, signer: signer, usage: e.usage.open(name)}
	r.stage = e.stages.Open(r.api(), stageEngine{r})
	err = e.store.NoteRealm(ctx, name, len(r.static) > 0)
	if err == nil && scheme.Signs() && len(r.static) == 0 {
		err = e.ensureKey(ctx, name, r.keyed.algorithm.Kind())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return r, nil
}

// Name returns the name that the realm was opened with.
func (r *Realm) Name() string { return r.name }

// Now returns the time on the engine's clock.
func (r *Realm) Now() time.Time { return r.engine.now() }

// Dates returns when a user was created and when they last logged in. Either is zero if it is not known.
func (r *Realm) Dates(ctx context.Context, user *User) (createdAt, lastLoginAt time.Time, err error) {
	account, err := r.engine.store.FindUser(ctx, BySubject, user.Subject)
	if err != nil {
		return createdAt, lastLoginAt, notFoundAs(err, ErrUserUnknown)
	}
	return account.CreatedAt, account.LastLoginAt, nil
}

// admitsRefresh says whether the old server's refresh tokens pass by their signature.
func (r *Realm) admitsRefresh() bool {
	sharesKey := r.forms[RefreshToken].algorithm.Kind() == r.keyed.algorithm.Kind()
	return sharesKey && len(r.scheme.Refresh.Marks) > 0 && r.scheme.IssuedClaim != "" && len(r.static) > 0 && r.stage.KeepsTraces()
}

func (r *Realm) spec(kind TokenKind) TokenSpec {
	if kind == RefreshToken {
		return r.scheme.Refresh
	}
	return r.scheme.Access
}
