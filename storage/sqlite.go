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

var errReadOnlyFile = errors.New("the file or its folder is read-only")

type sqliteBackend struct {
	*groupWriter     // nil if the file is read-only
	readers, writers *sql.DB
	scratch          string // a folder to remove at the end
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

func sqliteSchema(db *sql.DB) schema {
	return schema{db: db, dialect: goose.DialectSQLite3, folder: "migrations/sqlite", find: func(ctx context.Context, table string) (name string, err error) {
		err = db.QueryRowContext(ctx, "SELECT coalesce(max(name), '') FROM sqlite_master WHERE name = ?", table).Scan(&name)
		return name, err
	}}
}

func openSQLite(ctx context.Context, path string, onlyReads bool) (store *Store, err error) {
	b := &sqliteBackend{}
	switch {
	case onlyReads && (isReadOnly(path) || isOutdated(ctx, path)):
		err = b.openReadOnly(ctx, path)
	case !isReadOnly(path):
		err = b.open(ctx, path)
	default:
		err = errReadOnlyFile
	}
	// With a bare parameter, SQLite plans the lookup anew for each value, at three times the cost of running it.
	store = &Store{backend: b}
	store.startLookups(max(1, runtime.GOMAXPROCS(0)/2), "+$")
	if err == nil {
		store.reader, err = gorm.Open(sqlite.New(sqlite.Config{Conn: b.readers}), gormConfig())
	}
	if err != nil {
		_ = b.close()
		return nil, fmt.Errorf("open database %s: %w", path, err)
	}
	return store, nil
}

// openReaders writes nothing, so that a database from a newer version stays untouched.
func (b *sqliteBackend) openReaders(ctx context.Context, path, options string) (pending bool, err error) {
	if b.readers, err = sqlitePool(path, options, max(4, runtime.GOMAXPROCS(0))); err != nil {
		return false, err
	}
	_, pending, err = sqliteSchema(b.readers).version(ctx)
	return pending, err
}

func (b *sqliteBackend) open(ctx context.Context, path string) error {
	if err := createPrivate(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	pending, err := b.openReaders(ctx, path, "_query_only=on")
	if err == nil {
		b.writers, err = sqlitePool(path, "_txlock=immediate&_cache_size="+writerCache, 1)
	}
	if err == nil {
		err = retryRace(func() error {
			_, err := b.writers.ExecContext(ctx, "PRAGMA journal_mode=WAL")
			return err
		})
	}
	if err == nil && pending {
		err = sqliteSchema(b.writers).migrate(ctx)
	}
	if err == nil {
		b.groupWriter, err = newGroupWriter(ctx, b.writers)
	}
	return err
}

func (b *sqliteBackend) transact(ctx context.Context, job func(tx *gorm.DB) error) error {
	if b.groupWriter == nil {
		return errors.New("the database is open only for reading")
	}
	return b.groupWriter.transact(ctx, job)
}

// bound sets no deadline: a local read does not hang, a write is bounded by the
// busy timeout, and the driver pays a goroutine for a context that can end.
func (*sqliteBackend) bound(context.Context) (context.Context, context.CancelFunc) {
	return context.Background(), func() {}
}

// A write transaction holds the whole file and ends with its process, and there is no other server to go to.

func (*sqliteBackend) lockName(*gorm.DB, string, lockMode) error { return nil }
func (*sqliteBackend) allowPauses(*gorm.DB, time.Duration) error { return nil }
func (*sqliteBackend) stateColumns() string                      { return "'', FALSE, FALSE" }
func (*sqliteBackend) foundReadOnly()                            {}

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
	if b.scratch != "" {
		errs = append(errs, os.RemoveAll(b.scratch))
	}
	return errors.Join(errs...)
}
