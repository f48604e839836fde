package storage

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// The methods in this file are kept for programs that use them. The engine no longer does.

// Standing is the part of [Store.FindStanding] that says when the password was accepted, or that it was refused.
func (s *Store) Standing(ctx context.Context, realm string, account *core.Account) (confirmedAt time.Time, refused bool, err error) {
	standing, err := s.FindStanding(ctx, realm, account)
	if standing.Refused {
		return time.Time{}, true, err
	}
	return standing.At, false, err
}

// ConfirmHash is [Store.SetStanding] for a password that the old server accepted at a given time.
func (s *Store) ConfirmHash(ctx context.Context, realm, subject, hash string, at time.Time) error {
	return s.SetStanding(ctx, realm, subject, hash, core.Standing{At: at})
}

// NoteForeignToken marks a token as an old server's, without recording it as one that works.
func (s *Store) NoteForeignToken(ctx context.Context, realm, subject string, token core.Token) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, insertForeignToken+"VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING", foreignValues(token, subject, realm)...)
		return err
	})
}
