package storage

import (
	"context"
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

// ReassignID gives an id to a new user. The earlier one loses their logins and their password in the realm, and their names
// unless they have another realm. It fails with [core.ErrNotFound] if the id is no longer theirs.
func (s *Store) ReassignID(ctx context.Context, move core.Reassignment) error {
	return s.write(ctx, func(tx *gorm.DB) error { return s.reassign(tx, move) })
}

func (s *Store) reassign(tx *gorm.DB, move core.Reassignment) error {
	before, err := lockUser(tx, move.From)
	if err != nil {
		return err
	}
	if err := tx.Create(toUserRow(move.To)).Error; err != nil {
		return err
	}
	err = execOne(tx, core.ErrNotFound, "UPDATE user_ids SET subject = $1, trusted_from = $2 WHERE realm = $3 AND id = $4 AND subject = $5",
		move.To.Subject, toMicros(move.TrustedFrom), move.Realm, move.ID.Text, move.From)
	if err != nil {
		return err
	}
	earlier := before.account()
	earlier.Origins = slices.DeleteFunc(earlier.Origins, func(o core.Origin) bool { return o.Realm == move.Realm })
	earlier.Origins = append(earlier.Origins, core.Origin{Realm: move.Realm})
	if slices.Equal(earlier.Realms, []string{move.Realm}) {
		earlier.Username, earlier.Email = "", ""
	}
	if _, err := setStanding(tx, move.Realm, move.From, earlier.PasswordHash, core.Standing{At: s.now(), Refused: true}); err != nil {
		return err
	}
	if err := endSessions(tx.Where("realm = ?", move.Realm), "subject = ?", move.From); err != nil {
		return err
	}
	if err := s.queueUser(tx, userCreated, move.To.Subject); err != nil {
		return err
	}
	return s.storeChange(tx, before, earlier)
}

// WasDeleted says whether an id was that of a deleted user from an old system.
func (s *Store) WasDeleted(ctx context.Context, realm, id string) (deleted bool, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT EXISTS (SELECT 1 FROM deleted_ids WHERE realm = ? AND id = ? AND from_old_system)", realm, id).Row().Scan(&deleted)
	})
	return deleted, err
}

// DeletedIDs returns those among some ids whose users were deleted here. It is [Store.WasDeleted] for each, so false for one who may come back.
func (s *Store) DeletedIDs(ctx context.Context, realm string, ids []string) (map[string]bool, error) {
	var rows []struct {
		ID            string
		FromOldSystem bool
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT id, from_old_system FROM deleted_ids WHERE realm = ? AND id IN ?", realm, ids).Scan(&rows).Error
	})
	deleted := make(map[string]bool, len(rows))
	for _, row := range rows {
		deleted[row.ID] = row.FromOldSystem
	}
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
	if err := endRealmLogins(tx, realm, subject, until); err != nil {
		return err
	}
	return announce(tx, subject)
}

// endRealmLogins is endRealmSessions without the announcement.
func endRealmLogins(tx *gorm.DB, realm, subject string, until time.Time) error {
	if err := endSessions(tx.Where("realm = ? AND created_at <= ?", realm, toMicros(until)), "subject = ?", subject); err != nil {
		return err
	}
	return distrustUnrecorded(tx, realm, subject, until)
}

// distrustUnrecorded ends a user's JWTs up to a time that only their signature speaks for.
func distrustUnrecorded(tx *gorm.DB, realm, subject string, until time.Time) error {
	from := toMicros(until.Add(time.Second))
	return tx.Model(&idRow{}).Where("subject = ? AND realm = ? AND trusted_from < ?", subject, realm, from).Update("trusted_from", from).Error
}
