// Package importer reads the user and token exports of old systems, and writes our own.
//
// An import has two steps. The first streams the file: it checks each row
// against the others and the database, wraps weak hashes, and spools what is to
// be stored. The second stores the spool in one transaction, so the database is
// locked only briefly and never for a hash.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// Options say how to read a file and what to do with it.
type Options struct {
	// Realm and Scheme are those of the system that the file is from. Our own export needs neither.
	Realm  string
	Scheme core.Scheme
	// AlsoRealms are further realms that the users may use.
	AlsoRealms []string

	Columns   map[string]string // the file's column for a field; "" ignores the field
	Encoding  string            // detected if empty
	DateOrder string            // "dmy" or "mdy"; detected if empty
	IDType    string            // "number" or "string"; by the file and the scheme if empty
	Model     string            // Django's user model; detected if empty
	Zone      *time.Location    // of times that name none

	DryRun, SkipBad, LinkByEmail bool

	Now      time.Time
	Hasher   *password.Hasher
	BadRow   func(line int, cause error)
	Progress func(step string, done, total int64)
}

// Report says what an import did or, in a dry run, would do.
type Report struct {
	Format                           string
	Added, Linked, Tokens, Unchanged int
	Bad                              int
	PassedOver                       int            // rows that are no users and no live tokens
	Hashes                           map[string]int // of the added users, by kind
	Disabled, Nameless               int            // among the added users; Nameless lack what the realm logs in by
	Stale                            int            // unchanged here, though the row's names or state have changed
	LinkedOut                        int            // linked, and unable to log in
	Respelled                        int            // UUIDs
	Notes                            []string
}

// ErrBadRows means that nothing was imported because of the rows given to [Options.BadRow].
var ErrBadRows = errors.New("nothing was imported")

// Import reads a file into a store, wholly or not at all.
func Import(ctx context.Context, store *storage.Store, file *io.SectionReader, o Options) (*Report, error) {
	report := &Report{Hashes: map[string]int{}}
	in, err := openInput(file, o, report)
	if err != nil {
		return report, err
	}
	var spooled spool
	defer spooled.close()
	switch err = errors.Join(newPlanner(store, in, o, report).plan(ctx, &spooled), spooled.flush(1)); {
	case err != nil:
		return report, err
	case report.Bad > 0 && !o.SkipBad:
		return report, ErrBadRows
	case report.Added+report.Linked+report.Tokens+report.Unchanged+report.Bad == 0 && !in.sawTokens && spooled.batches == 0:
		return report, errors.New("the file holds no users and no tokens")
	case spooled.batches == 0:
		return report, nil
	}
	var stored int64
	err = store.Import(ctx, func() (*storage.Batch, error) {
		o.Progress("storing", stored, spooled.batches)
		stored++
		return spooled.next()
	})
	for _, race := range []error{core.ErrUsernameTaken, core.ErrEmailTaken, core.ErrDuplicate, core.ErrNotFound} {
		if errors.Is(err, race) {
			return report, fmt.Errorf("nothing was imported, because the database changed meanwhile (%w): run the import again", err)
		}
	}
	return report, err
}
