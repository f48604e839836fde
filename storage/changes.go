package storage

import (
	"context"
	"database/sql"
	"math/rand/v2"
	"slices"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

const (
	everything = ""
	// keptChanges is how far an instance may fall behind before it must drop its whole cache.
	keptChanges = 10_000
)

// announce logs a change for other processes. It must come after a transaction's
// other locks: it takes a lock that every such transaction needs.
func announce(tx *gorm.DB, subject string) error {
	if _, err := exec(tx, "UPDATE change_counter SET position = position + 1"); err != nil {
		return err
	}
	_, err := exec(tx, "INSERT INTO changes (position, subject, stamp) SELECT position, $1, $2 FROM change_counter", subject, rand.Int64())
	return err
}

// logMark is a place in the change log. The same position on another server, or
// with another stamp, is in another history: one that a failover or restore began.
type logMark struct {
	server          string
	position, stamp int64
}

// ChangesSince implements [core.KeyStore]. It cannot notice a failover, as [Store.FollowChanges] does.
func (s *Store) ChangesSince(ctx context.Context, position int64) (core.Changes, error) {
	changes, _, _, err := s.readLog(ctx, position)
	return changes, err
}

// FollowChanges returns a function that gives the changes since its last call. It is not for use by two goroutines at once.
func (s *Store) FollowChanges() func(context.Context) (core.Changes, error) {
	var seen logMark
	return func(ctx context.Context) (core.Changes, error) {
		changes, from, to, err := s.readLog(ctx, seen.position)
		if err == nil {
			changes.All, seen = changes.All || from != seen, to
		}
		return changes, err
	}
}

// readLog is one statement, so that all that it reads is from one server and one moment.
func (s *Store) readLog(ctx context.Context, position int64) (changes core.Changes, from, to logMark, err error) {
	var standby, takesNoWrites bool
	err = s.read(ctx, func(db *gorm.DB) error {
		rows, err := db.Raw("SELECT "+s.stateColumns()+`, c.position, l.position, l.subject, l.stamp FROM change_counter c
			LEFT JOIN changes l ON l.position BETWEEN CASE WHEN c.position - ? BETWEEN 0 AND ? THEN ? ELSE c.position END AND c.position
			ORDER BY l.position`, position, keptChanges, position).Rows()
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var at, stamp sql.NullInt64
			var subject sql.NullString
			if err := rows.Scan(&to.server, &standby, &takesNoWrites, &to.position, &at, &subject, &stamp); err != nil {
				return err
			}
			if to.stamp = stamp.Int64; at.Int64 == position {
				from.stamp = stamp.Int64
			} else if at.Int64 > position {
				changes.Subjects = append(changes.Subjects, subject.String)
			}
		}
		if takesNoWrites {
			s.foundReadOnly()
		}
		if standby {
			return errStandby
		}
		return rows.Err()
	})
	from.server, from.position, changes.Position = to.server, position, to.position
	changes.All = int64(len(changes.Subjects)) != to.position-position || slices.Contains(changes.Subjects, everything)
	return changes, from, to, err
}

// CheckWrites fails if a logout could not be stored now, because PostgreSQL is read-only or the change
// log is held up. It changes no row. SQLite always passes: its one instance has nobody to give way to.
func (s *Store) CheckWrites(ctx context.Context) error {
	if _, remote := s.backend.(postgresBackend); !remote {
		return nil
	}
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, "SELECT position FROM change_counter FOR SHARE")
		return err
	})
}
