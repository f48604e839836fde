package core

import (
	"context"
	"errors"
	"time"
)

// factorStore is what second factors need of a [Store]. The store in package storage is one, and says what each method does.
type factorStore interface {
	SpendCode(ctx context.Context, hash TokenHash, now, until time.Time) error
	SaveChallenge(ctx context.Context, challenge Challenge) error
	FindChallenge(ctx context.Context, hash TokenHash, now time.Time) (*Challenge, error)
	DeleteChallenge(ctx context.Context, hash TokenHash) error
	ResealFactors(ctx context.Context, reseal func(stored string) string) error
}

func asFactorStore(store Store) factorStore {
	if factors, ok := store.(factorStore); ok {
		return factors
	}
	return noFactorStore{}
}

var errNoFactorStore = errors.New("this store cannot keep second factors")

// noFactorStore takes no code, since it could not tell one that was used before.
type noFactorStore struct{}

func (noFactorStore) SpendCode(context.Context, TokenHash, time.Time, time.Time) error {
	return errNoFactorStore
}

func (noFactorStore) FindChallenge(context.Context, TokenHash, time.Time) (*Challenge, error) {
	return nil, ErrNotFound
}

func (noFactorStore) SaveChallenge(context.Context, Challenge) error           { return errNoFactorStore }
func (noFactorStore) DeleteChallenge(context.Context, TokenHash) error         { return ErrNotFound }
func (noFactorStore) ResealFactors(context.Context, func(string) string) error { return nil }
