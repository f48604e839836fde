package core

import (
	"context"
	"errors"
	"time"
)

// fullStore is a [Store] with the abilities that its interface cannot gain without breaking those who implement it.
// The store in package storage has them, and says what each does.
type fullStore interface {
	Store
	FollowChanges() func(context.Context) (Changes, error)
	FindHolder(ctx context.Context, realm, id string) (_ *Account, _ ID, trustedFrom time.Time, _ error)
	FindBearer(ctx context.Context, realm, id string) (_ *Account, _ ID, trustedFrom time.Time, _ error)
	NameIsReserved(ctx context.Context, name, subject string) (bool, error)
	RealmStates(ctx context.Context) (map[string]RealmState, error)
	NoteRealm(ctx context.Context, realm string, secretIsSetting bool) error
	Trim(ctx context.Context, subject string, keep int) (sessions int, err error)
	AddUsage(ctx context.Context, usage []Usage) error
	CreateUserWithIDs(ctx context.Context, account *Account, ids map[string]ID, reuse bool) error
	EndRealmSessions(ctx context.Context, realm, subject string) error
	EndOtherSessions(ctx context.Context, realm, subject, keptID string) error
}

func asFullStore(store Store) fullStore {
	if full, ok := store.(fullStore); ok {
		return full
	}
	return basicStore{store}
}

// basicStore stands in for the abilities that a store lacks.
type basicStore struct{ Store }

func (s basicStore) FollowChanges() func(context.Context) (Changes, error) {
	var position int64
	return func(ctx context.Context) (Changes, error) {
		changes, err := s.ChangesSince(ctx, position)
		if err == nil {
			position = changes.Position
		}
		return changes, err
	}
}

func (s basicStore) FindHolder(ctx context.Context, realm, id string) (*Account, ID, time.Time, error) {
	account, stored, err := s.FindUserByID(ctx, realm, id)
	return account, stored, time.Time{}, err
}

func (s basicStore) FindBearer(ctx context.Context, realm, id string) (*Account, ID, time.Time, error) {
	return s.FindHolder(ctx, realm, id)
}

func (basicStore) NameIsReserved(context.Context, string, string) (bool, error) { return false, nil }
func (basicStore) NoteRealm(context.Context, string, bool) error                { return nil }
func (basicStore) Trim(context.Context, string, int) (int, error)               { return 0, nil }

func (basicStore) RealmStates(context.Context) (map[string]RealmState, error) {
	return map[string]RealmState{}, nil
}

func (basicStore) AddUsage(context.Context, []Usage) error { return nil }

func (s basicStore) CreateUserWithIDs(ctx context.Context, account *Account, ids map[string]ID, _ bool) error {
	if len(ids) > 0 {
		return errors.New("this store cannot take a user's ids")
	}
	return s.CreateUser(ctx, account)
}

func (basicStore) EndRealmSessions(context.Context, string, string) error {
	return errors.New("this store cannot end the sessions of one realm")
}

func (s basicStore) EndOtherSessions(ctx context.Context, realm, subject, _ string) error {
	return s.EndRealmSessions(ctx, realm, subject)
}
