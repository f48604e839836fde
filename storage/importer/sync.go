package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// This file deals with what a source lacks: users who were deleted there, and tokens that have ended.

// A sync stops if it would switch off or rename more than this many users, and more than this part of all.
const (
	fewUsers     = 10
	smallestPart = 10
)

// ErrWrongSource means that a sync would change so much that it was given the wrong source, most likely.
var ErrWrongSource = errors.New("nothing was changed")

// seenSet holds 64-bit hashes, so that millions fit.
type seenSet map[uint64]struct{}

var seenSeed = maphash.MakeSeed()

func (s seenSet) add(text string) { s[maphash.String(seenSeed, text)] = struct{}{} }

func (s seenSet) has(text string) bool {
	_, has := s[maphash.String(seenSeed, text)]
	return has
}

// prepareSync reads what earlier syncs and the server have left in the database.
func (p *planner) prepareSync(ctx context.Context) (err error) {
	if !p.Sync {
		return nil
	}
	if p.lastSync, err = p.store.SyncedAsOf(ctx, p.Realm); err != nil {
		return err
	}
	if p.AsOf.Before(p.lastSync.Truncate(time.Second)) && !p.Force {
		return fmt.Errorf("%w, because this source is of %s, and the last sync had one of %s: take a newer one, or use --force",
			ErrWrongSource, p.AsOf.UTC().Format(time.RFC3339), p.lastSync.Format(time.RFC3339))
	}
	stage, err := p.store.StageOf(ctx, p.Realm)
	if err != nil {
		return err
	}
	if p.hasSwitched = stage == core.StageAlone; p.hasSwitched {
		p.report.Notes = append(p.report.Notes, p.Realm+" is alone already, so the tokens that are on record stay as they are")
	}
	handover, err := p.store.Handover(ctx, p.Realm)
	p.trialUsers = handover.TrialUsers
	return err
}

// planMissing follows the last row.
func (p *planner) planMissing(ctx context.Context, out *spool) error {
	if p.report.sawUsers && !p.native {
		err := p.store.EachFromOldSystem(ctx, func(subjects []string) error {
			return p.planMissingUsers(ctx, slices.DeleteFunc(subjects, p.seenUsers.has), out)
		})
		if err != nil {
			return err
		}
	}
	if !p.Sync {
		return nil
	}
	all := len(p.seenUsers) + p.report.Missing
	if n := len(p.upheaval); n > fewUsers && n > all/smallestPart && !p.Force {
		return fmt.Errorf("%w, because this sync would switch off or rename %d of %d users: if the source is the right one, use --force", ErrWrongSource, n, all)
	}
	if p.Query != "" || p.hasSwitched || !p.in.sawTokens && !p.in.hasTokenTable {
		return nil
	}
	kind := core.RefreshToken
	if p.Scheme.Access.Opaque != nil {
		kind = core.AccessToken
	}
	return p.store.EachLiveToken(ctx, p.Realm, kind, func(held []*storage.HeldToken) error { return p.planMissingTokens(ctx, held, out) })
}

func (p *planner) planMissingUsers(ctx context.Context, subjects []string, out *spool) error {
	found, err := p.store.FormersBySubject(ctx, p.Realm, subjects)
	if err != nil {
		return err
	}
	var rows []row
	for _, subject := range subjects {
		if f := found[subject]; f != nil && p.isMissed(f) {
			rows = append(rows, p.rowOfMissing(f))
		}
	}
	if err := p.findTraces(ctx, rows); err != nil {
		return err
	}
	batch := &storage.Batch{}
	for i := range rows {
		r := &rows[i]
		switchOff := p.Sync && p.Query == "" && p.takesBlock(r)
		if switchOff {
			p.upheaval[r.former.Subject] = true
			p.report.SwitchedOff++
			batch.Updates = append(batch.Updates, p.updateOf(r, core.DetailBlock))
		}
		p.report.Missing++
		if p.Missing != nil {
			p.Missing(cmp.Or(r.former.Name(), r.person.Name(), r.former.Subject), switchOff)
		}
	}
	return p.keep(ctx, batch, out)
}

