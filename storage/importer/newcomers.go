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
	placed, err := p.settlePerson(r, &arriving, stored, batch)
	if err != nil {
		return false, err
	}
	if placed.linked != nil {
		r.former = placed.linked
		hasUpdate := p.addFactor(r, batch)
		return placed.needsTrace && !hasUpdate, nil // an update leaves the trace itself
	}
	if !placed.isAdded {
		return false, nil
	}
	r.former = nil // whoever had this id is another person
	p.tallyFactor(r, p.decideFactor(r))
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

// placement is what has become of a person. It is zero if they are here already.
type placement struct {
	isAdded bool
	// linked is the existing user whom they were joined to.
	linked *former
	// needsTrace is false for a link by the id, which a later import finds again without one.
	needsTrace bool
}

// settlePerson adds or links a row's person, who may come without some of the row's names.
func (p *planner) settlePerson(r *row, who *storage.Person, stored *existing, batch *storage.Batch) (placement, error) {
	sameName, sameEmail := stored.byUsername[core.Fold(who.Username)], stored.byEmail[core.Fold(who.Email)]
	if stored.bySubject[who.Subject] != nil {
		p.report.Unchanged++
		return placement{}, nil
	}
	for realm, id := range who.IDs {
		owner := stored.byID[[2]string{realm, id.Text}]
		if owner == nil {
			continue
		}
		if stored.hasStrangerWithIDOf(who) {
			return placement{}, fmt.Errorf("its id in %s, %s, belongs to the existing user %s", realm, id.Text, owner.Name())
		}
		p.seenUsers.add(owner.Subject)
		p.report.Unchanged++
		if len(owner.Origins) > 0 || len(who.Origins) == 0 {
			return placement{}, nil
		}
		// The operator added them by hand, but the old system knows them.
		batch.Links = append(batch.Links, storage.Link{Subject: owner.Subject, Origins: who.Origins})
		return placement{linked: p.asLinked(owner, who)}, nil
	}
	arrived, err := stored.checkNames(who, cmp.Or(sameEmail, who).Subject)
	if err != nil {
		return placement{}, err
	}
	if sameName != nil && sameName != sameEmail {
		return placement{}, fmt.Errorf("the username %s belongs to an existing user", who.Username)
	}
	if sameEmail == nil {
		p.add(who, stored, batch)
		batch.Arrived = append(batch.Arrived, arrived...)
		return placement{isAdded: true}, nil
	}
	if err := p.checkLink(r, who, sameEmail); err != nil {
		return placement{}, err
	}
	p.link(who, sameEmail, batch)
	batch.Arrived = append(batch.Arrived, arrived...)
	return placement{linked: p.asLinked(sameEmail, who), needsTrace: true}, nil
}

func (p *planner) add(who *storage.Person, stored *existing, batch *storage.Batch) {
	if who.Subject == "" {
		if who.Subject = p.ownUUID(who); who.Subject == "" || stored.bySubject[who.Subject] != nil {
			who.Subject = uuid.Must(uuid.NewV7()).String() // rising, so that a million go into their indexes in order
		}
		who.CreatedAt = cmp.Or(who.CreatedAt, p.Now)
	}
	p.in.columns.showClaims(&who.User)
	batch.People = append(batch.People, *who)
	p.remember(who, who)
	p.count(who)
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
