package core

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/authglot/authglot/core/internal/stages"
	"github.com/authglot/authglot/core/password"
)

// Login checks a password and starts a session. The name is a username or an
// e-mail address, as the scheme says. An unknown, disabled or excluded user is
// [ErrCredentials] like a wrong password, after the same work. A user with a
// second factor types their one-time code straight after the password.
func (r *Realm) Login(ctx context.Context, name, plain string) (*Grant, error) {
	return r.LoginBy(ctx, []Field{r.scheme.LoginBy}, name, plain)
}

// LoginBy is [Realm.Login] for the first user who has the name in one of the given fields.
func (r *Realm) LoginBy(ctx context.Context, fields []Field, name, plain string) (*Grant, error) {
	return r.LoginWith(ctx, Login{By: fields, Name: name, Password: plain})
}

// CodePlace says where an API has the one-time code of a user with a second factor.
type CodePlace int

// The places.
const (
	// CodeAfterPassword is for an API that has none. A missing or wrong code cannot be told from a wrong password.
	CodeAfterPassword CodePlace = iota
	// CodeInField fails with [ErrCodeMissing] or [ErrCodeWrong] if only the password is right.
	CodeInField
	// CodeInSecondStep answers the right password with a challenge for [Realm.FinishLogin].
	CodeInSecondStep
)

// Login is a request to log in.
type Login struct {
	By             []Field
	Name, Password string
	CodePlace      CodePlace
	// Code is for [CodeInField]. It is ignored for a user without a second factor.
	Code string
	// ChallengeLifetime is for [CodeInSecondStep]. Zero is five minutes.
	ChallengeLifetime time.Duration
	// Terms do not carry over to a second step.
	Terms Terms
}

// LoginWith is [Realm.LoginBy] for an API that may have a place for one-time codes.
func (r *Realm) LoginWith(ctx context.Context, login Login) (*Grant, error) {
	if r.stage.HasOldServer() {
		grant, err := r.loginBeside(ctx, Exchange{Act: ActLogin, By: login.By, Name: login.Name, Password: login.Password, Code: login.Code}, login.Terms)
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

	account, key, err := e.findByName(ctx, login.By, login.Name)
	if err != nil {
		return nil, err
	}
	guessed, err := r.guess(ctx, key, account, login)
	if err != nil {
		return nil, err
	}
	if guessed.verdict == password.Outdated {
		e.rehash(ctx, account, guessed.password)
	}
	if guessed.awaitsCode {
		return r.challenge(ctx, account, login.ChallengeLifetime)
	}
	return r.logIn(ctx, account, login.Terms)
}

// logIn starts the session of a user who has proved all that they must.
func (r *Realm) logIn(ctx context.Context, account *Account, terms Terms) (*Grant, error) {
	grant, err := r.start(ctx, account, nil, terms)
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

// rehash replaces an outdated hash, in the given account too. If it fails, the next login tries again.
func (e *Engine) rehash(ctx context.Context, account *Account, plain string) {
	hash, err := e.hasher.Hash(ctx, plain)
	var updated *Account
	if err == nil {
		updated, err = e.store.UpdateUser(ctx, account.Subject, func(a *Account) error {
			if a.PasswordHash == account.PasswordHash {
				a.PasswordHash, a.Rehashed = hash, true
			}
			return nil
		})
	}
	if err == nil && updated.PasswordHash == hash {
		account.PasswordHash = hash
	}
	if err != nil {
		e.log.WarnContext(ctx, "could not upgrade a password hash", "subject", account.Subject, "error", err)
	}
}
