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

const (
	resetQueue  = 256
	mailTimeout = 20 * time.Second
)

// Mail is one plain-text message.
type Mail struct{ To, Subject, Text string }

// Mailer sends mail.
type Mailer interface {
	Send(ctx context.Context, mail Mail) error
}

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

func (e *Engine) serveReset(ctx context.Context, request resetRequest) {
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	if err := e.mailReset(ctx, request); err != nil {
		e.log.WarnContext(ctx, "password reset: no mail went out", "dialect", request.realm.name, "reason", err)
	}
}

func (e *Engine) mailReset(ctx context.Context, request resetRequest) error {
	if e.mailer == nil {
		return errors.New("no SMTP server is set")
	}
	r, now := request.realm, e.now()
	account, err := e.store.FindUser(ctx, ByEmail, request.email)
	if err != nil || !r.mayReset(account, now) {
		return notFoundAs(err, nil)
	}
	id, err := e.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	if err != nil {
		return err
	}
	// Shaped like Django's, for front ends whose route patterns expect the dash.
	token := strings.ToLower(rand.Text())
	token = token[:6] + "-" + token[6:]
	reset := Reset{resetHash(account, token), account.Subject, now, now.Add(request.mail.Lifetime)}
	err = e.store.CreateReset(ctx, reset, e.config.Limits.ResetsPerAccount, now.Add(-e.config.Limits.Window))
	if errors.Is(err, ErrRateLimited) {
		return fmt.Errorf("%s has had too many", account.Subject)
	}
	if err != nil {
		return err
	}
	e.record(ctx, Event{Kind: EventResetRequested, Realm: r.name, Subject: account.Subject, Name: account.Name(), Client: request.client})
	subject, text := request.mail.Compose(id, token)
	// To the stored address: the requested one may only fold to the same.
	if err := e.mailer.Send(ctx, Mail{To: account.Email, Subject: subject, Text: text}); err != nil {
		// Mail filters quote the links that they reject.
		return errors.New(strings.ReplaceAll(err.Error(), token, "[token]"))
	}
	return nil
}

// mayReset excludes accounts without a password: the old system meant them not to have one.
func (r *Realm) mayReset(a *Account, now time.Time) bool {
	return a.Allows(r.name) && a.Active(now) && password.Kind(a.PasswordHash) != password.None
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

// ConfirmReset sets a new password, ends all the user's tokens and lifts a lockout.
func (r *Realm) ConfirmReset(ctx context.Context, id, token, plain string) error {
	e := r.engine
	account, _, err := e.store.FindUserByID(ctx, r.name, id)
	if err != nil {
		return notFoundAs(err, ErrUserUnknown)
	}
	reset, err := e.store.FindReset(ctx, resetHash(account, token))
	if err != nil {
		return notFoundAs(err, ErrTokenInvalid)
	}
	if reached(reset.ExpiresAt, e.now()) {
		return ErrTokenExpired
	}
	hash, err := e.hashNew(ctx, plain, e.config.Password)
	if err != nil {
		return err
	}
	account, err = e.updateUser(ctx, account.Subject, func(a *Account) error {
		if resetHash(a, token) != reset.Hash || !r.mayReset(a, e.now()) {
			return ErrTokenInvalid
		}
		a.PasswordHash = hash
		a.Revoke(e.now())
		return nil
	})
	if err != nil {
		return notFoundAs(err, ErrUserUnknown)
	}
	r.recordFor(ctx, EventPasswordReset, &account.User, "")
	return e.clearFailures(ctx, account.Subject)
}
