package core

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/authglot/authglot/core/password"
)

const resetQueue = 256

// ResetMail says how long a reset token lasts and how it reaches its owner.
type ResetMail struct {
	Lifetime time.Duration
	// Compose words the message. The engine addresses it.
	Compose func(id ID, token string) (subject, text string)
}

type resetRequest struct {
	realm  *Realm
	email  string
	mail   ResetMail
	client string
}

// RequestReset mails a reset token to the owner of an address, if there is
// one. The work is queued, so that neither answer nor time tells.
func (r *Realm) RequestReset(ctx context.Context, email string, mail ResetMail) error {
	if err := r.engine.limits.take(ctx, resetRequests, r.engine.now()); err != nil {
		return err
	}
	if err := r.engine.syncRecent(ctx); err != nil {
		return err
	}
	select {
	case r.engine.resets <- resetRequest{r, email, mail, ClientOf(ctx).Address()}:
		return nil
	default:
		return ErrBusy
	}
}

// prepareReset stores a reset link and returns its mail, or nil if the address is to get none.
func (e *Engine) prepareReset(ctx context.Context, request resetRequest) (*resetMessage, error) {
	r, now := request.realm, e.now()
	account, err := e.store.FindUser(ctx, ByEmail, request.email)
	if err != nil || !r.mayReset(account, now) {
		return nil, notFoundAs(err, nil)
	}
	id, err := e.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	if err != nil {
		return nil, err
	}
	// Shaped like Django's, for front ends whose route patterns expect the dash.
	token := strings.ToLower(rand.Text())
	token = token[:6] + "-" + token[6:]
	reset := Reset{resetHash(account, token), account.Subject, now, now.Add(request.mail.Lifetime), r.name}
	err = e.store.CreateReset(ctx, reset, e.config.Limits.ResetsPerAccount, now.Add(-e.config.Limits.Window))
	if errors.Is(err, ErrRateLimited) {
		return nil, fmt.Errorf("%s has had too many", account.Subject)
	}
	if err != nil {
		return nil, err
	}
	e.record(ctx, Event{Kind: EventResetRequested, Realm: r.name, Subject: account.Subject, Name: account.Name(), Client: request.client})
	subject, text := request.mail.Compose(id, token)
	// To the stored address: the requested one may only fold to the same.
	return &resetMessage{Mail{To: account.Email, Subject: subject, Text: text}, account.Subject, token}, nil
}

// liveReset returns the reset that a token stands for, if it still works for the account as it is.
func (e *Engine) liveReset(ctx context.Context, account *Account, token string) (Reset, error) {
	reset, err := e.store.FindReset(ctx, resetHash(account, token))
	if err == nil && (reached(reset.ExpiresAt, e.now()) || reset.ExpiresAt.Equal(reset.CreatedAt)) { // voided, by whichever clock
		err = ErrTokenExpired
	}
	return reset, notFoundAs(err, ErrTokenInvalid)
}

// mayReset excludes accounts without a password: the old system meant them not to have one.
func (r *Realm) mayReset(a *Account, now time.Time) bool {
	return r.Owns(&a.User) && a.Allows(r.name) && a.Active(now) && password.Kind(a.PasswordHash) != password.None
}

// resetHash binds a token to the account as it is. A new address, a new
// password or a revocation, the reset's own included, voids every token out.
func resetHash(a *Account, token string) TokenHash {
	return HashToken(fmt.Sprintf("%q %q %q %d %q", a.Subject, a.Email, a.PasswordHash, a.Epoch, token))
}

// HasUser says whether a user who is allowed this realm has the id.
func (r *Realm) HasUser(ctx context.Context, id string) (bool, error) {
	account, _, err := r.engine.store.FindUserByID(ctx, r.name, id)
	if err != nil {
		return false, notFoundAs(err, nil)
	}
	return account.Allows(r.name), nil
}

// CheckReset says why [Realm.ConfirmReset] would refuse a token, and leaves it as it is.
func (r *Realm) CheckReset(ctx context.Context, id, token string) error {
	_, err := r.ResetHolder(ctx, id, token)
	return err
}

// ResetHolder is [Realm.CheckReset] for an API that checks or shows the user.
func (r *Realm) ResetHolder(ctx context.Context, id, token string) (*User, error) {
	account, _, err := r.engine.store.FindUserByID(ctx, r.name, id)
	if err == nil {
		_, err = r.engine.liveReset(ctx, account, token)
	}
	if err != nil {
		return nil, notFoundAs(err, ErrUserUnknown)
	}
	return &account.User, nil
}

// ConfirmReset sets a new password, ends all the user's tokens and lifts a lockout. A second factor stays, and so does its user's lockout.
func (r *Realm) ConfirmReset(ctx context.Context, id, token, plain string) error {
	e := r.engine
	account, _, err := e.store.FindUserByID(ctx, r.name, id)
	if err != nil {
		return notFoundAs(err, ErrUserUnknown)
	}
	reset, err := e.liveReset(ctx, account, token)
	if err != nil {
		return err
	}
	hash, err := e.hashChosen(ctx, account, plain)
	if err != nil {
		return err
	}
	if _, err := e.liveReset(ctx, account, token); err != nil { // hashing can wait for seconds
		return err
	}
	account, err = e.updateUser(ctx, account.Subject, func(a *Account) error {
		if resetHash(a, token) != reset.Hash || !r.mayReset(a, e.now()) {
			return ErrTokenInvalid
		}
		a.PasswordHash = hash
		r.keep(a)
		a.Revoke(e.now())
		return nil
	})
	if err != nil {
		return notFoundAs(err, ErrUserUnknown)
	}
	noteUser(ctx)
	r.recordFor(ctx, EventPasswordReset, &account.User, "")
	if account.NeedsFactor { // or whoever can read the user's mail could guess codes without end
		return nil
	}
	return e.clearFailures(ctx, account.Subject)
}
