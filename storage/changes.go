package storage

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

const (
	everything = ""
	// keptChanges is how far an instance may fall behind before it must drop its whole cache.
	keptChanges = 10_000
)

// announce logs a change for other processes. It must be a transaction's last
// statement: it takes a lock that every such transaction needs.
func announce(tx *gorm.DB, subject string) error {
	if _, err := exec(tx, "UPDATE change_counter SET position = position + 1"); err != nil {
		return err
	}
	_, err := exec(tx, "INSERT INTO changes (position, subject) SELECT position, $1 FROM change_counter", subject)
	return err
}

// ChangesSince implements [core.KeyStore].
func (s *Store) ChangesSince(ctx context.Context, position int64) (core.Changes, error) {
	var changes core.Changes
	err := s.read(ctx, func(db *gorm.DB) error {
		if err := db.Raw("SELECT position FROM change_counter").Row().Scan(&changes.Position); err != nil {
			return err
		}
		missed := changes.Position - position
		if missed > 0 && missed <= keptChanges {
			err := db.Table("changes").Where("position > ? AND position <= ?", position, changes.Position).
				Pluck("subject", &changes.Subjects).Error
			if err != nil {
				return err
			}
		}
		changes.All = int64(len(changes.Subjects)) != missed || slices.Contains(changes.Subjects, everything)
		return nil
	})
	return changes, err
}
