package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const (
	postgresConnections = 16
	postgresTimeout     = 5 * time.Second
)

type postgresBackend struct {
	db   *gorm.DB
	pool *sql.DB
}

func openPostgres(ctx context.Context, url string) (*Store, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's error quotes the URL, and hides the password only where it can find it.
		return nil, errors.New("the PostgreSQL URL is not valid: check its options and files, and percent-encode its password")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresTimeout
	}
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	db, err := preparePostgres(ctx, pool)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open database: %w", err), pool.Close())
	}
	return &Store{reader: db, backend: postgresBackend{db, pool}, lookups: newTokenLookups(postgresConnections/4, "$")}, nil
}

func preparePostgres(ctx context.Context, pool *sql.DB) (*gorm.DB, error) {
	pending, err := checkVersion(ctx, pool, "postgres", "SELECT to_regclass('goose_db_version') IS NOT NULL")
	if err != nil {
		return nil, err
	}
	if pending {
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 600))
		if err != nil {
			return nil, err
		}
		if err := migrate(ctx, pool, goose.DialectPostgres, "postgres", goose.WithSessionLocker(locker)); err != nil {
			return nil, err
		}
	}
	return gorm.Open(postgres.New(postgres.Config{Conn: pool}), gormConfig())
}

// transact names its isolation level: the row locks here are written for it,
// whatever the server's default is.
func (b postgresBackend) transact(ctx context.Context, job func(tx *gorm.DB) error) error {
	return b.db.WithContext(ctx).Transaction(job, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
}

// bound ignores a client that hangs up, since the driver would drop the
// connection, and gives up on a server that does not answer.
func (postgresBackend) bound(ctx context.Context) (context.Context, context.CancelFunc) {
	deadline := time.Now().Add(postgresTimeout)
	if own, ok := ctx.Deadline(); ok && own.Before(deadline) {
		deadline = own
	}
	return context.WithDeadline(context.Background(), deadline)
}

func (postgresBackend) lockName(tx *gorm.DB, name string) error {
	return tx.Exec("SELECT pg_advisory_xact_lock(hashtextextended(?, 0))", name).Error
}

func (b postgresBackend) close() error { return b.pool.Close() }
