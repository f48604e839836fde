package core

import (
	"context"
	"errors"

	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// errAwaitsCode leaves the count of failures as it is. If a right password cleared it, codes could be guessed without end.
var errAwaitsCode = errors.New("a second step must follow")

// admitGuess turns away, before any work, a client over its limit or a request beyond the queue.
func (r *Realm) admitGuess(ctx context.Context) (leave func(), err error) {
	if err := r.engine.limits.check(ctx, failedLogins, r.engine.now()); err != nil {
		return nil, err
	}
	return r.engine.hasher.Admit()
}

// rightGuess is what is known of a login that has not failed.
type rightGuess struct {
	password   string // without a code
	verdict    password.Verdict
	awaitsCode bool
}

// guess checks a password under the lockout, and the code of a user who needs one. It is the only place
// where the engine says yes to a password, and it always costs one hash. account is nil for an unknown name.
func (r *Realm) guess(ctx context.Context, key string, account *Account, login Login) (rightGuess, error) {
	e := r.engine
	target, err := r.targetOf(ctx, account)
	if err != nil {
		return rightGuess{}, err
	}
	now := e.now() // a code that was good when it came stays so while the hash waits its turn
	guessed, code := rightGuess{password: login.Password}, login.Code
	if login.CodePlace == CodeAfterPassword {
		guessed.password, code = target.secrets.Cut(login.Password, now)
	}
	nowLocked, err := e.underLockout(ctx, key, func() (err error) {
		guessed.verdict, err = e.hasher.Verify(ctx, target.hash, guessed.password)
		switch {
		case err != nil:
			return err
		case guessed.verdict == password.Wrong:
			return ErrCredentials
		case len(target.secrets) == 0:
			return nil
		case login.CodePlace == CodeInSecondStep:
			return errAwaitsCode
		}
		return e.spendCode(ctx, account.Subject, target.secrets, code, now)
	})
	r.noteGuess(ctx, target.user, target.whyWrong, err, nowLocked)
	switch {
	case errors.Is(err, errAwaitsCode):
		guessed.awaitsCode = true
		return guessed, nil
	case isCodeError(err) && login.CodePlace == CodeAfterPassword:
		return rightGuess{}, ErrCredentials
	}
	return guessed, err
}

func isCodeError(err error) bool {
	return errors.Is(err, ErrCodeMissing) || errors.Is(err, ErrCodeWrong)
}

// guessTarget is what a guess is compared with.
type guessTarget struct {
	user     *User
	hash     string // empty if no password is right
	secrets  totp.Secrets
	whyWrong string // for the audit trail
}

func (r *Realm) targetOf(ctx context.Context, account *Account) (guessTarget, error) {
	if account == nil {
		return guessTarget{user: &User{}, whyWrong: "unknown name"}, nil
	}
	obstacle, err := r.obstacleTo(ctx, account)
	if obstacle != "" || err != nil {
		return guessTarget{user: &account.User, whyWrong: obstacle}, err
	}
	target := guessTarget{user: &account.User, hash: account.PasswordHash, secrets: r.engine.secretsOf(ctx, account), whyWrong: "wrong password"}
	needsCode := account.NeedsFactor || account.Factor != ""
	switch {
	case needsCode && len(target.secrets) == 0:
		target.hash, target.whyWrong = "", "this user needs a second factor, and has no usable secret"
	case needsCode:
		target.whyWrong = "wrong password or code"
	}
	return target, nil
}

// obstacleTo says why no password lets a user in, or returns an empty string.
func (r *Realm) obstacleTo(ctx context.Context, account *Account) (string, error) {
	refused, err := r.passwordWasRefused(ctx, account)
	switch {
	case err != nil:
		return "", err
	case refused:
		return "the old server refused this user's password", nil
	case !r.Owns(&account.User):
		return "the old server owns this account", nil
	case !account.Allows(r.name):
		return "dialect not allowed", nil
	case !account.Active(r.engine.now()):
		return "user disabled", nil
	}
	return "", nil
}

// noteGuess counts a failed guess against its client, and records it.
func (r *Realm) noteGuess(ctx context.Context, user *User, reason string, err error, nowLocked bool) {
	e := r.engine
	switch {
	case errors.Is(err, ErrLocked):
		reason = "locked"
	case errors.Is(err, ErrCodeMissing):
		reason = "right password, no code"
	case errors.Is(err, ErrCodeWrong):
		reason = "right password, wrong or used code"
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
