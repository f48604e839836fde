package importer

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file plans what becomes of a row whose user is not here.

// idGap is how far the ids that we count stay above those of an old server, which may count on.
const idGap = 1_000_000

// wasDeletedHere says whether a row that has no user is that of one who was deleted here.
func (p *planner) wasDeletedHere(r *row, stored *existing) bool {
	switch {
	case r.person == nil || p.native || r.former != nil || r.before != nil && !p.Sync:
		return false
	case r.before == nil && !p.showsIDs(): // a learned user's id was one that we made up
		return p.Sync && stored.hasDeletedNamesake(r.person)
	}
	staysOut, wasDeleted := stored.deleted[p.idOf(r)]
	wasAddedHere := wasDeleted && r.before == nil && p.mayBeOurs(r)
	return staysOut || wasAddedHere
}

// mayBeOurs says whether a row's id can be one that we gave out after the realm had followed its old server.
func (p *planner) mayBeOurs(r *row) bool {
	n, isCounted := r.person.IDs[p.Realm].Integer()
	return p.stage != "" && (!isCounted || n > idGap)
}

// mayComeBack says whether the operator has freed the names of a row's deleted user.
func (p *planner) mayComeBack(r *row, stored *existing) bool {
	staysOut, wasDeleted := stored.deleted[p.idOf(r)]
	return p.Sync && r.former == nil && wasDeleted && !staysOut
}

// isAdaptersRow is true for a row without a password under the id of a user who was added here. An adapter makes such rows in alone.
func (p *planner) isAdaptersRow(r *row) bool {
	return r.former != nil && len(r.former.Origins) == 0 && p.mayBeOurs(r) && r.lacksPassword()
}

func (r *row) lacksPassword() bool {
	return !r.hasUnreadHash && password.Kind(r.person.PasswordHash) == password.None
}

// keepGapAbove makes the realm count on far above an id of its old server.
func (p *planner) keepGapAbove(id core.ID, batch *storage.Batch) {
	n, isCounted := id.Integer()
	if isCounted && p.stage != "" && n < math.MaxInt64-idGap {
		batch.Reserved[p.Realm] = max(batch.Reserved[p.Realm], n+idGap)
	}
}

// settleNew is for a row that no import has seen, and whose user was not learned. It says whether the row needs a trace.
func (p *planner) settleNew(r *row, stored *existing, batch *storage.Batch) (added bool, err error) {
	who := r.person
	// They come in without the names and the id that are another's now. An update then takes what it may.
	contested, arriving := p.contestedNames(who, stored), *who
	keepNames(&arriving, core.Origin{}, contested)
	if r.hasLearnedID {
		arriving.IDs = nil
	}
	before, linksBefore := p.report.Added, len(batch.Links)
	added, err = p.settlePerson(&arriving, stored, batch)
	if len(batch.Links) > linksBefore {
		link := batch.Links[linksBefore]
		hasUpdate := p.linkFactor(r, link, stored.bySubject[link.Subject], batch)
		return added && !hasUpdate, err // an update leaves the trace itself
	}
	if p.report.Added == before {
		return added, err
	}
	r.former = nil // whoever had this id is another person
	p.tallyFactor(r)
	p.foretell(who.Name(), "added")
	p.keepGapAbove(who.IDs[p.Realm], batch)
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
	p.tellHeld(r, held)
	return false, err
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
	if err := checkLinkedFactor(who, target); err != nil {
		return err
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
