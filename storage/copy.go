package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"gorm.io/gorm"
)

// copiedTables lists what a copy carries, parents first. The change log and the console's
// logins stay behind: they belong to the processes of their own database.
var copiedTables = []string{
	"users", "user_ids", "id_counters", "sessions", "tokens", "failures", "resets", "signing_keys", "events", "imported_rows",
	"reserved_names", "id_gap", "realms", "stages", "standings", "foreign_tokens", "early_logouts", "deleted_ids", "tallies",
	"usage_days", "admin_keys", "webhooks", "webhook_state", "syncs", "accepted_points", "spent_codes", "challenges",
	"revoked_jwts", "accepted_jwts", "name_moves",
}

// unnumbered holds the columns of those tables whose rows each database numbers itself.
var unnumbered = map[string]string{
	"events":   "at, kind, realm, subject, name, client, detail, actor",
	"webhooks": "message_id, subject, type, body, created_at, due_at, attempts",
}

// CopyTo copies everything, as it is at one moment, into a database that has
// no users. Keys that the target generated are dropped. It is all or nothing.
func (s *Store) CopyTo(ctx context.Context, target *Store) error {
	defer target.analyze(ctx)
	return s.snapshot(ctx, func(from *gorm.DB) error {
		return target.transact(ctx, func(to *gorm.DB) error {
			var users int64
			if err := to.Model(&userRow{}).Count(&users).Error; err != nil {
				return err
			}
			if users > 0 {
				return fromCaller(errors.New("the target database has users already: copy only into an empty one"))
			}
			if err := target.allowPauses(to, longPause); err != nil {
				return err
			}
			for _, table := range copiedTables {
				if err := copyTable(ctx, from, to, table); err != nil {
					return fmt.Errorf("copy %s: %w", table, err)
				}
			}
			return announce(to, everything)
		})
	})
}

func copyTable(ctx context.Context, from, to *gorm.DB, table string) error {
	if _, err := exec(to, "DELETE FROM "+table); err != nil {
		return err
	}
	query := from.Table(table)
	if columns := unnumbered[table]; columns != "" {
		query = query.Select(columns).Order("id")
	}
	rows, err := query.Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	out := bulkInsert{tx: to, table: table, columns: columns}
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := out.add(values...); err != nil {
			return err
		}
	}
	if err := errors.Join(rows.Err(), ctx.Err()); err != nil {
		return err
	}
	return out.flush()
}

// Backup writes a consistent copy to a new SQLite file, whichever database this
// is. The file appears only when it is whole.
func (s *Store) Backup(ctx context.Context, path string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(fmt.Errorf("%s exists already or cannot be checked: a backup never overwrites", path), err)
	}
	folder, err := os.MkdirTemp(filepath.Dir(path), ".authglot-backup-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	partial := filepath.Join(folder, "partial.db")
	target, err := Open(ctx, partial)
	if err != nil {
		return err
	}
	if err = s.CopyTo(ctx, target); err == nil {
		err = target.write(ctx, func(tx *gorm.DB) error { // see owedIDs
			_, err := exec(tx, "UPDATE id_gap SET backed_up_at = $1 WHERE backed_up_at = 0", toMicros(s.now()))
			return err
		})
	}
	if err == nil {
		// Closing would do this too, but would not say if it failed.
		err = target.backend.(*sqliteBackend).command("PRAGMA wal_checkpoint(TRUNCATE)")
	}
	if err := errors.Join(err, target.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
