package storage

import (
	"context"
	"database/sql/driver"
	"errors"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// lookInterval is how often connections to a server that takes no writes are made anew.
const lookInterval = time.Second

// connector connects to whichever of a URL's servers takes writes, or else to one that answers.
type connector struct {
	servers []pgx.ConnConfig
	first   atomic.Int32 // the server to try first; one that is silent would use up every caller's time
	pooled  atomic.Bool
	round   atomic.Int64 // connections from an earlier round are dropped
	roundAt atomic.Pointer[time.Time]
}

func newConnector(config *pgx.ConnConfig) *connector {
	c := &connector{}
	// One server has several entries if it may be tried with and without TLS.
	for _, way := range append([]*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}}, config.Fallbacks...) {
		if last := len(c.servers) - 1; last >= 0 && c.servers[last].Host == way.Host && c.servers[last].Port == way.Port {
			c.servers[last].Fallbacks = append(c.servers[last].Fallbacks, way)
			continue
		}
		server := *config
		server.Host, server.Port, server.TLSConfig, server.Fallbacks = way.Host, way.Port, way.TLSConfig, nil
		c.servers = append(c.servers, server)
	}
	return c
}

// lookAgain drops the connections. The primary may have moved to another server of the URL, or its name to another address.
func (c *connector) lookAgain() {
	now := time.Now()
	if last := c.roundAt.Load(); (last == nil || now.Sub(*last) >= lookInterval) && c.roundAt.CompareAndSwap(last, &now) {
		c.round.Add(1)
	}
}

// Driver implements [driver.Connector].
func (*connector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// Connect implements [driver.Connector].
func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	var spare driver.Conn
	var errs []error
	first := int(c.first.Load())
	for i := 0; i < len(c.servers) && (i == 0 || ctx.Err() == nil); i++ {
		at := (first + i) % len(c.servers)
		conn, writable, err := c.open(ctx, c.servers[at])
		if writable {
			if c.first.Store(int32(at)); spare != nil {
				_ = spare.Close()
			}
			return conn, nil
		}
		c.first.Store(int32((at + 1) % len(c.servers)))
		switch {
		case err != nil:
			errs = append(errs, err)
		case spare == nil:
			spare = conn
		default:
			_ = conn.Close()
		}
	}
	if spare != nil {
		return spare, nil
	}
	return nil, errors.Join(errs...)
}

func (c *connector) open(ctx context.Context, config pgx.ConnConfig) (_ driver.Conn, writable bool, _ error) {
	if c.pooled.Load() && config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	round := c.round.Load()
	conn, err := stdlib.GetConnector(config, stdlib.OptionResetSession(func(context.Context, *pgx.Conn) error {
		if c.round.Load() != round {
			return driver.ErrBadConn
		}
		return nil
	})).Connect(ctx)
	if err != nil {
		return nil, false, err
	}
	raw := conn.(*stdlib.Conn).Conn()
	var process int64
	err = raw.QueryRow(ctx, "SELECT pg_backend_pid(), current_setting('transaction_read_only') = 'off'", pgx.QueryExecModeExec).Scan(&process, &writable)
	if err != nil {
		return nil, false, errors.Join(err, conn.Close())
	}
	// A pooler greets with a process id of its own making. Behind it, the next statement
	// may reach a server process that does not know the ones we have prepared.
	if process != int64(raw.PgConn().PID()) && config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		c.pooled.Store(true)
		_ = conn.Close()
		return c.open(ctx, config)
	}
	return conn, writable, nil
}
