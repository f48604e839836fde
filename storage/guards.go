package storage

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

type failureRow struct {
	Name      string `gorm:"primaryKey"`
	Count     int
	ExpiresAt micros
}

func (failureRow) TableName() string { return "failures" }

func (r failureRow) failures() core.Failures {
	return core.Failures{Count: r.Count, ExpiresAt: r.ExpiresAt.time()}
}

// Failures implements [core.GuardStore].
func (s *Store) Failures(ctx context.Context, key string) (core.Failures, error) {
	var row failureRow
	err := s.read(ctx, func(db *gorm.DB) error { return db.Find(&row, "name = ?", key).Error })
	return row.failures(), err
}

// UpdateFailures implements [core.GuardStore].
func (s *Store) UpdateFailures(ctx context.Context, key string, change func(*core.Failures)) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		// A row lock would not do: the row may not exist yet.
		if err := s.lockName(tx, key, exclusive); err != nil {
			return err
		}
		var row failureRow
		if err := tx.Find(&row, "name = ?", key).Error; err != nil {
			return err
		}
		failures := row.failures()
		change(&failures)
		// A count of zero is written too, and then deleted. While the database takes no
		// writes, a right password must fail just as a wrong one does, or guesses would be free.
		_, err := exec(tx, `INSERT INTO failures (name, count, expires_at) VALUES ($1, $2, $3)
			ON CONFLICT (name) DO UPDATE SET count = excluded.count, expires_at = excluded.expires_at`, key, failures.Count, toMicros(failures.ExpiresAt))
		if err == nil && failures.Count == 0 {
			_, err = exec(tx, "DELETE FROM failures WHERE name = $1", key)
		}
		return err
	})
}

type resetRow struct {
	Hash      []byte
	Subject   string
	CreatedAt micros `gorm:"autoCreateTime:false"`
	ExpiresAt micros
	Realm     string
}

func (resetRow) TableName() string { return "resets" }

// CreateReset implements [core.GuardStore].
func (s *Store) CreateReset(ctx context.Context, reset core.Reset, limit int, since time.Time) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, reset.Subject); err != nil {
			return err
		}
		var recent int64
		err := tx.Model(&resetRow{}).Where("subject = ? AND created_at > ?", reset.Subject, toMicros(since)).Count(&recent).Error
		if err != nil {
			return err
		}
		if limit > 0 && recent >= int64(limit) {
			return core.ErrRateLimited
		}
		return tx.Create(&resetRow{reset.Hash[:], reset.Subject, toMicros(reset.CreatedAt), toMicros(reset.ExpiresAt), reset.Realm}).Error
	})
}

// FindReset implements [core.GuardStore].
func (s *Store) FindReset(ctx context.Context, hash core.TokenHash) (core.Reset, error) {
	var row resetRow
	err := s.read(ctx, func(db *gorm.DB) error { return db.Take(&row, "hash = ?", hash[:]).Error })
	return core.Reset{Hash: hash, Subject: row.Subject, CreatedAt: row.CreatedAt.time(), ExpiresAt: row.ExpiresAt.time(), Realm: row.Realm}, err
}
