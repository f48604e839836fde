package importer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const batchRows = 500

// row is a record that has been read. It has a person or a token, or a fault.
type row struct {
	line    int
	person  *storage.Person
	token   *legacyToken
	trace   storage.Trace
	highest map[string]core.ID // from our own export
	fault   error
}

// planner decides what becomes of each row. It writes no user.
type planner struct {
	Options
	store  *storage.Store
	in     *input
	report *Report
	dates  dates
	// seen holds the first line of each name and id, by a 64-bit hash so that
	// millions fit. A collision could only refuse a row, and not twice.
	seen map[uint64]int32
	seed maphash.Seed
}

func newPlanner(store *storage.Store, in *input, o Options, report *Report) *planner {
	return &planner{
		Options: o, store: store, in: in, report: report,
		dates: dates{zone: o.Zone, now: o.Now, given: o.DateOrder, order: sync.OnceValue(in.dateOrder)},
		seen:  map[uint64]int32{}, seed: maphash.MakeSeed(),
	}
}

func (p *planner) plan(ctx context.Context, spool func(*storage.Batch) error) error {
	position := p.in.fromStart()
	var pending []row
	settle := func() error {
		done, _ := position.Seek(0, io.SeekCurrent) // a section can always tell
		p.Progress("reading", done, position.Size())
		batch, err := p.settle(ctx, pending)
		pending = pending[:0]
		// Once nothing will be stored, nothing needs hashing.
		if err != nil || p.DryRun || p.report.Bad > 0 && !p.SkipBad || len(batch.Traces)+len(batch.Highest)+len(batch.Reserved) == 0 {
			return errors.Join(err, ctx.Err())
		}
		if err := p.wrapWeakHashes(ctx, batch.People); err != nil {
			return errors.Join(ctx.Err(), err)
		}
		return spool(batch)
	}
	err := p.in.rows(position, func(r *record) error {
		next := p.read(r)
		if stop, isFatal := errors.AsType[fatal](next.fault); isFatal {
			return stop.error
		}
		if next.person == nil && next.token == nil && next.fault == nil {
			p.report.PassedOver++
		} else if pending = append(pending, next); len(pending) == batchRows {
			return settle()
		}
		return nil
	})
	if err == nil {
		err = errors.Join(settle(), p.in.columns.checkMapped())
	}
	p.report.Format = p.in.format
	if ignored := p.in.columns.ignored; len(ignored) > 0 {
		p.report.Notes = append(p.report.Notes, "columns not read: "+strings.Join(slices.Sorted(maps.Keys(ignored)), ", "))
	}
	return err
}

func fingerprint(parts ...string) storage.Fingerprint {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return storage.Fingerprint(sum[:16])
}

// traceOf knows a person by their id, or by their names where they have none.
func traceOf(who *storage.Person, realm, id string) storage.Trace {
	digest := func(parts ...string) int64 {
		sum := fingerprint(parts...)
		return int64(binary.BigEndian.Uint32(sum[:]))
	}
	names := core.Fold(who.Username) + "\x00" + core.Fold(who.Email)
	return storage.Trace{
		Fingerprint: fingerprint(realm, cmp.Or(id, names)), Names: digest(names),
		// Not the password: any digest of a weak hash would help to guess it.
		State: digest(strconv.FormatBool(who.Disabled), strconv.FormatInt(who.DisabledUntil.Unix(), 10)),
	}
}

// read checks all that needs no database.
func (p *planner) read(r *record) row {
	out := row{line: r.line, fault: r.fault}
	reader := rowReader{record: r, dates: &p.dates, report: p.report}
	switch {
	case r.fault != nil || r.other:
	case r.exported != nil:
		if out.person, out.highest, out.fault = readExported(r.exported); out.fault == nil {
			out.trace = traceOf(out.person, "subject", out.person.Subject)
		}
	case p.Realm == "":
		out.fault = fatal{errors.New("say which system the file is from, with --dialect")}
	case r.isToken():
		p.in.sawTokens = true
		if out.token, out.fault = reader.token(&p.Options); out.token != nil {
			out.trace.Fingerprint = fingerprint("token", string(out.token.token.Hash[:]))
			out.fault = p.claim(r.line, [][2]string{{"token", string(out.trace.Fingerprint[:])}})
		}
	default:
		if out.person, out.fault = reader.person(&p.Options); out.fault == nil {
			out.trace = traceOf(out.person, p.Realm, out.person.IDs[p.Realm].Text)
		}
	}
	if out.person != nil && out.fault == nil {
		out.fault = p.check(r.line, out.person)
	}
	return out
}

func (p *planner) check(line int, who *storage.Person) error {
	if err := who.Validate(); err != nil {
		return err
	}
	if _, err := p.Hasher.Inspect(who.PasswordHash); err != nil {
		return err
	}
	unique := [][2]string{{"username", core.Fold(who.Username)}, {"e-mail address", core.Fold(who.Email)}, {"subject", who.Subject}}
	for realm, id := range who.IDs {
		unique = append(unique, [2]string{"id in " + realm, id.Text})
	}
	return p.claim(line, unique)
}

// claim takes all of a row's unique values, given as what and value, or none.
func (p *planner) claim(line int, unique [][2]string) error {
	var keys []uint64
	for _, pair := range unique {
		if pair[1] == "" {
			continue
		}
		key := maphash.Comparable(p.seed, pair)
		if first, taken := p.seen[key]; taken {
			return fmt.Errorf("it has the same %s as line %d, ignoring case", pair[0], first)
		}
		keys = append(keys, key)
	}
	for _, key := range keys {
		p.seen[key] = int32(line)
	}
	return nil
}

func (p *planner) wrapWeakHashes(ctx context.Context, people []storage.Person) error {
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
