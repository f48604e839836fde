package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// existing holds the stored users that a batch's rows touch.
type existing struct {
	bySubject, byUsername, byEmail map[string]*storage.Person
	byID                           map[[2]string]*storage.Person
	reserved                       map[string][]storage.Reservation
	tokens                         map[core.TokenHash]*storage.HeldToken
}

// hasStrangerWithIDOf says whether one of a person's ids belongs to a user who shares no name with them.
// A name that a user chose for themselves proves nothing.
func (e *existing) hasStrangerWithIDOf(who *storage.Person) bool {
	for realm, id := range who.IDs {
		owner := e.byID[[2]string{realm, id.Text}]
		if owner == nil {
			continue
		}
		registered := owner.OwnEmail && len(owner.Origins) == 0
		if (owner != e.byUsername[core.Fold(who.Username)] || registered) && (owner != e.byEmail[core.Fold(who.Email)] || owner.OwnEmail) {
			return true
		}
	}
	return false
}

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
	_, clashes := errors.AsType[clashError](r.fault)
	var added bool
	switch {
	case clashes && isFormer && p.Sync && !isRepeated && r.former.isSamePerson(r.person):
		r.tells &^= nameDetails // a shared address must not keep a block or a new password out
		r.fault = errors.Join(r.fault, p.settleFormer(r, stored, batch))
	case r.fault != nil:
	case isFormer:
		r.fault = p.settleFormer(r, stored, batch)
	case r.token != nil:
		added, r.fault = p.settleToken(ctx, r, stored, batch)
	case r.before != nil && (r.before.Names == r.trace.Names || !stored.hasStrangerWithIDOf(r.person)):
		p.report.Unchanged++ // even if the user is gone by now: someone meant it to be
		if *r.before != r.trace && !p.Sync && !p.Update {
			p.report.Stale++
		}
	case r.person == nil:
		added = true
	default:
		added, r.fault = p.settleNew(ctx, r, stored, batch)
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
	if added {
		batch.Traces = append(batch.Traces, r.trace)
	}
	return nil
}

// settleNew is for a row that no import has seen, and whose user was not learned. It says whether the row needs a trace.
func (p *planner) settleNew(ctx context.Context, r *row, stored *existing, batch *storage.Batch) (added bool, err error) {
	who := r.person
	if r.former == nil && stored.hasDeletedNamesake(who) {
		deleted, err := p.store.WasDeleted(ctx, p.Realm, p.idOf(r))
		if deleted || err != nil {
			p.report.Unchanged++
			return false, err
		}
	}
	// They come in without the names and the id that are another's now. An update then takes what it may.
	contested, arriving := p.contestedNames(who, stored), *who
	keepNames(&arriving, core.Origin{}, contested)
	if r.hasLearnedID {
		arriving.IDs = nil
	}
	before := p.report.Added
	added, err = p.settlePerson(&arriving, stored, batch)
	if p.report.Added == before {
		return added, err
	}
	if why := p.whyShutOut(who); why != "" && p.ShutOut != nil {
		p.ShutOut(r.line, who.Name(), why)
	}
	if contested == 0 && !r.hasLearnedID {
		return true, nil
	}
	r.former = &former{Former: &storage.Former{Account: arriving.Account, Realm: p.Realm}}
	update := p.updateOf(r, 0)
	held := contested
	if p.Sync {
		update.Take = contested
		held, err = p.heldNames(r, stored, contested)
	}
	if r.hasLearnedID {
		update.ID = who.IDs[p.Realm]
		p.remember(who, &arriving)
	}
	batch.Updates = append(batch.Updates, update)
	p.tell(r, nil, p.words(held, who))
	return false, err
}

// hasDeletedNamesake says whether one of a row's names is reserved for a user who was deleted here.
func (e *existing) hasDeletedNamesake(who *storage.Person) bool {
	return slices.Contains(e.holdersOf(who, core.DetailUsername, ""), nil) || slices.Contains(e.holdersOf(who, core.DetailEmail, ""), nil)
}

// withID adds the row's id to its fault, where its number is no help in finding it.
func (p *planner) withID(r *row) error {
	if p.in.unit == "line" || r.person == nil || r.person.IDs[p.Realm].Text == "" {
		return r.fault
	}
	return fmt.Errorf("%w (id %s)", r.fault, r.person.IDs[p.Realm].Text)
}

// ownUUID returns the subject that a person should get: their id, where the realm's ids are UUIDs.
func (p *planner) ownUUID(who *storage.Person) string {
	if id := who.IDs[p.Realm].Text; p.Scheme.IDs == core.UUIDs && isSubject(id) {
		return id
	}
	return ""
}

func isSubject(text string) bool {
	return len(text) == 36 && uuid.Validate(text) == nil && text == strings.ToLower(text)
}

