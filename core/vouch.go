package core

import (
	"context"
	"errors"
)

// ErrOwnedElsewhere is why the engine does not log in a user whose account is an old server's.
var ErrOwnedElsewhere = errors.New("the old server owns this account")

// StartSession logs a user in on the operator's word, with no password. It fails with [ErrUserDisabled]
// for a blocked user, with [ErrUserUnknown] for one who may not use the realm, and with [ErrOwnedElsewhere].
func (r *Realm) StartSession(ctx context.Context, subject string) (*Grant, error) {
	account, err := r.engine.store.FindUser(ctx, BySubject, subject)
	switch {
	case err != nil:
		return nil, err
	case !account.Allows(r.name):
		return nil, ErrUserUnknown
	case !account.Active(r.engine.now()):
		return nil, ErrUserDisabled
	case !r.Owns(&account.User):
		return nil, ErrOwnedElsewhere
	}
	grant, err := r.start(ctx, account, nil, Terms{})
	if err != nil {
		// The user was disabled, or their tokens were ended, a moment ago.
		return nil, notFoundAs(err, ErrTokenRevoked)
	}
	r.recordFor(ctx, EventLogin, &account.User, "session start")
	return grant, nil
}
