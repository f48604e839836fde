package importer

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const batchRows = 500

// row is a record that has been read. It has a person or a token, or a fault.
type row struct {
	line     int
	person   *storage.Person
	token    *legacyToken
	revoked  *storage.RevokedJWT
	accepted *storage.AcceptedJWTs // of the person
	trace    storage.Trace
	highest  map[string]core.ID    // from our own export
	reserved []storage.Reservation // likewise; such a row may have no person
	tells    storage.Details       // what it has columns for
	fault    error
	secrets  foundSecrets // of a person who needs a second factor
	isObject bool         // it is of JSON, so it can lack a column that others have
	// omitsFactor is true for a row of JSON that has no key about a second factor.
	omitsFactor bool
	isExported  bool // it is of our own export

	before *storage.Trace // what an earlier import saw of it
	former *former
	// hasUnreadHash is true if a sync has taken the row without its hash.
	hasUnreadHash bool
	// hasBareDigest is true if that hash does not say how it was made.
	hasBareDigest bool
	// hasLearnedID is true if we have counted its id out to a learned user, since the API shows none.
	hasLearnedID bool
	// staysOwn is true if the account must be ours in lead, although nothing else would show that after this sync.
	staysOwn bool
}

// planner decides what becomes of each row. It writes no user.
type planner struct {
	Options
	store  *storage.Store
	in     *input
	report *Report
	dates  dates
	claims claims
	native bool // some rows are from our own export
	mixed  bool // the source has had users, and may have their tokens
	// planned holds this import's users by their id, if their tokens follow in it.
	planned map[string]tokenOwner

	jwtLists              jwtLists
	sawJWTList            bool
	owners                ownerTypes
	seenUsers, seenTokens seenSet         // those that are here and in the source
	upheaval              map[string]bool // the subjects of those who are switched off or renamed, or lose their password or factor
	factorNotes           factorNotes
	sourceHasSecrets      func() bool
	// stage is "" if the realm has never followed its old server.
	stage      core.Stage
	stageSince time.Time
	// lastSync is the time of the source of the realm's last sync, and latestSync that of any realm's.
	lastSync, latestSync time.Time
	// These are for a sync.
	trialUsers     []string
	hasUnknownRows bool // some bad rows do not show whose they are
	knowsAToken    bool // one of the source's tokens was on record
}

func newPlanner(store *storage.Store, in *input, o Options, report *Report) *planner {
	return &planner{
		Options: o, store: store, in: in, report: report,
		dates:   dates{zone: o.Zone, now: o.Now, given: o.DateOrder, order: sync.OnceValue(in.dateOrder)},
		planned: map[string]tokenOwner{}, seenUsers: seenSet{}, seenTokens: seenSet{}, upheaval: map[string]bool{},
		jwtLists:    jwtLists{revoked: seenSet{}, users: seenSet{}, accepted: seenSet{}},
		factorNotes: factorNotes{}, sourceHasSecrets: sync.OnceValue(in.hasReadableSecrets),
	}
}

func (p *planner) plan(ctx context.Context, out *spool) error {
	if err := p.prepare(ctx); err != nil {
		return err
	}
	if err := p.planRows(ctx, out); err != nil {
		return err
	}
	if p.report.Bad > 0 && !p.SkipBad {
		return nil
	}
	return p.planMissing(ctx, out)
}

// planRows parses the file on one core while it judges the rows on another.
func (p *planner) planRows(ctx context.Context, out *spool) error {
	type chunk struct {
		records []*record
		offset  int64
	}
	defer func() { discard(p.claims.file) }()
	chunks := make(chan chunk, 2)
	group, ctx := errgroup.WithContext(ctx)
	var parseErr error // kept out of the group, so that the rows before it are still reported
	group.Go(func() error {
		defer close(chunks)
		position := p.in.fromStart()
		var records []*record
		send := func() error {
			offset, _ := position.Seek(0, io.SeekCurrent) // a section can always tell
			if p.in.source != nil && len(records) > 0 {
				offset = int64(records[len(records)-1].line)
			}
			select {
			case chunks <- chunk{records, offset}:
			case <-ctx.Done():
			}
			records = nil
			return ctx.Err()
		}
		parseErr = p.in.usersThenTokens(position, func(r *record) error {
			records = append(records, r)
			if len(records) < batchRows {
				return ctx.Err()
			}
			return send()
		})
		return send()
	})
	group.Go(func() error {
		total := p.in.file.Size()
		if p.in.source != nil {
			total = 0
		}
		for c := range chunks {
			p.Progress("reading", c.offset, total)
			if err := p.planRecords(ctx, c.records, out); err != nil {
				return err
			}
		}
		return nil
	})
	err := group.Wait()
	err = cmp.Or(err, parseErr, p.in.columns.checkMapped(), p.checkTried(), p.checkOwnerTypes())
	p.report.Format, p.report.Notes = p.in.format, append(p.report.Notes, p.in.remarks...)
	p.report.Notes = append(p.report.Notes, p.in.unread.tokenNotes()...)
	p.report.Notes = append(p.report.Notes, p.factorNotes.lines()...)
	if ignored := p.in.columns.ignored; len(ignored) > 0 {
		p.report.Notes = append(p.report.Notes, "columns not read: "+strings.Join(slices.Sorted(maps.Keys(ignored)), ", "))
	}
	return err
}

func (p *planner) planRecords(ctx context.Context, records []*record, out *spool) error {
	rows := make([]row, 0, len(records))
	for _, r := range records {
		next := p.read(r)
		if stop, isFatal := errors.AsType[fatal](next.fault); isFatal {
			return stop.error
		}
		if next.person != nil && next.fault == nil {
			if err := p.try(ctx, next); err != nil {
				return err
			}
		}
		if next.person == nil && next.token == nil && next.revoked == nil && next.reserved == nil && next.fault == nil {
			p.report.PassedOver++
		} else {
			rows = append(rows, next)
		}
		rows = append(rows, p.deviceRows(r, &next)...)
	}
	if err := p.settleJWTLists(ctx, rows, out); err != nil {
		return err
	}
	rows = slices.DeleteFunc(rows, func(r row) bool { return r.revoked != nil })
	return p.settle(ctx, rows, out)
}

// keep spools a batch, unless nothing will be stored.
func (p *planner) keep(ctx context.Context, batch *storage.Batch, out *spool) error {
	if p.DryRun || p.report.Bad > 0 && !p.SkipBad {
		return nil
	}
	if err := p.wrapWeakHashes(ctx, batch); err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	out.native = p.native
	return out.add(*batch)
}

func (p *planner) wrapWeakHashes(ctx context.Context, batch *storage.Batch) error {
	var people []*core.Account
	for i := range batch.People {
		people = append(people, &batch.People[i].Account)
	}
	for i := range batch.Updates {
		update := &batch.Updates[i]
		if update.Take&core.DetailPassword == 0 {
			update.From.PasswordHash = "" // nothing to wrap
		}
		people = append(people, &update.From)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(p.Hasher.Stats().Workers)
	for i := range people {
		if weak, _ := p.Hasher.Inspect(people[i].PasswordHash); weak { // it has passed check
			group.Go(func() (err error) {
				people[i].PasswordHash, err = p.Hasher.Wrap(ctx, people[i].PasswordHash)
				return err
			})
		}
	}
	return group.Wait()
}
