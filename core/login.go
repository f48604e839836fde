package core

import (
	"context"
	"errors"
	"strings"

	"github.com/authglot/authglot/core/internal/stages"
	"github.com/authglot/authglot/core/password"
)

// Login checks a password and starts a session. The name is a username or an
// e-mail address, as the scheme says. An unknown, disabled or excluded user is
// [ErrCredentials] like a wrong password, after the same work.
func (r *Realm) Login(ctx context.Context, name, plain string) (*Grant, error) {
	return r.LoginBy(ctx, []Field{r.scheme.LoginBy}, name, plain)
}

// LoginBy is [Realm.Login] for the first user who has the name in one of the given fields.
func (r *Realm) LoginBy(ctx context.Context, fields []Field, name, plain string) (*Grant, error) {
	if r.stage.HasOldServer() {
		grant, err := r.loginBeside(ctx, Exchange{Act: ActLogin, By: fields, Name: name, Password: plain})
		if !errors.Is(err, stages.ErrAnswerHere) {
			return grant, err
		}
	}
	e := r.engine
	leave, err := r.admitGuess(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()

	account, key, err := e.findByName(ctx, fields, name)
	if err != nil {
		return nil, err
	}
	verdict, err := r.guess(ctx, key, account, plain)
	if err != nil {
		return nil, err
	}
	if verdict == password.Outdated {
		e.rehash(ctx, account, plain)
	}
	grant, err := r.start(ctx, account, nil)
	if err != nil {
		// The password was reset, or the user disabled, while it was being checked.
		return nil, notFoundAs(err, ErrCredentials)
	}
	r.recordFor(ctx, EventLogin, &account.User, "")
	r.stage.NoteTrial(FoundTrialLogin, &account.User)
	return grant, nil
}

// findByName returns the account, which is nil for an unknown name, and the key that its failures count under.
func (e *Engine) findByName(ctx context.Context, fields []Field, name string) (account *Account, key string, err error) {
	for _, field := range fields {
		account, err := e.store.FindUser(ctx, field, name)
		if err == nil {
			return account, account.Subject, nil
		}
		if !errors.Is(err, ErrNotFound) {
			return nil, "", err
		}
	}
	return nil, keyOfUnknown(fields, name), nil
}

// keyOfUnknown gives an unknown address one count through whichever field it comes, as a known one has.
func keyOfUnknown(fields []Field, name string) (key string) {
	for _, field := range fields {
		if key == "" || (field == ByEmail) == strings.Contains(name, "@") {
			key = unknownNameKey(field, name)
		}
	}
	return key
}

// admitGuess turns away, before any work, a client over its limit or a request beyond the queue.
func (r *Realm) admitGuess(ctx context.Context) (leave func(), err error) {
	if err := r.engine.limits.check(ctx, failedLogins, r.engine.now()); err != nil {
		return nil, err
	}
	return r.engine.hasher.Admit()
}

// guess checks one password under the lockout. account is nil for an unknown name.
func (r *Realm) guess(ctx context.Context, key string, account *Account, plain string) (password.Verdict, error) {
	e := r.engine
	user, stored, reason := &User{}, "", "unknown name"
	if account != nil {
		user = &account.User
		refused, err := r.passwordWasRefused(ctx, account)
		if err != nil {
			return password.Wrong, err
		}
		switch {
		case refused:
			reason = "the old server refused this user's password"
		case !r.Owns(user):
			reason = "the old server owns this account"
		case account.NeedsFactor:
			reason = "this user needs a second factor"
		case !account.Allows(r.name):
			reason = "dialect not allowed"
		case !account.Active(e.now()):
			reason = "user disabled"
		default:
			stored, reason = account.PasswordHash, "wrong password"
		}
	}
	var verdict password.Verdict
	nowLocked, err := e.underLockout(ctx, key, func() (right bool, err error) {
		verdict, err = e.hasher.Verify(ctx, stored, plain)
		return verdict != password.Wrong, err
	})
	r.noteGuess(ctx, user, reason, err, nowLocked)
	return verdict, err
}

// noteGuess counts a failed guess against its client, and records it.
func (r *Realm) noteGuess(ctx context.Context, user *User, reason string, err error, nowLocked bool) {
	e := r.engine
	if errors.Is(err, ErrLocked) {
		reason = "locked"
	}
	if errors.Is(err, ErrCredentials) {
		e.limits.spend(ctx, failedLogins, e.now())
		r.usage.noteRefusal(err)
		// An unknown name is not recorded: it is often a password typed in the wrong field.
		r.recordFor(ctx, EventLoginFailed, user, reason)
	}
	if nowLocked {
		e.lockouts.Add(1)
		r.recordFor(ctx, EventLockout, user, "")
	}
}

// rehash replaces an outdated hash. If it fails, the next login tries again.
func (e *Engine) rehash(ctx context.Context, account *Account, plain string) {
	hash, err := e.hasher.Hash(ctx, plain)
	if err == nil {
		_, err = e.store.UpdateUser(ctx, account.Subject, func(a *Account) error {
			if a.PasswordHash == account.PasswordHash {
				a.PasswordHash, a.Rehashed = hash, true
			}
			return nil
		})
	}
	if err != nil {
		e.log.WarnContext(ctx, "could not upgrade a password hash", "subject", account.Subject, "error", err)
	}
}
