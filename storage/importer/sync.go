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

// A sync stops if it would take a login, a name or a second factor from more than this many users, and from more than this part of all.
const (
	fewUsers     = 10
	smallestPart = 10
)

// tokenFileLeeway is how much older than the file of users that of their tokens may be, since two files are not made at once.
const tokenFileLeeway = time.Hour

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

// prepare reads what earlier syncs and the server have left in the database.
func (p *planner) prepare(ctx context.Context) (err error) {
	p.stage, p.stageSince, err = p.store.StageOf(ctx, p.Realm)
	if err != nil {
		return err
	}
	if !p.Sync {
		return p.readTimesOfSyncs(ctx)
	}
	if p.hasSwitched() {
		p.report.Notes = append(p.report.Notes, p.Realm+" is alone already, so the tokens that are on record stay as they are")
	}
	p.lastSync, p.trialUsers, err = p.store.BeforeSync(ctx, p.Realm)
	return err
}

func (p *planner) readTimesOfSyncs(ctx context.Context) (err error) {
	p.lastSync, err = p.store.SyncedAsOf(ctx, p.Realm)
	if err != nil {
		return err
	}
	p.latestSync, err = p.store.LatestSync(ctx)
	return err
}

// hasSwitched says whether the realm has followed its old server, and is alone now.
func (p *planner) hasSwitched() bool { return p.stage == core.StageAlone }

// owns says whether authglot answers for a user, so that their old server does not see what they do.
func (p *planner) owns(user *core.User) bool {
	return p.hasSwitched() || slices.Contains(user.OwnIn, p.Realm) || user.IsAmong(p.trialUsers, p.Realm)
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
	hasAllTokens := p.Query == "" && !p.hasUnknownRows && (p.in.sawTokens || p.in.hasTokenTable)
	if hasAllTokens && !p.hasSwitched() {
		if err := p.planEndedTokens(ctx, p.kindsInSource(), p.isMissingToken, out); err != nil {
			return err
		}
	}
	if p.sawJWTList {
		p.knowsAToken = true // the source names each token that it ends
		err := p.planEndedTokens(ctx, p.signedKinds(), p.jwtLists.rulesOut, out)
		if err != nil {
			return err
		}
	}
	return p.checkSource()
}

// checkSource stops a sync that seems to have the wrong source.
func (p *planner) checkSource() error {
	earliest := p.lastSync.Truncate(time.Second)
	if !p.report.sawUsers {
		earliest = earliest.Add(-tokenFileLeeway)
	}
	all := len(p.seenUsers) + p.report.Missing
	switch upset := len(p.upheaval); {
	case p.Force:
	case p.AsOf.Before(earliest):
		return fmt.Errorf("%w, because this source is of %s, and the last sync had one of %s: take a newer one, or use --force",
			ErrWrongSource, p.AsOf.UTC().Format(time.RFC3339), p.lastSync.Format(time.RFC3339))
	case upset > fewUsers && upset > all/smallestPart:
		return fmt.Errorf("%w, because this sync would switch off or rename %d of %d users, leave them without a password, or end their second factor: "+
			"if the source and the flags are the right ones, use --force", ErrWrongSource, upset, all)
	case !p.report.sawUsers && !p.knowsAToken && p.report.TokensEnded > fewUsers:
		return fmt.Errorf("%w, because this source has no token that is known here, and would end %d: if it is the right one, use --force",
			ErrWrongSource, p.report.TokensEnded)
	}
	return nil
}

// remark tells of something that a sync does about a user, beside changing their details.
func (p *planner) remark(name, text string) {
	if p.Sync && p.Remark != nil {
		p.Remark(name, text)
	}
}

// foretell is remark for what is too common to list outside a dry run.
func (p *planner) foretell(name, text string) {
	if p.DryRun {
		p.remark(name, text)
	}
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
		if r.before == nil || r.before.Names == noRowSeen {
			r.trace.Names = noRowSeen
		}
		hasAllUsers := p.Query == "" && !p.hasUnknownRows
		switchOff := p.Sync && hasAllUsers && p.takesBlock(r)
		if p.Sync && !hasAllUsers && !p.owns(&r.former.User) {
			p.report.Unsynced++
		}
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
	r.trace.State = digest("missing") // or it would pass for an earlier block, which the operator may have lifted
	return r
}

// stepsOfRetries are the sizes of the steps in each further try. One login can spoil a step, so they shrink to a single row.
var stepsOfRetries = []int{50, 5, 1, 1, 1, 1}

// runSync stores in steps, and plans again if logins have overtaken some. Only the first plan is reported.
func runSync(ctx context.Context, store *storage.Store, in *input, o Options, report *Report) error {
	err := runOnce(ctx, store, in, o, report)
	retry := o
	retry.BadRow = func(int, error) {}
	retry.ShutOut, retry.Changed, retry.Remark, retry.Missing = nil, nil, nil, nil
	retry.Force = true
	retry.TryName = "" // it has passed, and a code must not be asked for again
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
	return store.NoteSync(ctx, o.Realm, storage.SyncRecord{AsOf: o.AsOf, Claims: syncedClaims(in, report), LeftOut: int64(report.Unsynced)})
}

func syncedClaims(in *input, report *Report) []string {
	if report.sawClaims {
		return []string{storage.EveryClaim}
	}
	var names []string
	for _, claim := range in.columns.claims {
		names = append(names, claim.name)
	}
	return names
}
