package storage

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// The table name_moves has a digest for its key, so that it keeps no name of a deleted user.
func keyOfName(name string) []byte {
	hash := core.HashToken("name " + core.Fold(name))
	return hash[:]
}

func keyOfRename(subject string) []byte {
	hash := core.HashToken("user " + subject)
	return hash[:]
}

func (s *Store) noteMove(tx *gorm.DB, key []byte) error {
	_, err := exec(tx, `INSERT INTO name_moves (hash, moved_at) VALUES ($1, $2)
		ON CONFLICT (hash) DO UPDATE SET moved_at = excluded.moved_at WHERE name_moves.moved_at < excluded.moved_at`, key, toMicros(s.now()))
	return err
}

// noteMoves records that a user was renamed here, and which names changed hands at an old system. A deleted user has none afterwards.
func (s *Store) noteMoves(tx *gorm.DB, before, after *core.User) error {
	if after.Subject != "" && (before.Username != after.Username || before.Email != after.Email) {
		if err := s.noteMove(tx, keyOfRename(after.Subject)); err != nil {
			return err
		}
	}
	had, has := originNames(before), originNames(after)
	lost := without(had, has)
	if len(lost) == 0 { // a name that we only learn late has been theirs all along
		return nil
	}
	moved := slices.Concat(lost, without(has, had))
	slices.Sort(moved) // in one order, for the rows' locks
	for _, name := range moved {
		if err := s.noteMove(tx, keyOfName(name)); err != nil {
			return err
		}
	}
	return nil
}

func originNames(user *core.User) (names []string) {
	for _, origin := range user.Origins {
		names = append(names, core.Fold(origin.Username), core.Fold(origin.Email))
	}
	return without(names, []string{""})
}

func without(names, unwanted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(unwanted, name) })
}

// FindHold returns the times by which a JWT is judged that has no record, and names a user only by a name. Each may be zero.
// The name last changed hands at an old system at movedAt, and the user was last renamed here at renamedAt.
// trustedFrom is that of [Store.FindHolder], unless it only says when the user got an id: such a token has none.
func (s *Store) FindHold(ctx context.Context, realm, subject, name string) (movedAt, renamedAt, trustedFrom time.Time, err error) {
	var moved, renamed, trusted micros
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.ConnPool.QueryRowContext(db.Statement.Context, `SELECT
			coalesce((SELECT moved_at FROM name_moves WHERE hash = $1), 0),
			coalesce((SELECT moved_at FROM name_moves WHERE hash = $2), 0),
			coalesce((SELECT trusted_from FROM user_ids WHERE subject = $3 AND realm = $4 AND trusted_from <> counted_at), 0)`,
			keyOfName(name), keyOfRename(subject), subject, realm).Scan(&moved, &renamed, &trusted)
	})
	return moved.time(), renamed.time(), trusted.time(), err
}
