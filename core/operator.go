package core

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core/password"
)

// operatorPolicy asks only for length. Classes of character would rule out
// passphrases, generated keys, and passwords that a script already has.
func (e *Engine) operatorPolicy() password.Policy {
	return password.Policy{MinLength: e.config.Password.MinLength}
}

// AddUser creates a user on the operator's word.
func (e *Engine) AddUser(ctx context.Context, user User, plain string) (*Account, error) {
	return e.Enrol(ctx, Enrolment{User: user, Password: plain})
}

// Enrolment is a user whom the operator brings.
type Enrolment struct {
	User
	// Password is the user's, unless Hash is set. That is another system's, in any form that an import takes.
	Password, Hash string
	// IDs are by realm. With a Hash they count as imported, so tokens that the other system issued for them work.
	IDs map[string]ID
	// ReuseIDs lets the user have ids that a deleted user had. No earlier token works for such an id.
	ReuseIDs bool
}

// Enrol is [Engine.AddUser] for a user who may come with a hash or with ids. An id that is not free is [ErrDuplicate].
func (e *Engine) Enrol(ctx context.Context, n Enrolment) (_ *Account, err error) {
	account := &Account{User: n.User, CreatedAt: e.now()}
	if err := account.Validate(); err != nil {
		return nil, err
	}
	for _, realm := range slices.Sorted(maps.Keys(n.IDs)) {
		if err := n.IDs[realm].Validate(); err != nil {
			return nil, fmt.Errorf("the id in %s: %w", realm, err)
		}
		if n.Hash != "" {
			account.Origins = append(account.Origins, Origin{Realm: realm, Username: n.Username, Email: n.Email})
		}
	}
	if n.Hash == "" {
		account.PasswordHash, err = e.hashNew(ctx, n.Password, e.operatorPolicy())
	} else if _, err = e.hasher.Inspect(n.Hash); err == nil {
		account.PasswordHash, err = e.hasher.Wrap(ctx, n.Hash)
	}
	if err != nil {
		return nil, err
	}
	account.Subject = uuid.NewString()
	if err := e.store.CreateUserWithIDs(ctx, account, n.IDs, n.ReuseIDs); err != nil {
		return nil, err
	}
	e.recordOperator(ctx, &account.User, "user add")
	return account, nil
}

// EditUser changes an account. action names the change in the audit trail.
// Disabling a user also revokes their tokens, so that enabling revives none.
func (e *Engine) EditUser(ctx context.Context, subject, action string, change func(*Account) error) (*Account, error) {
	account, err := e.updateUser(ctx, subject, func(a *Account) error {
		now := e.now()
		wasActive, changedHere := a.Active(now), a.ChangedHere
		if err := change(a); err != nil {
			return err
		}
		isBlockedNow := wasActive || changedHere != a.ChangedHere // a block from a sync has ended no tokens
		if isBlockedNow && !a.Active(now) {
			a.Revoke(now)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	e.recordOperator(ctx, &account.User, action)
	return account, nil
}

// RevokeUser ends all of a user's tokens, in every realm.
func (e *Engine) RevokeUser(ctx context.Context, subject string) error {
	_, err := e.EditUser(ctx, subject, "user revoke", func(a *Account) error {
		a.Revoke(e.now())
		return nil
	})
	return err
}

// SetPassword gives a user a new password, ends their tokens and lifts a lockout.
func (e *Engine) SetPassword(ctx context.Context, subject, plain string) error {
	hash, err := e.hashNew(ctx, plain, e.operatorPolicy())
	if err != nil {
		return err
	}
	_, err = e.EditUser(ctx, subject, "user passwd", func(a *Account) error {
		a.PasswordHash = hash
		a.Revoke(e.now())
		return nil
	})
	if err != nil {
		return err
	}
	return e.clearFailures(ctx, subject)
}

// LockedUntil returns when a user's lockout ends, or zero if there is none.
func (e *Engine) LockedUntil(ctx context.Context, subject string) (time.Time, error) {
	failures, err := e.store.Failures(ctx, subject)
	if err != nil || e.config.Lockout.Attempts == 0 || e.lockError(failures, e.now()) == nil {
		return time.Time{}, err
	}
	return failures.ExpiresAt, nil
}

// Unlock forgets a user's failed logins.
func (e *Engine) Unlock(ctx context.Context, user *User) error {
	if err := errors.Join(e.clearFailures(ctx, user.Subject), e.clearFailures(ctx, user.Subject+apartSuffix)); err != nil {
		return err
	}
	e.recordOperator(ctx, user, "user unlock")
	return nil
}

func (e *Engine) clearFailures(ctx context.Context, subject string) error {
	return e.store.UpdateFailures(ctx, subject, func(f *Failures) { *f = Failures{} })
}

// DeleteUser removes a user and their sessions. Their integer ids are not given out again.
func (e *Engine) DeleteUser(ctx context.Context, user *User) error {
	defer e.cache.forget(user.Subject)
	if err := e.store.DeleteUser(ctx, user.Subject); err != nil {
		return err
	}
	e.recordOperator(ctx, user, "user delete")
	return nil
}

// EditSession changes a session that has not been revoked. action names the change in the audit trail.
func (e *Engine) EditSession(ctx context.Context, id, action string, change func(*Session) error) error {
	session, err := e.updateSession(ctx, id, func(s *Session) error {
		if s.Revoked {
			return ErrNotFound
		}
		s.Version++
		if err := change(s); err != nil {
			return err
		}
		if !Storable(s.Note) {
			return errors.New("the note is not text")
		}
		return nil
	})
	if err != nil {
		return err
	}
	e.record(ctx, Event{Kind: EventOperator, Realm: session.Realm, Subject: session.Subject, Detail: action + " " + id})
	return nil
}

// RecordCommand puts an operator's command that concerns no single user in the audit trail.
func (e *Engine) RecordCommand(ctx context.Context, action string) {
	e.recordOperator(ctx, &User{}, action)
}

func (e *Engine) recordOperator(ctx context.Context, user *User, action string) {
	e.record(ctx, Event{Kind: EventOperator, Subject: user.Subject, Name: user.Name(), Detail: action})
}
