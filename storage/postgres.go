package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const (
	postgresConnections = 16
	postgresTimeout     = 5 * time.Second
	// shortPause is how long the server waits for a transaction's next statement. An instance that is cut
	// off holds its locks that long, so it is well under the time for which the others wait for them.
	shortPause = 2500 * time.Millisecond
	longPause  = time.Minute
)

// Codes of PostgreSQL's errors.
const (
	uniqueViolation = "23505"
	readOnly        = "25006"
	duplicateTable  = "42P07"
)

var errStandby = errors.New("the PostgreSQL server is a standby, which may not know of the latest revocations")

type postgresBackend struct {
	db      *gorm.DB
	pool    *sql.DB
	servers *connector
}

func parsePostgres(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's error quotes the URL, and hides the password only where it can find it.
		return nil, errors.New("the PostgreSQL URL is not valid: check its options and files, and percent-encode its password")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresTimeout
	}
	return config, nil
}

func openPostgres(ctx context.Context, url string) (*Store, error) {
	config, err := parsePostgres(url)
	if err != nil {
		return nil, err
	}
	b := postgresBackend{servers: newConnector(config)}
	b.pool = sql.OpenDB(b.servers)
	b.pool.SetMaxOpenConns(postgresConnections)
	b.pool.SetMaxIdleConns(postgresConnections)
	if err = migratePostgres(ctx, b.pool); err == nil {
		b.db, err = gorm.Open(postgres.New(postgres.Config{Conn: b.pool}), gormConfig())
	}
	if hasCode(err, duplicateTable) {
		err = fmt.Errorf("%w: another application has a table of that name, so give authglot a database or schema of its own", err)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open database: %w", err), b.pool.Close())
	}
	store := &Store{reader: b.db, backend: b}
	store.startLookups(postgresConnections/4, "$")
	return store, nil
}

// migratePostgres looks in one schema only. The search path can hold other applications' version tables.
func migratePostgres(ctx context.Context, pool *sql.DB) error {
	var current, home string
	err := pool.QueryRowContext(ctx, `SELECT coalesce(current_schema(), ''), coalesce((SELECT nspname FROM pg_namespace n
		JOIN pg_class c ON c.relnamespace = n.oid WHERE c.oid = to_regclass($1)), current_schema(), '')`, markerTable).Scan(&current, &home)
	if err != nil {
		return err
	}
	s := schema{db: pool, dialect: goose.DialectPostgres, folder: "migrations/postgres"}
	if home != current {
		s.qualifier = home + "."
	}
	s.find = func(ctx context.Context, table string) (name string, err error) {
		err = pool.QueryRowContext(ctx, `SELECT coalesce(max(format('%I.%I', schemaname, tablename)), '')
			FROM pg_tables WHERE schemaname = $1 AND tablename = $2`, home, table).Scan(&name)
		return name, err
	}
	if _, pending, err := s.version(ctx); err != nil || !pending {
		return err
	}
	return s.migrate(ctx)
}

func hasCode(err error, prefixes ...string) bool {
	reported, ok := errors.AsType[*pgconn.PgError](err)
	return ok && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(reported.Code, prefix) })
}

// MayPass says whether an error only means that the database's server, or its primary, is not up yet.
func MayPass(err error) bool {
	const connection, resources, startingOrStopping = "08", "53", "57P0"
	if _, reported := errors.AsType[*pgconn.PgError](err); reported {
		return hasCode(err, connection, resources, startingOrStopping, readOnly)
	}
	_, network := errors.AsType[*net.OpError](err)
	_, lookup := errors.AsType[*net.DNSError](err)
	return network || lookup || slices.ContainsFunc([]error{io.EOF, io.ErrUnexpectedEOF, context.DeadlineExceeded, errStandby},
		func(passing error) bool { return errors.Is(err, passing) })
}

// transact names its isolation level: the row locks here are written for it, whatever the server's default is.
// Its limits are set for the transaction and not the connection, which behind a pooler is not ours.
func (b postgresBackend) transact(ctx context.Context, job func(tx *gorm.DB) error) error {
	limits := pauseLimit(shortPause)
	if _, short := ctx.Deadline(); short {
		// Or each statement of a cut-off instance that waits for a lock would get its turn at holding it.
		limits += fmt.Sprintf("; SET LOCAL lock_timeout = %d", postgresTimeout.Milliseconds())
	}
	err := b.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if _, err := exec(tx, limits); err != nil {
			return err
		}
		return job(tx)
	}, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if hasCode(err, readOnly) {
		b.servers.lookAgain()
	}
	return err
}

func pauseLimit(limit time.Duration) string {
	return fmt.Sprintf("SET LOCAL idle_in_transaction_session_timeout = %d", limit.Milliseconds())
}

func (postgresBackend) allowPauses(tx *gorm.DB, limit time.Duration) error {
	_, err := exec(tx, pauseLimit(limit))
	return err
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

func (postgresBackend) lockName(tx *gorm.DB, name string, mode lockMode) error {
	return tx.Exec("SELECT pg_advisory_xact_lock"+string(mode)+"(hashtextextended(?, 0))", name).Error
}

func (postgresBackend) stateColumns() string {
	return `CAST(extract(epoch FROM pg_postmaster_start_time()) AS TEXT), pg_is_in_recovery(), current_setting('transaction_read_only') = 'on'`
}

func (b postgresBackend) foundReadOnly() { b.servers.lookAgain() }

func (b postgresBackend) close() error { return b.pool.Close() }

// analyze tells PostgreSQL's planner of many new rows. Until autovacuum comes by, it would read whole tables to find a page of users.
func (s *Store) analyze(ctx context.Context) {
	_ = s.transact(ctx, func(tx *gorm.DB) error { // autovacuum makes up for a failure
		if tx.Name() != "postgres" {
			return nil
		}
		_, err := exec(tx, "ANALYZE (SKIP_LOCKED) users, user_ids, sessions, tokens, events")
		return err
	})
}
