package model

import (
	"errors"
	"fmt"
	"time"

	"github.com/authglot/authglot/core/password"
)

// ErrRefused is wrapped by every error that means "this credential is no
// good". Any other error says nothing about the credential, and a client must
// not be told to drop it.
var ErrRefused = errors.New("refused")

// The reasons for a refusal.
var (
	ErrCredentials    = refusal("wrong name or password")
	ErrLocked         = fmt.Errorf("%w: too many failures", ErrCredentials)
	ErrCodeMissing    = fmt.Errorf("%w: a one-time code is needed", ErrCredentials)
	ErrCodeWrong      = fmt.Errorf("%w: the one-time code is wrong, or was used before", ErrCredentials)
	ErrChallenge      = fmt.Errorf("%w: the challenge is unknown, used or expired", ErrCredentials)
	ErrNoToken        = refusal("no token")
	ErrTokenInvalid   = refusal("the token is malformed, unknown or wrongly signed")
	ErrTokenUnusable  = refusal("the token has another algorithm or is not valid yet")
	ErrTokenNoSubject = refusal("the token names no user")
	ErrTokenExpired   = refusal("the token has expired")
	ErrTokenRevoked   = refusal("the token was revoked")
	ErrUserUnknown    = refusal("the token's user does not exist here")
	ErrUserDisabled   = refusal("the user is disabled")
	ErrNoLoginTime    = refusal("the token does not say when its login was")
	ErrOtherClient    = refusal("the token was issued to another client")
	ErrScope          = refusal("the scope is wider than the token's")
	ErrRenewalOver    = refusal("the login is too old to be renewed")
)

// ErrForbidden means that the token is good, but may not do this.
var ErrForbidden = errors.New("this token cannot change the account")

// Errors that pass: the same request may work later.
var (
	ErrBusy        = password.ErrBusy
	ErrUnavailable = errors.New("the database is unavailable")
	ErrRateLimited = errors.New("too many requests from this address or for this account")
)

// Errors of a store.
var (
	ErrNotFound      = errors.New("not found")
	ErrUsernameTaken = errors.New("the username is taken")
	ErrEmailTaken    = errors.New("the e-mail address is taken")
	ErrDuplicate     = errors.New("it exists already")
)

func refusal(reason string) error { return fmt.Errorf("%w: %s", ErrRefused, reason) }

type retryError struct {
	error
	after time.Duration
}

func (e retryError) Unwrap() error { return e.error }

// Lasting adds to an error how long it will last.
func Lasting(err error, after time.Duration) error { return retryError{err, after} }

// RetryAfter returns how long [ErrLocked] or [ErrRateLimited] will last, or zero.
func RetryAfter(err error) time.Duration {
	retry, _ := errors.AsType[retryError](err)
	return retry.after
}

// NotFoundAs replaces ErrNotFound with what it means to the caller.
func NotFoundAs(err, meaning error) error {
	if errors.Is(err, ErrNotFound) {
		return meaning
	}
	return err
}
