package storage

import (
	"context"
	"encoding/json"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// SpendCode notes that a one-time code was used, until it could no longer be good. It fails with
// [core.ErrDuplicate] if that is noted already, so of simultaneous calls exactly one succeeds.
func (s *Store) SpendCode(ctx context.Context, hash core.TokenHash, now, until time.Time) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		return execOne(tx, core.ErrDuplicate, `INSERT INTO spent_codes (hash, expires_at) VALUES ($1, $2)
			ON CONFLICT (hash) DO UPDATE SET expires_at = excluded.expires_at WHERE spent_codes.expires_at < $3`,
			hash[:], toMicros(until), toMicros(now))
	})
}

type challengeRow struct {
	Hash         []byte `gorm:"primaryKey"`
	Subject      string
	Epoch        int64
	NameFields   string
	Name         string
	PasswordHash string
	CreatedAt    micros `gorm:"autoCreateTime:false"`
	ExpiresAt    micros
}

func (challengeRow) TableName() string { return "challenges" }

// SaveChallenge replaces one with the same hash, since an old server may give one out twice.
// If the two came with different passwords, it keeps neither: the second step could be for either.
func (s *Store) SaveChallenge(ctx context.Context, c core.Challenge) error {
	fields, _ := json.Marshal(c.By) // they are numbers
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO challenges (hash, subject, epoch, name_fields, name, password_hash, created_at, expires_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT (hash) DO UPDATE SET
				name_fields = excluded.name_fields, name = excluded.name, created_at = excluded.created_at, expires_at = excluded.expires_at,
				password_hash = CASE WHEN challenges.password_hash = excluded.password_hash OR challenges.expires_at <= excluded.created_at
					THEN excluded.password_hash ELSE '' END`,
			c.Hash[:], c.Subject, c.Epoch, string(fields), c.Name, c.PasswordHash, toMicros(c.CreatedAt), toMicros(c.ExpiresAt))
		return err
	})
}

// FindChallenge returns a challenge that has not expired at a given time.
func (s *Store) FindChallenge(ctx context.Context, hash core.TokenHash, now time.Time) (*core.Challenge, error) {
	var row challengeRow
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Take(&row, "hash = ? AND expires_at > ?", hash[:], toMicros(now)).Error
	})
	if err != nil {
		return nil, err
	}
	c := &core.Challenge{
		Hash: hash, Subject: row.Subject, Epoch: row.Epoch, Name: row.Name,
		PasswordHash: row.PasswordHash, CreatedAt: row.CreatedAt.time(), ExpiresAt: row.ExpiresAt.time(),
	}
	return c, json.Unmarshal([]byte(row.NameFields), &c.By)
}

// DeleteChallenge removes a challenge. Of simultaneous calls exactly one succeeds.
func (s *Store) DeleteChallenge(ctx context.Context, hash core.TokenHash) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		return execOne(tx, core.ErrNotFound, "DELETE FROM challenges WHERE hash = $1", hash[:])
	})
}

// hasSecret must be spelled as in the index users_factor, or SQLite will not use that.
const hasSecret = "(factor <> '' OR pending_factor <> '')"

type factorRow struct{ Subject, Factor, PendingFactor string }

// ResealFactors replaces each stored secret with what reseal makes of it. That is no change of the user, and announces nothing.
func (s *Store) ResealFactors(ctx context.Context, reseal func(stored string) string) error {
	for after := ""; ; {
		var page []factorRow
		err := s.read(ctx, func(db *gorm.DB) error {
			return db.Table("users").Where(hasSecret+" AND subject > ?", after).Order("subject").Limit(stepRows).Find(&page).Error
		})
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1].Subject
		if err := s.resealPage(ctx, page, reseal); err != nil {
			return err
		}
	}
}

func (s *Store) resealPage(ctx context.Context, page []factorRow, reseal func(string) string) error {
	var changes [][]any
	for _, row := range page {
		factor, pending := reseal(row.Factor), reseal(row.PendingFactor)
		if factor != row.Factor || pending != row.PendingFactor {
			changes = append(changes, []any{factor, pending, row.Subject, row.Factor, row.PendingFactor})
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return s.write(ctx, func(tx *gorm.DB) error {
		for _, values := range changes {
			_, err := exec(tx, "UPDATE users SET factor = $1, pending_factor = $2 WHERE subject = $3 AND factor = $4 AND pending_factor = $5", values...)
			if err != nil {
				return err
			}
		}
		return nil
	})
}
