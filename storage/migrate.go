package storage

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"time"

	"github.com/pressly/goose/v3"
)

//go:embed migrations
var migrations embed.FS

const (
	usualVersionTable = "goose_db_version"
	// ownVersionTable is used where another application has the usual one.
	ownVersionTable = "authglot_db_version"
	// markerTable is in every schema of ours, from the first migration on.
	markerTable = "change_counter"
)

// schema is the place in a database where our tables are, or will be.
type schema struct {
	db      *sql.DB
	dialect goose.Dialect
	folder  string // of its migrations
	// find returns the name by which a table of this schema can be read, or "" if there is no such table.
	find func(ctx context.Context, table string) (string, error)
	// qualifier goes before the version table's name, if new tables would go elsewhere.
	qualifier string
}

// version only reads. It refuses a newer schema, and says whether migrations are pending.
func (s schema) version(ctx context.Context) (table string, pending bool, err error) {
	files, err := fs.ReadDir(migrations, s.folder)
	if err != nil {
		return "", false, err
	}
	table, version, err := s.readVersion(ctx)
	if err == nil && version > len(files) {
		err = fmt.Errorf("it has schema version %d, from a newer authglot; this one knows up to %d: upgrade authglot", version, len(files))
	}
	return table, version < len(files), err
}

func (s schema) readVersion(ctx context.Context) (table string, version int, err error) {
	for _, table = range []string{ownVersionTable, usualVersionTable} {
		name, err := s.find(ctx, table)
		if err != nil {
			return "", 0, err
		}
		if name == "" {
			continue
		}
		readErr := s.db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+name).Scan(&version)
		if table == ownVersionTable || readErr == nil && version == 0 || MayPass(readErr) {
			return table, version, readErr
		}
		// After the version: another instance may be committing both at this moment.
		if marker, err := s.find(ctx, markerTable); err != nil || marker == "" {
			return ownVersionTable, 0, err
		}
		return table, version, readErr
	}
	return usualVersionTable, 0, nil
}

// migrate applies each pending migration in a transaction of its own.
//
// It takes no lock that spans transactions: SQLite has none, and a pooler in
// transaction mode would lose it. Every migration creates something, so of two
// that race one fails, and its next try finds the work done.
func (s schema) migrate(ctx context.Context) error {
	return retryRace(func() error {
		table, pending, err := s.version(ctx)
		if err != nil || !pending {
			return err
		}
		files, err := fs.Sub(migrations, s.folder)
		if err != nil {
			return err
		}
		provider, err := goose.NewProvider(s.dialect, s.db, files, goose.WithTableName(s.qualifier+table), goose.WithDisableGlobalRegistry(true),
			goose.WithExcludeNames([]string{holdsFile}), goose.WithGoMigrations(holdsMigration(files)))
		if err == nil {
			_, err = provider.Up(ctx)
		}
		if err != nil {
			return fmt.Errorf("migrate: %w", err)
		}
		return nil
	})
}

// retryRace repeats a first-start step that loses to another process doing the same.
func retryRace(step func() error) error {
	for tries := 1; ; tries++ {
		if err := step(); err == nil || tries == 6 {
			return err
		}
		time.Sleep(time.Duration(tries) * 40 * time.Millisecond)
	}
}
