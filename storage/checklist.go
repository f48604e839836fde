package storage

import (
	"context"
	"time"

	"gorm.io/gorm"
)

// namedUsers bounds the names in a [SomeUsers].
const namedUsers = 20

// SomeUsers counts users, and names the first of them.
type SomeUsers struct {
	Count int64
	Names []string
}

// usersBeyondPassword returns the enabled users of a realm who need a second factor and have no secret,
// or whose last login was not one that we would have taken: it held more than a password, or lacked a code of their secret.
func usersBeyondPassword(db *gorm.DB, realm string) (users SomeUsers, err error) {
	query := db.Model(&userRow{}).Where(`NOT disabled AND subject IN (SELECT subject FROM standings WHERE realm = @realm AND needs_more
		UNION SELECT subject FROM users WHERE needs_factor AND factor = '' AND (',' || realms || ',' LIKE @listed OR ',' || realms || ',' LIKE '%,*,%'))`,
		map[string]any{"realm": realm, "listed": "%," + realm + ",%"}).Session(&gorm.Session{})
	err = query.Count(&users.Count).Error
	if err != nil || users.Count == 0 {
		return users, err
	}
	err = query.Order("username, email").Limit(namedUsers).Pluck("coalesce(nullif(username, ''), nullif(email, ''), subject)", &users.Names).Error
	return users, err
}

func acceptedPoints(db *gorm.DB, realm string) (map[string]time.Time, error) {
	var rows []struct {
		Name       string
		AcceptedAt micros
	}
	err := db.Raw("SELECT name, accepted_at FROM accepted_points WHERE realm = ?", realm).Scan(&rows).Error
	accepted := map[string]time.Time{}
	for _, row := range rows {
		accepted[row.Name] = row.AcceptedAt.time()
	}
	return accepted, err
}

// DecidePoints records that the operator accepts some points of a realm's checklist, and no longer accepts others. It is atomic.
func (s *Store) DecidePoints(ctx context.Context, realm string, accept, unaccept []string) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		for _, name := range accept {
			_, err := exec(tx, `INSERT INTO accepted_points (realm, name, accepted_at) VALUES ($1, $2, $3)
				ON CONFLICT (realm, name) DO UPDATE SET accepted_at = excluded.accepted_at`, realm, name, toMicros(s.now()))
			if err != nil {
				return err
			}
		}
		for _, name := range unaccept {
			_, err := exec(tx, "DELETE FROM accepted_points WHERE realm = $1 AND name = $2", realm, name)
			if err != nil {
				return err
			}
		}
		return nil
	})
}
