package storage

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// Person is an account with its id in each realm.
type Person struct {
	core.Account
	IDs map[string]core.ID
}

// people loads the users that a query selects, with their ids.
func people(db, query *gorm.DB) ([]*Person, error) {
	var users []userRow
	if err := query.Find(&users).Error; err != nil || len(users) == 0 {
		return nil, err
	}
	found := make([]*Person, len(users))
	subjects := make([]string, len(users))
	bySubject := make(map[string]*Person, len(users))
	for i := range users {
		found[i] = &Person{Account: *users[i].account(), IDs: map[string]core.ID{}}
		subjects[i], bySubject[users[i].Subject] = users[i].Subject, found[i]
	}
	var ids []idRow
	err := db.Find(&ids, "subject IN ?", subjects).Error
	for _, row := range ids {
		bySubject[row.Subject].IDs[row.Realm] = row.id()
	}
	return found, err
}

// EachPerson visits all users as they were at one moment, in the order of their subjects.
func (s *Store) EachPerson(ctx context.Context, visit func(*Person) error) error {
	return s.snapshot(ctx, func(db *gorm.DB) error {
		for after := ""; ; {
			page, err := people(db, db.Where("subject > ?", after).Order("subject").Limit(stepRows))
			if err != nil || len(page) == 0 {
				return err
			}
			for _, person := range page {
				if err := visit(person); err != nil {
					return fromCaller(err)
				}
				after = person.Subject
			}
		}
	})
}

// Match names users in any of several ways. Names need not be folded.
type Match struct {
	Subjects, Usernames, Emails []string
	IDs                         map[string][]string // by realm
}

// FindPeople returns every user who matches in at least one way.
func (s *Store) FindPeople(ctx context.Context, m Match) (found []*Person, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		subjects := foldAll(m.Subjects)
		for realm, ids := range m.IDs {
			var owners []string
			if err := db.Model(&idRow{}).Where("realm = ? AND id IN ?", realm, ids).Pluck("subject", &owners).Error; err != nil {
				return err
			}
			subjects = append(subjects, owners...)
		}
		found, err = people(db, db.Where("subject IN ? OR username_key IN ? OR email_key IN ?", subjects, foldAll(m.Usernames), foldAll(m.Emails)))
		return err
	})
	return found, err
}

// SessionFilter selects sessions. A zero field selects all.
type SessionFilter struct {
	ID, Subject, Realm string
	LiveAt             time.Time // only those neither revoked nor expired then
}

type namedSessionRow struct {
	Session sessionRow `gorm:"embedded"`
	Name    string
}

// narrow selects namedSessionRows.
func (f SessionFilter) narrow(db *gorm.DB) *gorm.DB {
	query := db.Model(&sessionRow{}).Select("sessions.*, (SELECT coalesce(nullif(username, ''), email) FROM users WHERE subject = sessions.subject) AS name").
		Where(&sessionRow{ID: f.ID, Subject: f.Subject})
	if f.Realm != "" && f.Subject == "" {
		query = query.Where("lower(realm) = lower(?)", f.Realm) // as in its index
	}
	query = query.Where(&sessionRow{Realm: f.Realm})
	if !f.LiveAt.IsZero() {
		query = query.Where("NOT revoked AND (expires_at = 0 OR expires_at > ?)", toMicros(f.LiveAt))
	}
	return query
}

// EachSession visits the sessions that match, oldest first, each with its user's name.
func (s *Store) EachSession(ctx context.Context, f SessionFilter, visit func(session core.Session, name string) error) error {
	return s.snapshot(ctx, func(db *gorm.DB) error {
		rows, err := f.narrow(db).Order("sessions.id").Rows()
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var row namedSessionRow
			if err := db.ScanRows(rows, &row); err != nil {
				return err
			}
			if err := visit(row.Session.session(), row.Name); err != nil {
				return fromCaller(err)
			}
		}
		return rows.Err()
	})
}

// HighestIDs returns the highest integer id that each realm has ever had.
func (s *Store) HighestIDs(ctx context.Context) (map[string]core.ID, error) {
	var rows []idRow
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT realm, CAST(highest AS TEXT) AS id, is_number FROM id_counters WHERE highest >= 0").Scan(&rows).Error
	})
	highest := map[string]core.ID{}
	for _, row := range rows {
		highest[row.Realm] = row.id()
	}
	return highest, err
}

// HasUsers says whether there is any user.
func (s *Store) HasUsers(ctx context.Context) (has bool, err error) {
	err = s.read(ctx, func(db *gorm.DB) error { return db.Raw("SELECT EXISTS (SELECT 1 FROM users)").Row().Scan(&has) })
	return has, err
}

// LegacyHashes counts the users on each kind of hash other than plain Argon2id.
func (s *Store) LegacyHashes(ctx context.Context) (map[string]int64, error) {
	var rows []struct {
		HashKind string
		Users    int64
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		// Spelled as in the partial index, or the planners would not use it.
		return db.Model(&userRow{}).Select("hash_kind, count(*) AS users").Where("hash_kind <> 'argon2id'").Group("hash_kind").Find(&rows).Error
	})
	counts := map[string]int64{}
	for _, row := range rows {
		counts[row.HashKind] = row.Users
	}
	return counts, err
}
