package admin

import (
	"context"
	"errors"
	"fmt"

	"github.com/authglot/authglot/core"
)

// ErrNothingToConfirm answers a code for a user who has no enrolment under way.
var ErrNothingToConfirm = fmt.Errorf("%w: start an enrolment first", core.ErrNoPendingFactor)

// NewFactor is a secret that waits for its first code. Nothing shows it again.
type NewFactor struct {
	Secret string `json:"secret" doc:"The key in base32, for a user who types it into their authenticator app."`
	URI    string `json:"uri" doc:"The otpauth:// URI. Show it as a QR code."`
}

// StartFactor makes a secret that changes nothing for the user until [Service.ConfirmFactor].
func (s *Service) StartFactor(ctx context.Context, user *core.User) (NewFactor, error) {
	secret, err := s.Engine.StartFactor(ctx, user.Subject)
	if err != nil {
		return NewFactor{}, err
	}
	return NewFactor{Secret: secret.Base32(), URI: s.Engine.FactorURI(user, secret)}, nil
}

// ConfirmFactor makes the secret that was started last the user's only one.
func (s *Service) ConfirmFactor(ctx context.Context, user *core.User, code string) error {
	err := s.Engine.ConfirmFactor(ctx, user.Subject, code)
	// The engine words a bad code as a failed login, which would speak of a password here.
	switch {
	case errors.Is(err, core.ErrCodeMissing):
		return errors.New("the code is empty: give the one that the authenticator app shows")
	case errors.Is(err, core.ErrCodeWrong):
		return errors.New("the code is wrong, or was used before: give the one that the authenticator app shows now, and check the device's clock")
	case errors.Is(err, core.ErrNoPendingFactor):
		return ErrNothingToConfirm
	}
	return err
}
