// Package importer reads the user and token exports of old systems, and writes our own.
//
// An import has two steps. The first streams the file: it checks each row
// against the others and the database, wraps weak hashes, and spools what is to
// be stored. The second stores the spool in one transaction, so the database is
// locked only briefly and never for a hash.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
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
	Table     string            // of a database, a workbook or an export that has several; detected if empty
	Query     string            // for a database, in place of Table
	Hash      string            // how hashes of one round were made, such as "sha1(salt+password)"
	Salt      string            // of the whole site, for Hash

	// Unconfirmed is "allow" or "disable". If it is empty, a row with an unconfirmed address stops the import.
	Unconfirmed string

	// Sync makes the users who came from this system equal to the source.
	Sync bool
	// AsOf is the time of the source, or zero for Now. What the old server has shown since then stays.
	AsOf time.Time
	// Force lets a sync switch off or rename any number of users, or end their second factors.
	Force bool

	DryRun, SkipBad, LinkByEmail bool
	// Update takes over what has changed for users who came from this system, unless it has also changed here.
	Update bool
	// TryName and TryPassword are a known login. If it would not work, nothing is imported.
	TryName, TryPassword string
	// TryCode is the one-time code of that login at Now, unless it follows the password.
	TryCode string
	// AskCode, if set, is called if that user needs a code and none was given. It also returns when the code was typed.
	AskCode func() (code string, at time.Time, err error)

	// Vault seals the secrets of second factors. The zero value stores them unencrypted.
	Vault totp.Vault

	Now      time.Time
	Hasher   *password.Hasher
	BadRow   func(line int, cause error)
	Progress func(step string, done, total int64) // total is 0 if it is not known
	// ShutOut, if set, gets the added users who could not log in through the realm.
	ShutOut func(line int, name, why string)
	// Changed, if set, gets the details that an update takes, and those that it leaves as they are here.
	Changed func(line int, name string, taken, kept []string)
	// Remark, if set, gets what else a sync does about a user, such as "added".
	Remark func(name, text string)
	// Missing, if set, gets the users from this system whom the source lacks.
	Missing func(name string, switchedOff bool)

	rowsPerStep int // how many rows a sync stores or fails together, if not batchRows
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
	Updated                          int
	NeedFactor                       int  // among the added users
	Secrets                          int  // users who get a secret of one-time codes, or another one
	Tried                            bool // the known login would work
	TriedCode                        bool // and it has taken a code
	Left                             int  // users with a difference that was not taken
	Uncompared                       int  // learned passwords that were kept, and may not be the source's
	Missing, SwitchedOff             int  // users whom the source lacks
	TokensEnded, TokensRevised       int
	TokensOutdated                   int // left out, because of what was done here
	RevokedJWTs                      int // that the source lists, and that may not have expired
	JWTHolders                       int // users of whom it says which JWTs it accepts
	Unsynced                         int // users who can log in, and for whom a sync had no good row

	sawUsers  bool
	sawClaims bool // a column that holds all of a user's
}

func (r *Report) found() int {
	return r.Added + r.Linked + r.Tokens + r.Unchanged + r.Updated + r.TokensRevised + r.TokensOutdated + r.RevokedJWTs
}

// ErrBadRows means that nothing was imported because of the rows given to [Options.BadRow].
var ErrBadRows = errors.New("nothing was imported")

// Import reads a file into a store, wholly or not at all. Only a sync stores in steps.
func Import(ctx context.Context, store *storage.Store, file *io.SectionReader, o Options) (*Report, error) {
	report := &Report{Hashes: map[string]int{}}
	in, err := openInput(file, o, report)
	if err != nil {
		return report, err
	}
	defer discard(in.unpacked)
	return run(ctx, store, in, o, report)
}

// ImportDatabase is [Import] from a PostgreSQL or MySQL URL or a SQLite file, which it only reads.
// The password counts if the URL has none.
func ImportDatabase(ctx context.Context, store *storage.Store, location, password string, o Options) (*Report, error) {
	report := &Report{Hashes: map[string]int{}}
	in, err := newInput(io.NewSectionReader(strings.NewReader(""), 0, 0), o)
	if err != nil {
		return report, err
	}
	source := &database{}
	if source.db, source.kind, err = connect(location, password); err != nil {
		return report, err
	}
	defer source.db.Close()
	if err := source.chooseQueries(ctx, in, o); err != nil {
		return report, err
	}
	in.unit = "row"
	in.source = func(in *input, visit func(*record) error) error { return source.rows(ctx, in, visit) }
	return run(ctx, store, in, o, report)
}

func run(ctx context.Context, store *storage.Store, in *input, o Options, report *Report) (*Report, error) {
	o.AsOf = cmp.Or(o.AsOf, o.Now)
	if o.Sync {
		return report, runSync(ctx, store, in, o, report)
	}
	err := runOnce(ctx, store, in, o, report)
	if storage.IsOvertaken(err) {
		err = fmt.Errorf("nothing was imported, because the database changed meanwhile (%w): run the import again", err)
	}
	return report, err
}

func runOnce(ctx context.Context, store *storage.Store, in *input, o Options, report *Report) error {
	spooled := spool{keepsBatches: o.Sync}
	defer spooled.close()
	switch err := errors.Join(newPlanner(store, in, o, report).plan(ctx, &spooled), spooled.flush(1)); {
	case err != nil:
		return err
	case report.Bad > 0 && !o.SkipBad:
		return ErrBadRows
	case report.found() == 0 && report.Bad > 0:
		return errors.New("nothing was imported, because every row is bad")
	case report.found() == 0 && !in.sawTokens && (spooled.batches == 0 || o.Sync):
		return errors.New("it holds no users and no tokens")
	case spooled.batches == 0:
		return nil
	}
	var stored int64
	next := func() (*storage.Batch, error) {
		o.Progress("storing", stored, spooled.batches)
		stored++
		return spooled.next()
	}
	if o.Sync {
		return store.ImportInSteps(ctx, next)
	}
	return store.Import(ctx, next)
}
