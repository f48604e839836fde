package storage

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

func digestOf(hash string) string {
	sum := sha256.Sum256([]byte(hash))
	return hex.EncodeToString(sum[:8])
}

// FindStanding returns a realm's old server's last word on the account's present password.
func (s *Store) FindStanding(ctx context.Context, realm string, account *core.Account) (standing core.Standing, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		standing, err = findStanding(db, realm, account.Subject, account.PasswordHash)
		return err
	})
	return standing, err
}

func findStanding(db *gorm.DB, realm, subject, hash string) (standing core.Standing, err error) {
	var at micros
	row := db.Raw("SELECT heard_at, refused, logged_in, needs_more FROM standings WHERE subject = ? AND realm = ? AND hash_digest = ?",
		subject, realm, digestOf(hash)).Row()
	err = row.Scan(&at, &standing.Refused, &standing.LoggedIn, &standing.NeedsMore)
	if errors.Is(err, sql.ErrNoRows) {
		return standing, nil
	}
	standing.At = at.time()
	return standing, err
}

// setStanding is false if we have heard something later.
func setStanding(tx *gorm.DB, realm, subject, hash string, standing core.Standing) (bool, error) {
	n, err := exec(tx, `INSERT INTO standings (subject, realm, hash_digest, heard_at, refused, logged_in, needs_more) VALUES ($1, $2, $3, $4, $5, $6, $7)
		ON CONFLICT (subject, realm) DO UPDATE SET hash_digest = excluded.hash_digest, heard_at = excluded.heard_at,
			refused = excluded.refused, logged_in = excluded.logged_in, needs_more = excluded.needs_more
		WHERE standings.heard_at <= excluded.heard_at`,
		subject, realm, digestOf(hash), toMicros(standing.At), standing.Refused, standing.LoggedIn, standing.NeedsMore)
	return n > 0, err
}

// moveStandings keeps what old servers have said of a password when it gets a new hash.
func moveStandings(tx *gorm.DB, before, after *core.Account) error {
	_, err := exec(tx, "UPDATE standings SET hash_digest = $1 WHERE subject = $2 AND hash_digest = $3",
		digestOf(after.PasswordHash), before.Subject, digestOf(before.PasswordHash))
	return err
}

// settleStandings takes a new secret, or the end of a factor, as the answer to what old servers have asked of a user.
// A login with a further field does not become one by password alone, which could count in an outage.
func settleStandings(tx *gorm.DB, account *core.Account) error {
	_, err := exec(tx, "UPDATE standings SET needs_more = FALSE, logged_in = logged_in AND $1 WHERE subject = $2 AND needs_more", account.Factor != "", account.Subject)
	return err
}

// SetStanding makes a hash the user's, with what the old server has said of its password. A later word stays.
func (s *Store) SetStanding(ctx context.Context, realm, subject, hash string, standing core.Standing) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, subject)
		if err != nil {
			return err
		}
		latest, err := setStanding(tx, realm, subject, hash, standing)
		if !latest || row.PasswordHash == hash {
			return err
		}
		account := row.account()
		account.PasswordHash = hash
		account.ChangedHere &^= DetailPassword
		if !standing.Rehashed {
			if err := forgetBase(tx, subject); err != nil {
				return err
			}
		}
		return saveUser(tx, account)
	})
}

// NoteStanding keeps what the old server has said of the account's password, unless that has changed since it was read.
func (s *Store) NoteStanding(ctx context.Context, realm string, account *core.Account, standing core.Standing) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, account.Subject)
		if err != nil || row.PasswordHash != account.PasswordHash {
			return err
		}
		_, err = setStanding(tx, realm, row.Subject, row.PasswordHash, standing)
		return err
	})
}

// RefuseHash notes that the old server no longer takes the account's password, unless that has changed since it was read.
func (s *Store) RefuseHash(ctx context.Context, realm string, account *core.Account, at time.Time, endTokens bool) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, account.Subject)
		if err != nil || row.PasswordHash != account.PasswordHash {
			return err
		}
		before, err := findStanding(tx, realm, row.Subject, row.PasswordHash)
		if err != nil {
			return err
		}
		latest, err := setStanding(tx, realm, row.Subject, row.PasswordHash, core.Standing{At: at, Refused: true, NeedsMore: before.NeedsMore})
		if !latest || !endTokens {
			return err
		}
		return endRealmSessions(tx, realm, row.Subject, s.now())
	})
}

// RefusedPasswords returns the subjects of the users whose stored password an old server has refused.
func (s *Store) RefusedPasswords(ctx context.Context) (map[string]bool, error) {
	var rows []struct{ Subject, HashDigest, PasswordHash string }
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT u.subject, hash_digest, password_hash FROM standings s JOIN users u ON u.subject = s.subject WHERE refused").Scan(&rows).Error
	})
	refused := map[string]bool{}
	for _, row := range rows {
		refused[row.Subject] = refused[row.Subject] || row.HashDigest == digestOf(row.PasswordHash)
	}
	return refused, err
}
