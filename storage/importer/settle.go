package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// settle compares rows with the database, and spools what is to be stored.
func (p *planner) settle(ctx context.Context, rows []row, out *spool) error {
	if err := p.matchByID(ctx, rows); err != nil {
		return err
	}
	rows = slices.DeleteFunc(rows, func(r row) bool {
		if !p.isUnchanged(&r) {
			return false
		}
		p.seenUsers.add(r.former.Subject)
		p.report.Unchanged++
		p.tallyFactor(&r, p.decideFactor(&r))
		return true
	})
	stored, err := p.lookUp(ctx, rows)
	if err != nil {
		return err
	}
	wasJustLearned := func(r row) bool { return r.former == nil && stored.byID[[2]string{p.Realm, p.idOf(&r)}] != nil }
	if !p.native && slices.ContainsFunc(rows, wasJustLearned) {
		if err := p.matchByID(ctx, rows); err != nil {
			return err
		}
	}
	if err := p.findTraces(ctx, rows); err != nil {
		return err
	}
	if err := p.matchByName(ctx, rows, stored); err != nil {
		return err
	}
	for step := range slices.Chunk(rows, cmp.Or(p.rowsPerStep, batchRows)) {
		batch := &storage.Batch{Reserved: map[string]int64{}}
		for i := range step {
			if err := p.settleRow(ctx, &step[i], stored, batch); err != nil {
				return err
			}
		}
		if err := p.keep(ctx, batch, out); err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) findTraces(ctx context.Context, rows []row) error {
	if len(rows) == 0 {
		return nil
	}
	prints := make([]storage.Fingerprint, len(rows))
	for i := range rows {
		prints[i] = rows[i].trace.Fingerprint
	}
	done, err := p.store.Imported(ctx, prints)
	for i := range rows {
		if before, known := done[prints[i]]; known {
			rows[i].before = &before
		}
		if rows[i].former != nil {
			rows[i].former.before = rows[i].before
		}
	}
	return err
}

// settleRow returns only an error that ends the import.
func (p *planner) settleRow(ctx context.Context, r *row, stored *existing, batch *storage.Batch) error {
	if r.fault == nil && r.highest != nil {
		batch.Highest = r.highest
	}
	if r.before == nil { // or a second import would reserve what has been freed since
		batch.Reservations = append(batch.Reservations, r.reserved...)
	}
	isFormer := p.isFormer(r, stored)
	isRepeated := isFormer && p.seenUsers.has(r.former.Subject)
	if isFormer {
		p.seenUsers.add(r.former.Subject)
	}
	var added bool
	switch {
	case r.fault != nil && isFormer && p.Sync && !isRepeated && r.former.isSamePerson(r):
		r.tells &= p.trustedDespiteFault(r)
		r.fault = errors.Join(r.fault, p.settleFormer(r, stored, batch))
	case r.fault != nil && isFormer && p.Sync:
		p.report.Unsynced++
	case r.fault != nil:
	case isFormer:
		r.fault = p.settleFormer(r, stored, batch)
		if r.fault != nil && p.Sync {
			p.report.Unsynced++
		}
	case r.token != nil:
		r.fault = p.settleToken(ctx, r, stored, batch)
	case p.wasDeletedHere(r, stored):
		p.report.Unchanged++
		p.remark(r.person.Name(), "left out, since their account was deleted here")
	case p.isAdaptersRow(r):
		p.report.Unchanged++
		p.remark(r.former.Name(), "added here, so the row with their id and other names is left out")
	case r.before != nil && !p.mayComeBack(r, stored) && (r.before.Names == r.trace.Names || !stored.hasStrangerWithIDOf(r.person)):
		p.report.Unchanged++ // even if the user is gone by now: someone meant it to be
		if *r.before != r.trace && !p.Sync && !p.Update {
			p.report.Stale++
		}
	case r.person == nil:
		added = true
	default:
		added, r.fault = p.settleNew(r, stored, batch)
	}
	isLeftAsItIs := !added && r.fault == nil && r.former == nil
	if r.isExported && isLeftAsItIs {
		p.addExportedFactor(r, stored, batch)
	}
	if errors.Is(r.fault, core.ErrUnavailable) {
		return r.fault
	}
	if r.fault != nil {
		p.report.Bad++
		p.BadRow(r.line, p.withID(r))
		if r.person != nil && !isFormer {
			p.keepFromOthers(r.person, batch)
		}
	}
	if added && r.before == nil {
		batch.Traces = append(batch.Traces, r.trace)
	}
	return nil
}

// trustedDespiteFault returns what a sync takes from a bad row. A fault elsewhere in it must not keep a block or a new password out.
func (p *planner) trustedDespiteFault(r *row) core.Details {
	if _, clashes := errors.AsType[clashError](r.fault); clashes {
		return ^nameDetails
	}
	trusted := core.DetailPassword
	if !r.person.Active(p.Now) {
		trusted |= core.DetailBlock
	}
	if r.person.NeedsFactor {
		trusted |= core.DetailFactor
	}
	return trusted
}

// withID adds the row's id to its fault, where its number is no help in finding it.
func (p *planner) withID(r *row) error {
	if p.in.unit == "line" || r.person == nil || r.person.IDs[p.Realm].Text == "" {
		return r.fault
	}
	return fmt.Errorf("%w (id %s)", r.fault, r.person.IDs[p.Realm].Text)
}
