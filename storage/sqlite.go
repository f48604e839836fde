package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/pressly/goose/v3"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
)

// writerCache is 16 MiB, as SQLite spells it.
const writerCache = "-16384"

type sqliteBackend struct {
	*groupWriter
	readers, writers *sql.DB
}

// createPrivate creates an empty file that only its owner can read. SQLite
// gives its -wal and -shm files the same mode.
func createPrivate(path string) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return file.Close()
}

func sqlitePool(path, options string, size int) (*sql.DB, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// database/sql never uses one connection from two goroutines, so SQLite's own mutexes can go.
	const always = "_busy_timeout=5000&_synchronous=FULL&_foreign_keys=on&_stmt_cache_size=32&_mutex=no&"
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(absolute), RawQuery: always + options}
	pool, err := sql.Open(sqlite.DriverName, name.String())
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(size)
	pool.SetMaxIdleConns(size)
	return pool, nil
}

func openSQLite(ctx context.Context, path string) (_ *Store, err error) {
	b := &sqliteBackend{}
	defer func() {
		if err != nil {
			_ = b.close()
			err = fmt.Errorf("open database %s: %w", path, err)
		}
	}()
	if err := createPrivate(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	if b.readers, err = sqlitePool(path, "_query_only=on", max(4, runtime.GOMAXPROCS(0))); err != nil {
		return nil, err
	}
	// Before anything writes: even the switch to WAL changes the file.
	const hasVersions = "SELECT count(*) > 0 FROM sqlite_master WHERE name = 'goose_db_version'"
	pending, err := checkVersion(ctx, b.readers, "sqlite", hasVersions)
	if err != nil {
		return nil, err
	}
	if b.writers, err = sqlitePool(path, "_txlock=immediate&_cache_size="+writerCache, 1); err != nil {
		return nil, err
	}
	err = retryRace(func() error {
		if _, err := b.writers.ExecContext(ctx, "PRAGMA journal_mode=WAL"); err != nil || !pending {
			return err
		}
		return migrate(ctx, b.writers, goose.DialectSQLite3, "sqlite")
	})
	if err != nil {
		return nil, err
	}
	if b.groupWriter, err = newGroupWriter(ctx, b.writers); err != nil {
		return nil, err
	}
	reader, err := gorm.Open(sqlite.New(sqlite.Config{Conn: b.readers}), gormConfig())
	// With a bare parameter, SQLite plans the lookup anew for each value, at three times the cost of running it.
	return &Store{reader: reader, backend: b, lookups: newTokenLookups(max(1, runtime.GOMAXPROCS(0)/2), "+$")}, err
}

// retryRace repeats a first-start step that loses to another process doing the
// same. SQLite has no lock that spans transactions, and the loser's next try
// finds the work done.
func retryRace(step func() error) error {
	for tries := 1; ; tries++ {
		if err := step(); err == nil || tries == 5 {
			return err
		}
		time.Sleep(time.Duration(tries) * 40 * time.Millisecond)
	}
}

// bound sets no deadline: a local read does not hang, a write is bounded by the
// busy timeout, and the driver pays a goroutine for a context that can end.
func (*sqliteBackend) bound(context.Context) (context.Context, context.CancelFunc) {
	return context.Background(), func() {}
}

// lockName has nothing to do: a write transaction holds the whole database.
func (*sqliteBackend) lockName(*gorm.DB, string) error { return nil }

func (b *sqliteBackend) close() error {
	var errs []error
	if b.groupWriter != nil {
		errs = append(errs, b.stop())
	}
	for _, pool := range []*sql.DB{b.readers, b.writers} {
		if pool != nil {
			errs = append(errs, pool.Close())
		}
	}
	return errors.Join(errs...)
}
