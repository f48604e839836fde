// Package storage implements [core.Store] with GORM, on SQLite and PostgreSQL.
//
// The few statements that run for every token are plain SQL on GORM's
// connection, because building them would cost more than running them.
package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"github.com/authglot/authglot/core"
)

// Store is an open database.
type Store struct {
	reader *gorm.DB
	backend
	lookups *lookups
	*clock
}

// clock is held by pointer, since a function among its fields would stop programs from comparing a Store.
type clock struct{ now func() time.Time }

var _ core.Store = (*Store)(nil)

// backend is what differs between the databases.
type backend interface {
	// transact runs job in a write transaction, and returns once that is durable.
	transact(ctx context.Context, job func(tx *gorm.DB) error) error
	// bound returns the context for one short operation.
	bound(ctx context.Context) (context.Context, context.CancelFunc)
	// lockName makes other transactions that lock the same name wait for this one.
	lockName(tx *gorm.DB, name string, mode lockMode) error
	// allowPauses sets how long the transaction may stand idle from here on.
	allowPauses(tx *gorm.DB, limit time.Duration) error
	// stateColumns selects what tells one server from another, whether it is a standby, and whether it is read-only.
	stateColumns() string
	// foundReadOnly is called when the server has said that it takes no writes.
	foundReadOnly()
	close() error
}

type lockMode string

const (
	exclusive lockMode = ""
	shared    lockMode = "_shared" // waits only for an exclusive lock
)

// IsPostgres says whether a location is a PostgreSQL URL rather than a file name.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens a SQLite file or a postgres:// URL, creating and migrating the
// schema as needed. A database from a newer version is refused untouched.
func Open(ctx context.Context, location string) (*Store, error) {
	return OpenWith(ctx, location, Options{})
}

// Options say how to open a database.
type Options struct {
	// OnlyReads lets a SQLite file be opened that is read-only, and leaves one of an earlier version as it is. Writes to those fail.
	OnlyReads bool
	Now       func() time.Time // time.Now if nil
}

// OpenWith is [Open] with options.
func OpenWith(ctx context.Context, location string, o Options) (store *Store, err error) {
	if IsPostgres(location) {
		store, err = openPostgres(ctx, location)
	} else if err = checkFileName(location); err == nil {
		store, err = openSQLite(ctx, location, o.OnlyReads)
	}
	if err != nil {
		return nil, err
	}
	store.clock = &clock{o.Now}
	if o.Now == nil {
		store.now = time.Now
	}
	return store, nil
}

// Check returns the error that [Open] would, as far as that shows without writing a file or connecting to a server.
func Check(ctx context.Context, location string) error {
	if IsPostgres(location) {
		_, err := parsePostgres(location)
		return err
	}
	if err := checkFileName(location); err != nil {
		return err
	}
	return checkSQLite(ctx, location)
}

func checkFileName(location string) error {
	if location == "" || strings.Contains(location, "://") || strings.Contains(location, "password=") {
		// Not quoted: it may hold a password.
		return errors.New("the database must be a file name or a postgres:// URL")
	}
	return nil
}

// Close waits for running writes and closes the database.
func (s *Store) Close() error { return s.close() }

func gormConfig() *gorm.Config {
	return &gorm.Config{
		Logger:                 logger.Discard, // it would print statements with their hashes and secrets
		SkipDefaultTransaction: true,
		DisableAutomaticPing:   true,
	}
}

func (s *Store) read(ctx context.Context, query func(db *gorm.DB) error) error {
	ctx, cancel := s.bound(ctx)
	defer cancel()
	return classify(query(s.reader.WithContext(ctx)))
}

func (s *Store) write(ctx context.Context, job func(tx *gorm.DB) error) error {
	ctx, cancel := s.bound(ctx)
	defer cancel()
	return classify(s.transact(ctx, job))
}

// snapshot runs a long read that sees one state of the database throughout.
func (s *Store) snapshot(ctx context.Context, query func(db *gorm.DB) error) error {
	options := &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	return classify(s.reader.WithContext(ctx).Transaction(query, options))
}

// exec runs plain SQL with $1, $2, … in that order, and returns the number of rows it changed.
func exec(tx *gorm.DB, query string, args ...any) (int64, error) {
	result, err := tx.Statement.ConnPool.ExecContext(tx.Statement.Context, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// execOne is exec for a statement that must change a row, or else fail with none.
func execOne(tx *gorm.DB, none error, query string, args ...any) error {
	n, err := exec(tx, query, args...)
	if err == nil && n == 0 {
		return none
	}
	return err
}

// callerError carries an error of a caller's function through classify unchanged.
type callerError struct{ error }

func fromCaller(err error) error {
	if err == nil {
		return nil
	}
	return callerError{err}
}

// classify turns a driver's error into one of those that [core.Store] promises.
func classify(err error) error {
	if err == nil {
		return nil
	}
	if own, ok := errors.AsType[callerError](err); ok {
		return own.error
	}
	// SQLite names the column in its message. PostgreSQL translates its messages, so there the code counts.
	text := err.Error()
	unique := strings.Contains(text, "UNIQUE constraint failed")
	if reported, ok := errors.AsType[*pgconn.PgError](err); ok {
		text, unique = reported.ConstraintName, reported.Code == uniqueViolation
	}
	switch {
	case errors.Is(err, core.ErrNotFound), errors.Is(err, gorm.ErrRecordNotFound), errors.Is(err, sql.ErrNoRows):
		return core.ErrNotFound
	case errors.Is(err, core.ErrRateLimited):
		return err
	case unique && strings.Contains(text, "username_key"):
		return core.ErrUsernameTaken
	case unique && strings.Contains(text, "email_key"):
		return core.ErrEmailTaken
	case unique:
		return core.ErrDuplicate
	}
	return fmt.Errorf("%w: %w", core.ErrUnavailable, err)
}
