package storage

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// AdoptUser creates a user of an old server with their id there, or with the realm's next one if that is zero.
// The realm counts on from highest at least.
func (s *Store) AdoptUser(ctx context.Context, realm string, account *core.Account, id, highest core.ID) (core.ID, error) {
	stored := id
	err := s.write(ctx, func(tx *gorm.DB) error {
		err := tx.Create(toUserRow(account)).Error
		if err == nil {
			err = checkNewNames(tx, &core.User{}, &account.User)
		}
		if err == nil && id.Text == "" {
			var last core.ID
			last, _, err = lockCounter(tx, realm)
			stored = core.Integers.Next(account.Subject, last)
			highest = stored
		}
		if err == nil {
			err = tx.Create(&idRow{Subject: account.Subject, Realm: realm, ID: stored.Text, IsNumber: stored.Numeric}).Error
		}
		if err == nil {
			err = raiseCounter(tx, realm, highest)
		}
		if err != nil {
			return err
		}
		return s.queueUser(tx, userCreated, account.Subject)
	})
	return stored, err
}

// WasDeleted says whether an id was that of a deleted user from an old system.
func (s *Store) WasDeleted(ctx context.Context, realm, id string) (deleted bool, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT EXISTS (SELECT 1 FROM deleted_ids WHERE realm = ? AND id = ? AND from_old_system)", realm, id).Row().Scan(&deleted)
	})
	return deleted, err
}

// ReservedFor returns the users, deleted ones too, for whom a name is reserved.
func (s *Store) ReservedFor(ctx context.Context, name string) (subjects []string, err error) {
	reservations, err := s.Reservations(ctx, []string{name})
	for _, r := range reservations {
		if r.Subject != "" {
			subjects = append(subjects, r.Subject)
		}
	}
	return subjects, err
}

// ReleaseName frees a name that a realm's old server has given to someone new, unless an old system still knows
// another user by it. With endTokens, the former holder's sessions from before their rename end.
func (s *Store) ReleaseName(ctx context.Context, realm, name string, endTokens bool) error {
	reservations, err := s.Reservations(ctx, []string{name})
	for i := 0; i < len(reservations) && err == nil; i++ {
		r, key := reservations[i], core.Fold(name)
		err = s.write(ctx, func(tx *gorm.DB) error {
			if r.Subject != "" {
				row, err := lockUser(tx, r.Subject)
				origins := row.user().Origins
				isOurs := func(o core.Origin) bool { return o.Realm == realm || o.Realm == core.AllRealms }
				hasName := func(o core.Origin) bool { return core.Fold(o.Username) == key || core.Fold(o.Email) == key }
				if err != nil || !slices.ContainsFunc(origins, isOurs) || slices.ContainsFunc(origins, hasName) {
					return err
				}
			}
			if err := tx.Delete(&reservationRow{}, "name_key = ? AND subject = ?", key, r.Subject).Error; err != nil || !endTokens || r.Subject == "" {
				return err
			}
			return endRealmSessions(tx, realm, r.Subject, r.At)
		})
		if errors.Is(err, core.ErrNotFound) { // a deleted user's names stay reserved
			err = nil
		}
	}
	return err
}

// endRealmSessions ends a locked user's logins in one realm up to a time, also those that we have no record of.
func endRealmSessions(tx *gorm.DB, realm, subject string, until time.Time) error {
	if err := endSessions(tx.Where("realm = ? AND created_at <= ?", realm, toMicros(until)), "subject = ?", subject); err != nil {
		return err
	}
	from := toMicros(until.Add(time.Second))
	if err := tx.Model(&idRow{}).Where("subject = ? AND realm = ? AND trusted_from < ?", subject, realm, from).Update("trusted_from", from).Error; err != nil {
		return err
	}
	return announce(tx, subject)
}

func digestOf(hash string) string {
	sum := sha256.Sum256([]byte(hash))
	return hex.EncodeToString(sum[:8])
}

// Standing returns a realm's old server's last word on the account's present password: when it accepted it, or that it refused it.
func (s *Store) Standing(ctx context.Context, realm string, account *core.Account) (confirmedAt time.Time, refused bool, err error) {
	var at micros
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT heard_at, refused FROM standings WHERE subject = ? AND realm = ? AND hash_digest = ?",
			account.Subject, realm, digestOf(account.PasswordHash)).Row().Scan(&at, &refused)
	})
	if errors.Is(err, core.ErrNotFound) || err == nil && refused {
		return time.Time{}, refused, nil
	}
	return at.time(), false, err
}

// setStanding is false if we have heard something later.
func setStanding(tx *gorm.DB, realm, subject, hash string, refused bool, at time.Time) (bool, error) {
	n, err := exec(tx, `INSERT INTO standings (subject, realm, hash_digest, refused, heard_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (subject, realm) DO UPDATE SET hash_digest = excluded.hash_digest, refused = excluded.refused, heard_at = excluded.heard_at
		WHERE standings.heard_at <= excluded.heard_at`, subject, realm, digestOf(hash), refused, toMicros(at))
	return n > 0, err
}

// ConfirmHash makes a hash the user's, as one whose password the old server accepted at a given time.
func (s *Store) ConfirmHash(ctx context.Context, realm, subject, hash string, at time.Time) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, subject)
		if err != nil {
			return err
		}
		if latest, err := setStanding(tx, realm, subject, hash, false, at); !latest || row.PasswordHash == hash {
			return err
		}
		account := row.account()
		account.PasswordHash = hash
		if err := markChanged(tx, row.account(), account); err != nil {
			return err
		}
		return saveUser(tx, account)
	})
}

// RefuseHash notes that the old server no longer takes the account's password, unless that has changed since it was read.
func (s *Store) RefuseHash(ctx context.Context, realm string, account *core.Account, at time.Time, endTokens bool) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, account.Subject)
		if err != nil || row.PasswordHash != account.PasswordHash {
			return err
		}
		if latest, err := setStanding(tx, realm, account.Subject, row.PasswordHash, true, at); !latest || !endTokens {
			return err
		}
		return endRealmSessions(tx, realm, account.Subject, s.now())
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

// ForeignToken says whether a token was ever learned or imported. The proof is zero for an imported one.
func (s *Store) ForeignToken(ctx context.Context, hash core.TokenHash) (proof core.TokenHash, known bool, err error) {
	imported := sha256.Sum256([]byte("token\x00" + string(hash[:]))) // as the importer makes its fingerprint
	var stored []byte
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.ConnPool.QueryRowContext(db.Statement.Context, `SELECT (SELECT proof FROM foreign_tokens WHERE hash = $1),
			EXISTS (SELECT 1 FROM imported_rows WHERE fingerprint = $2)`, hash[:], imported[:len(Fingerprint{})]).Scan(&stored, &known)
	})
	copy(proof[:], stored)
	return proof, known || stored != nil, err
}

const insertForeignToken = "INSERT INTO foreign_tokens (hash, proof, expires_at, stored_at, subject, realm) "

// foreignValues keeps the row of an opaque token for good, since we cannot know how long the old server takes it.
func foreignValues(token core.Token, more ...any) []any {
	if token.Proof == token.Hash {
		token.ExpiresAt = time.Time{}
	}
	return append([]any{token.Hash[:], token.Proof[:], toMicros(token.ExpiresAt), toMicros(time.Now())}, more...)
}

// NoteForeignToken marks a token as an old server's, without recording it as one that works.
func (s *Store) NoteForeignToken(ctx context.Context, realm, subject string, token core.Token) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, insertForeignToken+"VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING", foreignValues(token, subject, realm)...)
		return err
	})
}
