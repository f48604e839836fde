package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync"
	"time"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	"github.com/authglot/authglot/core/panics"
)

const (
	maxGroup = 256
	// maxQueued is how long a job may wait for its turn. With the busy timeout,
	// it bounds the backlog while another process holds the lock.
	maxQueued = 5 * time.Second
)

var errBacklog = errors.New("writes are backed up")

// groupWriter is SQLite's only writer in this process, so writers queue here
// instead of meeting "database is locked". Jobs that arrive during one commit
// share the next: each has a savepoint of its own, and none is answered before
// the sync.
type groupWriter struct {
	conn *sql.Conn
	db   *gorm.DB // on conn
	jobs chan writeJob
	done chan struct{}

	mu      sync.RWMutex
	stopped bool
}

type writeJob struct {
	run    func(tx *gorm.DB) error
	result chan error
	queued time.Time
}

func newGroupWriter(ctx context.Context, pool *sql.DB) (*groupWriter, error) {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	w := &groupWriter{conn: conn, jobs: make(chan writeJob, maxGroup), done: make(chan struct{})}
	// Savepoints journal to memory, and the log shrinks again after an import. A log of 32 MiB
	// in place of 4 copies a busy page to the database far less often, which gives a tenth more refreshes.
	if _, err = conn.ExecContext(ctx, "PRAGMA temp_store=MEMORY; PRAGMA wal_autocheckpoint=8000; PRAGMA journal_size_limit=67108864"); err == nil {
		w.db, err = gorm.Open(sqlite.New(sqlite.Config{Conn: conn}), gormConfig())
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	go w.loop()
	return w, nil
}

func (w *groupWriter) transact(_ context.Context, run func(tx *gorm.DB) error) error {
	job := writeJob{run, make(chan error, 1), time.Now()}
	w.mu.RLock()
	defer w.mu.RUnlock()
	if w.stopped {
		return sql.ErrConnDone
	}
	w.jobs <- job
	return <-job.result
}

func (w *groupWriter) stop() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stopped {
		return nil
	}
	w.stopped = true
	close(w.jobs)
	<-w.done
	return w.conn.Close()
}

func (w *groupWriter) loop() {
	defer close(w.done)
	for first := range w.jobs {
		if time.Since(first.queued) > maxQueued { // those behind it are younger
			first.result <- errBacklog
			continue
		}
		group := []writeJob{first}
		for len(w.jobs) > 0 && len(group) < maxGroup {
			group = append(group, <-w.jobs)
		}
		results := make([]error, len(group))
		err := w.commit(group, results)
		if err != nil {
			_ = w.command("ROLLBACK") // fails if SQLite has rolled back by itself
		}
		for i, job := range group {
			if err != nil {
				// A refusal is void too: it may rest on a write that was lost.
				results[i] = err
			}
			job.result <- results[i]
		}
	}
}

// commit returns an error if the whole group is lost.
func (w *groupWriter) commit(group []writeJob, results []error) error {
	if err := w.command("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	if len(group) == 1 {
		if err := w.guarded(group[0]); err != nil {
			return err
		}
		return w.command("COMMIT")
	}
	for i, job := range group {
		if err := w.command("SAVEPOINT job"); err != nil {
			return err
		}
		if results[i] = w.guarded(job); results[i] != nil {
			// A full disk ends the transaction, and then this fails.
			if err := w.command("ROLLBACK TO job"); err != nil {
				return fmt.Errorf("%w, after %s", err, results[i].Error())
			}
		}
		if err := w.command("RELEASE job"); err != nil {
			return err
		}
	}
	return w.command("COMMIT")
}

// guarded keeps one job's panic from ending the process.
func (w *groupWriter) guarded(job writeJob) error {
	return panics.Catch(func() error { return job.run(w.db) })
}

func (w *groupWriter) command(statement string) error {
	_, err := w.conn.ExecContext(context.Background(), statement)
	return err
}