func (p *planner) lookUp(ctx context.Context, rows []row) (*existing, error) {
	if len(rows) == 0 {
		return &existing{}, nil
	}
	var hashes []core.TokenHash
	match := storage.Match{IDs: map[string][]string{}}
	add := func(list []string, value string) []string {
		if value == "" {
			return list
		}
		return append(list, value)
	}
	for _, r := range rows {
		switch {
		case r.fault != nil:
		case r.token != nil:
			hashes = append(hashes, r.token.token.Hash)
			match.Usernames, match.IDs[p.Realm] = add(match.Usernames, r.token.ownerName), add(match.IDs[p.Realm], r.token.ownerID)
		case r.person != nil:
			if strings.Contains(r.person.Username, "@") { // see checkNames
				match.Emails = append(match.Emails, r.person.Username)
			}
			match.Subjects = add(match.Subjects, cmp.Or(r.person.Subject, p.ownUUID(r.person)))
			match.Usernames, match.Emails = add(match.Usernames, r.person.Username), add(match.Emails, r.person.Email)
			for realm, id := range r.person.IDs {
				match.IDs[realm] = append(match.IDs[realm], id.Text)
			}
		}
	}
	reserved, err := p.lookUpReservations(ctx, match)
	if err != nil {
		return nil, err
	}
	for _, holders := range reserved {
		for _, r := range holders {
			match.Subjects = add(match.Subjects, r.Subject)
		}
	}
	tokens, err := p.store.KnownTokens(ctx, hashes)
	if err != nil {
		return nil, err
	}
	people, err := p.store.FindPeople(ctx, match)
	type index = map[string]*storage.Person
	found := &existing{index{}, index{}, index{}, map[[2]string]*storage.Person{}, reserved, tokens}
	for _, who := range people {
		found.bySubject[who.Subject], found.byUsername[core.Fold(who.Username)], found.byEmail[core.Fold(who.Email)] = who, who, who
		for realm, id := range who.IDs {
			found.byID[[2]string{realm, id.Text}] = who
		}
	}
	delete(found.byUsername, "")
	delete(found.byEmail, "")
	return found, err
}

func (p *planner) settlePerson(who *storage.Person, stored *existing, batch *storage.Batch) (added bool, err error) {
	sameName, sameEmail := stored.byUsername[core.Fold(who.Username)], stored.byEmail[core.Fold(who.Email)]
	if stored.bySubject[who.Subject] != nil {
		p.report.Unchanged++
		return false, nil
	}
	for realm, id := range who.IDs {
		switch owner := stored.byID[[2]string{realm, id.Text}]; {
		case owner == nil:
		case stored.hasStrangerWithIDOf(who):
			return false, fmt.Errorf("its id in %s, %s, belongs to the existing user %s", realm, id.Text, owner.Name())
		default:
			if len(owner.Origins) == 0 && len(who.Origins) > 0 { // the operator added them by hand, but the old system knows them
				batch.Links = append(batch.Links, storage.Link{Subject: owner.Subject, Origins: who.Origins})
			}
			p.seenUsers.add(owner.Subject)
			p.report.Unchanged++
			return false, nil
		}
	}
	arrived, err := stored.checkNames(who, cmp.Or(sameEmail, who).Subject)
	defer func() {
		if added {
			batch.Arrived = append(batch.Arrived, arrived...)
		}
	}()
	switch {
	case err != nil:
		return false, err
	case sameName != nil && sameName != sameEmail:
		return false, fmt.Errorf("the username %s belongs to an existing user", who.Username)
	case sameEmail != nil:
		err := p.link(who, sameEmail, batch)
		return err == nil, err
	}
	if who.Subject == "" {
		if who.Subject = p.ownUUID(who); who.Subject == "" || stored.bySubject[who.Subject] != nil {
			who.Subject = uuid.Must(uuid.NewV7()).String() // rising, so that a million go into their indexes in order
		}
		who.CreatedAt = cmp.Or(who.CreatedAt, p.Now)
	}
	batch.People = append(batch.People, *who)
	p.remember(who, who)
	p.count(who)
	return true, nil
}

func (p *planner) count(who *storage.Person) {
	p.report.Added++
	p.report.Hashes[password.Kind(who.PasswordHash)]++
	if !who.Active(p.Now) {
		p.report.Disabled++
	}
	if who.NeedsFactor {
		p.report.NeedFactor++
	}
	if p.lacksLoginName(who) != "" {
		p.report.Nameless++
	}
}

// link joins a row to the user who has its address. That user's password stays.
func (p *planner) link(who, target *storage.Person, batch *storage.Batch) error {
	switch {
	case !p.LinkByEmail:
		return fmt.Errorf("the e-mail address %s belongs to an existing user: if they are one person, use --link-by-email", who.Email)
	case target.OwnEmail:
		// Or anyone could register a victim's address ahead of the import, and inherit their account.
		return fmt.Errorf("an existing user chose the address %s without proving it, so it is not linked: "+
			"confirm it with 'authglot user set NAME --email', or delete that user", who.Email)
	case who.Username != "" && target.Username != "" && core.Fold(who.Username) != core.Fold(target.Username):
		return fmt.Errorf("it cannot be linked: its username is %s, the existing user's is %s, and a user has only one", who.Username, target.Username)
	}
	for realm := range who.IDs {
		if id, has := target.IDs[realm]; has {
			return fmt.Errorf("it cannot be linked: the existing user %s has another id in %s, %s", target.Name(), realm, id.Text)
		}
	}
	link := storage.Link{Subject: target.Subject, Username: who.Username, IDs: who.IDs, Origins: who.Origins}
	if who.Active(p.Now) { // someone who was shut out of the old system stays out of its realm
		link.Realms = who.Realms
	}
	batch.Links = append(batch.Links, link)
	p.remember(who, target)
	p.report.Linked++
	if !who.Active(p.Now) || !target.Active(p.Now) || password.Kind(target.PasswordHash) == password.None {
		p.report.LinkedOut++
	}
	return nil
}
