package storage

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// keptNames bounds the names that one user keeps reserved, beside those that an old system knows them by.
const keptNames = 20

const insertReservation = "INSERT INTO reserved_names (name_key, subject, name, reserved_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING"

// Reservation keeps a name from passing to another person, as a username or as an address.
type Reservation struct {
	Name    string
	Subject string // whose it was; empty if no user here had it
	At      time.Time
}

type reservationRow struct {
	NameKey, Subject, Name string
	ReservedAt             micros
}

func (reservationRow) TableName() string { return "reserved_names" }

func reserve(tx *gorm.DB, r Reservation) error {
	if r.Name == "" {
		return nil
	}
	_, err := exec(tx, insertReservation, core.Fold(r.Name), r.Subject, r.Name, toMicros(r.At))
	return err
}

// ReserveName keeps a name from everyone but a user whom an import brings.
func (s *Store) ReserveName(ctx context.Context, name string) error {
	return s.write(ctx, func(tx *gorm.DB) error { return reserve(tx, Reservation{Name: name, At: s.now()}) })
}

// reservedAgainst says whether a name belongs to someone else who came from an old system. It looks at
// both fields: a backend that finds its user by one claim does not care which of them the claim came from.
func reservedAgainst(db *gorm.DB, name, subject string) (reserved bool, err error) {
	err = db.Raw(`SELECT NOT EXISTS (SELECT 1 FROM reserved_names WHERE name_key = @key AND subject = @me AND subject <> '')
		AND (EXISTS (SELECT 1 FROM reserved_names WHERE name_key = @key)
			OR EXISTS (SELECT 1 FROM users WHERE (username_key = @key OR email_key = @key) AND origins <> '' AND subject <> @me))`,
		map[string]any{"key": core.Fold(name), "me": subject}).Row().Scan(&reserved)
	return reserved, err
}

// NameIsReserved says whether the user with a subject, or a new one if that is empty, may not take a name.
func (s *Store) NameIsReserved(ctx context.Context, name, subject string) (reserved bool, err error) {
	if !core.Storable(name) {
		return false, nil
	}
	err = s.read(ctx, func(db *gorm.DB) error {
		reserved, err = reservedAgainst(db, name, subject)
		return err
	})
	return reserved, err
}

// checkNewNames must run after the user is written. The unique index has then made
// this transaction wait for one that gives the name up, so its reservation is seen.
func checkNewNames(tx *gorm.DB, before, after *core.User) error {
	for _, field := range []struct {
		old, name string
		taken     error
	}{{before.Username, after.Username, core.ErrUsernameTaken}, {before.Email, after.Email, core.ErrEmailTaken}} {
		if field.name == "" || core.Fold(field.name) == core.Fold(field.old) {
			continue
		}
		reserved, err := reservedAgainst(tx, field.name, after.Subject)
		if reserved {
			err = fromCaller(fmt.Errorf("%w: an old system knows another person by it; see 'authglot reserved --help'", field.taken))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// keepFormerNames reserves the names that a user from an old system gives up. A deleted user has none afterwards.
func (s *Store) keepFormerNames(tx *gorm.DB, before, after *core.User) error {
	if err := s.noteMoves(tx, before, after); err != nil {
		return err
	}
	if len(before.Origins) == 0 || before.Username == after.Username && before.Email == after.Email {
		return nil
	}
	for _, name := range []string{before.Username, before.Email} {
		if err := reserve(tx, Reservation{name, before.Subject, s.now()}); err != nil {
			return err
		}
	}
	present, outdated := []string{core.Fold(after.Username), core.Fold(after.Email)}, []string{""}
	for _, origin := range before.Origins {
		// By field: a username that equals the former address does not make that claim current.
		for i, name := range []string{origin.Username, origin.Email} {
			if core.Fold(name) != present[i] {
				outdated = append(outdated, core.Fold(name))
			}
		}
	}
	latest := tx.Model(&reservationRow{}).Select("name_key").Where("subject = ? AND name_key NOT IN ?", before.Subject, slices.Concat(outdated, present)).
		Order("reserved_at DESC").Limit(keptNames)
	return tx.Delete(&reservationRow{}, "subject = ? AND name_key NOT IN ? AND name_key NOT IN (?)", before.Subject, outdated, latest).Error
}

// Reservations returns those of some names, or all if names is nil, in the order of the names.
func (s *Store) Reservations(ctx context.Context, names []string) ([]Reservation, error) {
	var rows []reservationRow
	err := s.read(ctx, func(db *gorm.DB) error {
		if names != nil {
			// An import asks for a thousand names at a time, and as a rule none is reserved at all.
			var some bool
			if err := db.Raw("SELECT EXISTS (SELECT 1 FROM reserved_names)").Row().Scan(&some); err != nil || !some {
				return err
			}
			db = db.Where("name_key IN ?", foldAll(names))
		}
		return db.Order("name_key, subject").Find(&rows).Error
	})
	found := make([]Reservation, len(rows))
	for i, row := range rows {
		found[i] = Reservation{row.Name, row.Subject, row.ReservedAt.time()}
	}
	return found, err
}

// FreeName lets anyone take a reserved name. A user whom an old system knew by it is known by their
// present name from now on, and their tokens end, since those still carry the old one.
func (s *Store) FreeName(ctx context.Context, name string) error {
	reservations, err := s.Reservations(ctx, []string{name})
	if err == nil && len(reservations) == 0 {
		return core.ErrNotFound
	}
	for _, r := range reservations {
		if err != nil {
			break
		}
		err = s.write(ctx, func(tx *gorm.DB) error {
			var holders []userRow
			if err := tx.Clauses(forUpdate).Find(&holders, "subject = ?", r.Subject).Error; err != nil {
				return err
			}
			if err := s.noteMove(tx, keyOfName(name)); err != nil {
				return err
			}
			// A deleted user may then come back from their old server.
			if _, err := exec(tx, "UPDATE deleted_ids SET from_old_system = FALSE WHERE subject = $1", r.Subject); err != nil {
				return err
			}
			if err := tx.Delete(&reservationRow{}, "name_key = ? AND subject = ?", core.Fold(name), r.Subject).Error; err != nil || len(holders) == 0 {
				return err
			}
			account := holders[0].account()
			for i, origin := range account.Origins {
				if core.Fold(origin.Username) == core.Fold(name) {
					account.Origins[i].Username = account.Username
				}
				if core.Fold(origin.Email) == core.Fold(name) {
					account.Origins[i].Email = account.Email
				}
			}
			account.Revoke(s.now())
			return s.storeChange(tx, &holders[0], account)
		})
	}
	return err
}

func foldAll(names []string) []string {
	keys := make([]string, 0, len(names))
	for _, name := range names {
		if core.Storable(name) {
			keys = append(keys, core.Fold(name))
		}
	}
	return keys
}
