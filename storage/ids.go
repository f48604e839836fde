package storage

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// restoreGap is how many ids a restored backup leaves out, beside one for each second of its age.
const restoreGap = 10_000

// EnsureID implements [core.UserStore].
func (s *Store) EnsureID(ctx context.Context, subject, realm string, form core.IDForm) (core.ID, error) {
	var row idRow
	find := func(db *gorm.DB) error { return db.Take(&row, "subject = ? AND realm = ?", subject, realm).Error }
	if err := s.read(ctx, find); !errors.Is(err, core.ErrNotFound) {
		return row.id(), err
	}
	err := s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, subject); err != nil {
			return err
		}
		if err := find(tx); !errors.Is(err, gorm.ErrRecordNotFound) {
			return err
		}
		highest, skipped, err := lockCounter(tx, realm)
		if err != nil {
			return err
		}
		id := form.Next(subject, highest)
		row = idRow{Subject: subject, Realm: realm, ID: id.Text, IsNumber: id.Numeric}
		// Only a counted id can have been someone else's, in a history that a restore or failover lost.
		if n, counted := id.Integer(); counted {
			owed, err := s.owedIDs(tx)
			if err != nil {
				return err
			}
			n += owed - skipped
			row.ID, row.TrustedFrom = strconv.FormatInt(n, 10), toMicros(s.now())
			row.CountedAt = row.TrustedFrom
			if _, err := exec(tx, "UPDATE id_counters SET highest = $1, is_number = $2, skipped = $3 WHERE realm = $4", n, id.Numeric, owed, realm); err != nil {
				return err
			}
		}
		if err := tx.Create(&row).Error; err != nil {
			return err
		}
		return s.queueUser(tx, userUpdated, subject)
	})
	return row.id(), err
}

// lockCounter returns the realm's highest integer id, or zero if it has none, and how many of the owed ids it has left out.
func lockCounter(tx *gorm.DB, realm string) (highest core.ID, skipped int64, err error) {
	var n int64
	err = tx.Raw(`INSERT INTO id_counters (realm, highest, is_number) VALUES (?, -1, FALSE)
		ON CONFLICT (realm) DO UPDATE SET highest = id_counters.highest RETURNING highest, is_number, skipped`, realm).
		Row().Scan(&n, &highest.Numeric, &skipped)
	if err != nil || n < 0 {
		return core.ID{}, skipped, err
	}
	highest.Text = strconv.FormatInt(n, 10)
	return highest, skipped, nil
}

// owedIDs returns how many ids each counter must have left out so far. The gap of a backup grows with
// its age, so that restoring it a second time also passes the ids that followed the first.
func (s *Store) owedIDs(tx *gorm.DB) (owed int64, err error) {
	var backedUpAt micros
	if err := tx.Raw("SELECT owed, backed_up_at FROM id_gap").Row().Scan(&owed, &backedUpAt); err != nil || backedUpAt == 0 {
		return owed, err
	}
	gap := restoreGap + int64(max(s.now().Sub(backedUpAt.time()), 0)/time.Second)
	if _, err := exec(tx, "UPDATE id_gap SET owed = owed + $1, backed_up_at = 0 WHERE backed_up_at > 0", gap); err != nil {
		return 0, err
	}
	return s.owedIDs(tx)
}

// SkipIDs makes every realm that counts leave out its next ids.
func (s *Store) SkipIDs(ctx context.Context, count int64) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, "UPDATE id_gap SET owed = owed + $1", count)
		return err
	})
}

// giveID gives a new user an id that the operator has chosen.
func (s *Store) giveID(tx *gorm.DB, account *core.Account, realm string, id core.ID, reuse bool) error {
	// The counter's lock comes first, as in EnsureID.
	highest, _, err := lockCounter(tx, realm)
	if err == nil { // one user does not change the JSON type of all later ids
		err = raiseCounter(tx, realm, core.ID{Text: id.Text, Numeric: highest.Numeric || highest.Text == "" && id.Numeric})
	}
	if err != nil {
		return err
	}
	// A user's subject is their id in a realm of UUIDs, also before their first login there.
	asUUID := id.Text
	if parsed, err := uuid.Parse(id.Text); err == nil {
		asUUID = parsed.String()
	}
	var held, deleted bool
	err = tx.Raw(`SELECT EXISTS (SELECT 1 FROM user_ids WHERE realm = @realm AND id IN (@id, @uuid)) OR EXISTS (SELECT 1 FROM users WHERE subject = @uuid),
		EXISTS (SELECT 1 FROM deleted_ids WHERE realm = @realm AND id IN (@id, @uuid))`,
		map[string]any{"realm": realm, "id": id.Text, "uuid": asUUID}).Row().Scan(&held, &deleted)
	switch {
	case err != nil:
		return err
	case held:
		return fromCaller(fmt.Errorf("another user has that id in %s: %w", realm, core.ErrDuplicate))
	case deleted && !reuse:
		return fromCaller(fmt.Errorf("a deleted user had that id in %s, and the application may still know it; the admin API takes it with reuse_ids: %w", realm, core.ErrDuplicate))
	}
	row := idRow{Subject: account.Subject, Realm: realm, ID: id.Text, IsNumber: id.Numeric}
	if deleted {
		row.TrustedFrom = toMicros(s.now().Add(time.Second)) // tokens have only whole seconds
	} else if len(account.Origins) == 0 {
		row.TrustedFrom = toMicros(s.now())
	}
	return tx.Create(&row).Error
}

func raiseCounter(tx *gorm.DB, realm string, id core.ID) error {
	n, whole := id.Integer()
	if !whole {
		return nil
	}
	return tx.Exec(`INSERT INTO id_counters (realm, highest, is_number) VALUES (?, ?, ?) ON CONFLICT (realm)
		DO UPDATE SET highest = excluded.highest, is_number = excluded.is_number WHERE id_counters.highest < excluded.highest`,
		realm, n, id.Numeric).Error
}
