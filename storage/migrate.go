package storage

import (
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

//go:embed migrations
var migrations embed.FS

// checkVersion only reads. It refuses a newer schema, and says whether migrations are pending.
func checkVersion(ctx context.Context, db *sql.DB, folder, hasVersions string) (pending bool, err error) {
	files, err := fs.ReadDir(migrations, "migrations/"+folder)
	if err != nil {
		return false, err
	}
	var versioned bool
	if err := db.QueryRowContext(ctx, hasVersions).Scan(&versioned); err != nil || !versioned {
		return true, err
	}
	var version int
	if err := db.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM goose_db_version").Scan(&version); err != nil {
		return false, err
	}
	if version > len(files) {
		return false, fmt.Errorf("it has schema version %d, from a newer authglot; this one knows up to %d: upgrade authglot",
			version, len(files))
	}
	return version < len(files), nil
}

// migrate applies each pending migration in a transaction of its own.
func migrate(ctx context.Context, db *sql.DB, dialect goose.Dialect, folder string, options ...goose.ProviderOption) error {
	files, err := fs.Sub(migrations, "migrations/"+folder)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, files, append(options, goose.WithDisableGlobalRegistry(true))...)
	if err == nil {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		return fmt.Errorf("migrate: %w", err)
	}
	return nil
}
