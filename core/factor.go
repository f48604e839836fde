package core

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/totp"
)

const (
	defaultIssuer = "authglot"
	// clockSkew is how much longer a code stays spent, for an instance whose clock is behind.
	clockSkew = time.Minute
)

// The errors of managing a second factor.
var (
	ErrHasFactor       = errors.New("the user has a second factor already")
	ErrNoPendingFactor = errors.New("no second factor waits to be confirmed")
)

// secretsOf returns the secrets that can be used. A user who needs a factor and has none is refused.
func (e *Engine) secretsOf(ctx context.Context, account *Account) totp.Secrets {
	secrets, err := e.vault.Open(account.Factor)
	if err != nil {
		e.log.WarnContext(ctx, "could not read a second factor", "subject", account.Subject, "error", err)
	}
	return secrets
}

// spendCode returns nil for a code that is good now, and that this user has not used before.
func (e *Engine) spendCode(ctx context.Context, subject string, secrets totp.Secrets, typed string, now time.Time) error {
	code, matches := secrets.Match(typed, now)
	if code == "" {
		return ErrCodeMissing
	}
	if !matches {
		return ErrCodeWrong
	}
	err := e.factors.SpendCode(ctx, HashToken(subject+" "+code), now, now.Add(secrets.Window()+clockSkew))
	if errors.Is(err, ErrDuplicate) {
		return ErrCodeWrong
	}
	return err
}

// FactorURI returns what a user's authenticator app needs of a secret.
func (e *Engine) FactorURI(user *User, secret totp.Secret) string {
	return secret.URI(cmp.Or(e.config.Factor.Issuer, defaultIssuer), cmp.Or(user.Name(), user.Subject))
}

// AddFactor makes a user need the codes of a secret from now on. Unless replace is set, it is [ErrHasFactor] if they have one.
func (e *Engine) AddFactor(ctx context.Context, subject string, secret totp.Secret, replace bool) error {
	if err := secret.Validate(); err != nil {
		return err
	}
	_, err := e.EditUser(ctx, subject, "user factor add", func(a *Account) error {
		if a.Factor != "" && !replace {
			return ErrHasFactor
		}
		e.setFactor(a, e.vault.Seal(totp.Secrets{secret}))
		return nil
	})
	return err
}

// StartFactor returns a new secret that changes nothing for the user until [Engine.ConfirmFactor].
func (e *Engine) StartFactor(ctx context.Context, subject string) (totp.Secret, error) {
	secret := totp.New()
	_, err := e.EditUser(ctx, subject, "user factor start", func(a *Account) error {
		a.PendingFactor = e.vault.Seal(totp.Secrets{secret})
		return nil
	})
	if err != nil {
		return totp.Secret{}, err
	}
	return secret, nil
}

// ConfirmFactor makes the secret that was started last the user's only one, if the code is a good one of it.
// It fails with [ErrNoPendingFactor], [ErrCodeMissing] or [ErrCodeWrong].
func (e *Engine) ConfirmFactor(ctx context.Context, subject, code string) error {
	account, err := e.store.FindUser(ctx, BySubject, subject)
	if err != nil {
		return err
	}
	if account.PendingFactor == "" {
		return ErrNoPendingFactor
	}
	secrets, err := e.vault.Open(account.PendingFactor)
	if err != nil {
		return errors.Join(ErrNoPendingFactor, err)
	}
	if err := e.spendCode(ctx, subject, secrets, code, e.now()); err != nil {
		return err
	}
	_, err = e.EditUser(ctx, subject, "user factor confirm", func(a *Account) error {
		if a.PendingFactor != account.PendingFactor {
			return ErrNoPendingFactor
		}
		e.setFactor(a, e.vault.Seal(secrets))
		return nil
	})
	return err
}

// RemoveFactor lets a user in by their password alone.
func (e *Engine) RemoveFactor(ctx context.Context, subject string) error {
	_, err := e.EditUser(ctx, subject, "user factor remove", func(a *Account) error {
		e.setFactor(a, "")
		return nil
	})
	return err
}

func (e *Engine) setFactor(a *Account, sealed string) {
	outgoing, _ := e.vault.Open(a.Factor) // one that cannot be opened counts as unknown
	a.RemovedSecrets = a.RemovedSecrets.With(outgoing)
	isRemoval := a.NeedsFactor && sealed == ""
	if isRemoval && len(outgoing) == 0 {
		a.RemovedSecrets = a.RemovedSecrets.WithUnknown()
	}
	a.Factor, a.PendingFactor = sealed, ""
	a.NeedsFactor = sealed != ""
	a.OwnFactor = sealed != ""
}

// resealFactors brings the stored secrets under the key that is in the settings now.
func (e *Engine) resealFactors(ctx context.Context) {
	var resealed, unreadable int
	err := e.factors.ResealFactors(ctx, func(stored string) string {
		secrets, err := e.vault.Open(stored)
		if err != nil {
			unreadable++
			return stored
		}
		sealed := e.vault.Seal(secrets)
		if sealed != stored {
			resealed++
		}
		return sealed
	})
	switch {
	case ctx.Err() != nil:
	case err != nil:
		e.log.WarnContext(ctx, "could not bring the second factors under factor.key", "error", err)
	case resealed > 0:
		e.log.InfoContext(ctx, "brought the second factors under factor.key", "count", resealed)
	}
	if unreadable > 0 {
		e.log.WarnContext(ctx, "some second factors are encrypted with a key that is neither factor.key nor factor.previous_key, so their users are refused", "count", unreadable)
	}
}
