package storage

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// The suite for both databases is in compat-tests. These are cases that cannot be reached from outside.

func TestUniqueViolationsAreKnownInAnyLanguage(t *testing.T) {
	for constraint, want := range map[string]error{"users_email_key_key": core.ErrEmailTaken, "tokens_pkey": core.ErrDuplicate} {
		got := classify(&pgconn.PgError{Code: "23505", ConstraintName: constraint, Message: "doppelter Schlüsselwert"})
		if !errors.Is(got, want) {
			t.Errorf("%s: got %v, want %v", constraint, got, want)
		}
	}
}

func TestTheWriterIsDurableAndDropsWhatHasWaitedTooLong(t *testing.T) {
	store, err := Open(t.Context(), filepath.Join(t.TempDir(), "a.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	const full = 2
	for waited, want := range map[time.Duration]error{maxQueued + time.Second: errBacklog, -time.Hour: nil} {
		var synchronous int
		job := writeJob{func(tx *gorm.DB) error { return tx.Raw("PRAGMA synchronous").Scan(&synchronous).Error }, make(chan error), time.Now().Add(-waited)}
		store.backend.(*sqliteBackend).jobs <- job
		if got := <-job.result; !errors.Is(got, want) || (synchronous == full) != (want == nil) {
			t.Errorf("after %s: got %v, and synchronous=%d", waited, got, synchronous)
		}
	}
}