// isMissed says whether a user can still get in, and should have been in the source.
func (p *planner) isMissed(f *storage.Former) bool {
	cameFromHere := slices.ContainsFunc(f.Origins, func(o core.Origin) bool { return o.Realm == p.Realm }) || f.OriginIn(p.Realm) >= 0 && f.ID.Text != ""
	hasLostID := f.ID.Text == "" && f.Standing.Refused
	isNewer := f.LearnedAt.After(p.AsOf) || f.ShownSince(p.AsOf)&core.DetailBlock != 0
	return cameFromHere && f.Allows(p.Realm) && !f.Disabled && !hasLostID && !isNewer
}

// rowOfMissing stands for a deleted user: to authglot that is a block, which the row's return would lift.
func (p *planner) rowOfMissing(f *storage.Former) row {
	r := row{former: &former{Former: f}, person: &storage.Person{}}
	keepNames(r.person, r.former.origin(), nameDetails)
	r.person.Disabled = true
	r.trace = traceOf(r.person, p.Realm, f.ID.Text)
	return r
}

func (p *planner) planMissingTokens(ctx context.Context, held []*storage.HeldToken, out *spool) error {
	held = slices.DeleteFunc(held, func(t *storage.HeldToken) bool {
		return p.seenTokens.has(string(t.Hash[:])) || t.HeardAt.After(p.AsOf) || t.KnownSince.After(p.AsOf)
	})
	var subjects []string
	for _, t := range held {
		subjects = append(subjects, t.Subject)
	}
	owners, err := p.store.FormersBySubject(ctx, p.Realm, subjects)
	if err != nil {
		return err
	}
	batch := &storage.Batch{}
	for _, t := range held {
		isTheirs := !t.HeardAt.IsZero()
		if !isTheirs {
			if _, isTheirs, err = p.store.ForeignToken(ctx, t.Hash); err != nil {
				return err
			}
		}
		if owner := owners[t.Subject]; isTheirs && owner != nil && !p.keepsTokensOf(&owner.User) {
			batch.Tokens = append(batch.Tokens, storage.TokenWord{Hash: t.Hash, Subject: t.Subject, SessionID: t.SessionID, AsOf: p.AsOf, Ended: true})
			p.report.TokensEnded++
		}
	}
	return p.keep(ctx, batch, out)
}

// keepsTokensOf says whether the old database is out of date on a user's tokens: after the switch, or if authglot has been extending them.
func (p *planner) keepsTokensOf(user *core.User) bool {
	isOwn := slices.Contains(user.OwnIn, p.Realm) || user.IsAmong(p.trialUsers, p.Realm)
	return p.hasSwitched || isOwn && p.Scheme.Sliding
}

// stepsOfRetries are the sizes of the steps in each further try. One login can spoil a step, so they shrink to a single row.
var stepsOfRetries = []int{50, 5, 1, 1, 1, 1}

// runSync stores in steps, and plans again if logins have overtaken some. Only the first plan is reported.
func runSync(ctx context.Context, store *storage.Store, in *input, o Options, report *Report) error {
	err := runOnce(ctx, store, in, o, report)
	retry := o
	retry.BadRow = func(int, error) {}
	retry.ShutOut, retry.Changed, retry.Missing = nil, nil, nil
	retry.Force = true
	isIncomplete := storage.IsOvertaken(err)
	for i := 0; isIncomplete && i < len(stepsOfRetries); i++ {
		retry.rowsPerStep = stepsOfRetries[i]
		err = runOnce(ctx, store, in, retry, &Report{Hashes: map[string]int{}})
		isIncomplete = storage.IsOvertaken(err) || errors.Is(err, ErrBadRows)
	}
	switch {
	case isIncomplete:
		return errors.New("the sync is not complete, because the users here kept changing: run it again")
	case err != nil || o.DryRun || !report.sawUsers:
		return err
	}
	return store.NoteSync(ctx, o.Realm, o.AsOf)
}
