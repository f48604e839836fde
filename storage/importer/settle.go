package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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

// settle compares rows with the database, and returns what is to be stored.
func (p *planner) settle(ctx context.Context, rows []row) (*storage.Batch, error) {
	prints := make([]storage.Fingerprint, len(rows))
	for i := range rows {
		prints[i] = rows[i].trace.Fingerprint
	}
	done, err := p.store.Imported(ctx, prints)
	if err != nil {
		return nil, err
	}
	stored, err := p.lookUp(ctx, rows, done)
	if err != nil {
		return nil, err
	}
	formers, err := p.findFormer(ctx, rows, stored, done)
	if err != nil {
		return nil, err
	}
	batch := &storage.Batch{Reserved: map[string]int64{}}
	for i, r := range rows {
		var added bool
		before, known := done[r.trace.Fingerprint]
		if r.fault == nil && r.highest != nil {
			batch.Highest = r.highest
		}
		if !known { // or a second import would reserve what has been freed since
			batch.Reservations = append(batch.Reservations, r.reserved...)
		}
		switch {
		case r.fault != nil:
		case formers[i] != nil:
			r.fault = p.settleUpdate(&r, formers[i], stored, batch)
		case known && (before.Names == r.trace.Names || !stored.hasStrangerWithIDOf(r.person)):
			// Even if the user or token is gone by now: someone meant it to be.
			if p.report.Unchanged++; before != r.trace && !p.Update {
				p.report.Stale++
			}
		case r.token != nil:
			added, r.fault = p.settleToken(ctx, r.token, stored, batch)
		case r.person == nil:
			added = true
		default:
			before := p.report.Added
			if added, r.fault = p.settlePerson(r.person, stored, batch); p.ShutOut != nil && p.report.Added > before && p.whyShutOut(r.person) != "" {
				p.ShutOut(r.line, r.person.Name(), p.whyShutOut(r.person))
			}
		}
		if errors.Is(r.fault, core.ErrUnavailable) {
			return nil, r.fault
		}
		if r.fault != nil {
			p.report.Bad++
			p.BadRow(r.line, p.withID(&r))
			if r.person != nil && formers[i] == nil {
				p.keepFromOthers(r.person, batch)
			}
		}
		if added {
			batch.Traces = append(batch.Traces, r.trace)
		}
	}
	return batch, nil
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

func (p *planner) lookUp(ctx context.Context, rows []row, done map[storage.Fingerprint]storage.Trace) (*existing, error) {
	match := storage.Match{IDs: map[string][]string{}}
	add := func(list []string, value string) []string {
		if value == "" {
			return list
		}
		return append(list, value)
	}
	for _, r := range rows {
		switch {
		case r.fault != nil || done[r.trace.Fingerprint] == r.trace && !p.Update:
		case r.token != nil:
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
			if p.Update { // see knownAs
				match.Subjects = add(match.Subjects, r.Subject)
			}
		}
	}
	people, err := p.store.FindPeople(ctx, match)
	type index = map[string]*storage.Person
	found := &existing{index{}, index{}, index{}, map[[2]string]*storage.Person{}, reserved}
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
		case p.isOnlyLearned(owner) && cmp.Or(sameName, owner) == owner && cmp.Or(sameEmail, owner) == owner && (owner.Name() == "" || !stored.hasStrangerWithIDOf(who)):
			if _, err := stored.checkNames(who, owner.Subject); err != nil {
				return false, err
			}
			batch.Links = append(batch.Links, storage.Link{Subject: owner.Subject, Learned: &who.Account})
			p.count(who)
			return true, nil
		case stored.hasStrangerWithIDOf(who):
			return false, fmt.Errorf("its id in %s, %s, belongs to the existing user %s", realm, id.Text, owner.Name())
		default:
			if len(owner.Origins) == 0 && len(who.Origins) > 0 { // the operator added them by hand, but the old system knows them
				batch.Links = append(batch.Links, storage.Link{Subject: owner.Subject, Origins: who.Origins})
			}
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

// isOnlyLearned is true for a user whom the old server has shown by a token, and so without a password.
func (p *planner) isOnlyLearned(user *storage.Person) bool {
	return user.PasswordHash == "" && len(user.Origins) == 1 && user.Origins[0].Realm == p.Realm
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
