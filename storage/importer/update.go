package importer

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file plans what becomes of a row whose user is here already.

// isUnchanged is the quick way out for most rows of a second import.
func (p *planner) isUnchanged(r *row) bool {
	f := r.former
	if f == nil || r.fault != nil || f.OriginIn(p.Realm) != 0 || f.ChangedHere&core.DetailBlock != 0 {
		return false
	}
	differs := p.differences(r)
	if f.password == unknown && f.Base != "" { // not worth a hash, since nothing would be taken
		differs &^= core.DetailPassword
	}
	return differs == 0 && (f.Base != "" || p.showsIDs())
}

// isFormer says whether a row is about the user who was matched. If not, it is a new person's, whose id may be taken.
func (p *planner) isFormer(r *row, stored *existing) bool {
	f := r.former
	switch {
	case f == nil:
		return false
	case f.OriginIn(p.Realm) < 0: // they were made here
		return p.Sync && len(f.Origins) == 0 && p.isRowOfAdded(r, stored)
	case p.Sync || f.wasLearned():
		return true
	case f.before != nil && (p.Update || f.before.Names == r.trace.Names):
		return true
	}
	return !stored.hasStrangerWithIDOf(r.person)
}

// isRowOfAdded says whether a row is that of the user with its id, who was added here.
func (p *planner) isRowOfAdded(r *row, stored *existing) bool {
	if !p.mayBeOurs(r) { // both sides have counted from 1, so the id proves little
		return !stored.hasStrangerWithIDOf(r.person)
	}
	return r.former.sharesNameWith(r.person)
}

// settleFormer takes what this kind of import takes, and reports every difference.
func (p *planner) settleFormer(r *row, stored *existing, batch *storage.Batch) error {
	who, f := r.person, r.former
	if f.OriginIn(p.Realm) < 0 {
		r.staysOwn = p.hasSwitched() // the old server may not know their password
		f.Origins = who.Origins
		batch.Links = append(batch.Links, storage.Link{Subject: f.Subject, Origins: f.Origins})
	}
	if err := p.checkRecipe(r); err != nil {
		return err
	}
	if !f.isSamePerson(r) {
		if settled, err := p.settleStranger(r, batch); settled {
			return err
		}
		f = r.former
	}
	keepNames(who, f.origin(), nameDetails&^r.tells)
	factor := p.decideFactor(r)
	differs := p.differences(r)
	take := p.wanted(r, differs) &^ f.Outranks(&who.Account, p.AsOf)
	if factor.reason == factorTaken {
		take |= core.DetailFactor
	}
	f.DropOutrankedClaims(&who.Account, p.AsOf)
	if !claimsDiffer(who, f) {
		take &^= core.DetailClaims
	}
	if take&nameDetails != 0 && f.SetHere()&(core.DetailPassword|nameDetails) != 0 && f.IsAmong(p.trialUsers, p.Realm) {
		r.staysOwn = true // a new name may take them out of the trial
	}
	held, err := p.heldNames(r, stored, differs)
	if err != nil {
		return err
	}
	p.planUpdate(r, take, held, factor, batch)
	p.tallyFactor(r, factor)
	if p.Sync {
		held &= take
		differs &^= held
		p.tellHeld(r, held)
	}
	p.reportDifferences(r, take&^held, differs)
	return nil
}

// keepNames makes some of a row's names those that the old system had before.
func keepNames(who *storage.Person, origin core.Origin, names core.Details) {
	if names&core.DetailUsername != 0 {
		who.Username = origin.Username
	}
	if names&core.DetailEmail != 0 {
		who.Email = origin.Email
	}
}

// checkRecipe refuses a row that seems to need the --hash of its first import.
func (p *planner) checkRecipe(r *row) error {
	hash, f := r.person.PasswordHash, r.former
	base := cmp.Or(f.Base, f.PasswordHash)
	wasSalted := strings.HasPrefix(base, "wrapped$") && !strings.HasPrefix(base, "wrapped$md5$$")
	isBareMD5 := p.Hash == "" && !strings.ContainsAny(hash, "${") && password.Kind(hash) == "md5"
	switch {
	case wasSalted && isBareMD5 && (p.Sync || p.Update || f.Standing.Refused):
		return fmt.Errorf("%s was imported with a salted hash, and this one would be read as bare MD5: give --hash again", f.Name())
	case wasSalted && p.Hash == "" && r.hasBareDigest:
		return fmt.Errorf("%s was imported with a salted hash, and this one cannot be read: give --hash again", f.Name())
	}
	return nil
}

// settleStranger deals with a row that shares nothing but its id with a user. Unless that settles it, the row goes on with its former.
func (p *planner) settleStranger(r *row, batch *storage.Batch) (settled bool, err error) {
	who, f := r.person, r.former
	_, isCounted := f.ID.Integer()
	isLearned := f.wasLearned()
	// A row that is older than our first sight of the id is the one that we saw.
	wasThere := isLearned && f.before == nil && !who.CreatedAt.IsZero() && who.CreatedAt.Before(f.CreatedAt)
	hasNewerNames := f.ShownSince(p.AsOf)&nameDetails != 0
	isBlockedHere := !f.Active(p.Now) && !f.IsBlockedBySource(p.Realm, p.Now)
	switch {
	case !p.Sync && !isLearned:
		return true, fmt.Errorf("it shares only its id with the existing user %s, so it may be another person: change that user by hand", f.Name())
	case !isCounted || wasThere && !hasNewerNames:
		return false, nil
	case !p.Sync || isBlockedHere || hasNewerNames:
		p.report.Unchanged++
		p.tell(r, nil, []string{"row, which may be another person's"})
		return true, nil
	case p.owns(&f.User) && f.SetHere()&core.DetailPassword != 0: // as a new user, they would get the replaced password back
		return true, fmt.Errorf("it shares only its id with %s, whose password was set here: if they are one person, give that user "+
			"the row's name; if not, delete that user and free their name", f.Name())
	}
	successor := core.Account{
		User:      core.User{Subject: uuid.NewString(), Realms: who.Realms, Origins: []core.Origin{{Realm: p.Realm}}},
		CreatedAt: cmp.Or(who.CreatedAt, p.Now), RevokedAt: f.RevokedAt,
	}
	move := core.Reassignment{Realm: p.Realm, ID: f.ID, From: f.Subject, To: &successor, TrustedFrom: cmp.Or(who.CreatedAt, p.AsOf)}
	if p.Scheme.Access.Claims != nil { // a JWT names only the id
		move.TrustedFrom = p.AsOf
	}
	batch.Reassignments = append(batch.Reassignments, move)
	p.tell(r, []string{"new user under this id, who inherits nothing"}, nil)
	p.upheaval[f.Subject] = true
	r.former = &former{Former: &storage.Former{Account: successor, Realm: p.Realm, ID: f.ID}, password: other}
	p.remember(who, &storage.Person{Account: successor})
	return false, nil
}

// heldNames returns those of a row's new names that stay another user's here.
func (p *planner) heldNames(r *row, stored *existing, differs core.Details) (held core.Details, err error) {
	who, f := r.person, r.former
	for _, name := range []core.Details{core.DetailUsername, core.DetailEmail} {
		if differs&name == 0 {
			continue
		}
		for _, holder := range stored.holdersOf(who, name, f.Subject) {
			switch {
			case p.Sync && p.yields(holder, who, name):
			case p.Update && !f.wasLearned() && (holder == nil || !seemsLearned(&holder.Account, p.Realm)):
				_, err := stored.checkNames(who, f.Subject)
				return 0, cmp.Or(err, fmt.Errorf("its new username or address belongs to the existing user %s", nameOf(holder)))
			default:
				held |= name
			}
		}
	}
	return held, nil
}

func nameOf(who *storage.Person) string {
	if who == nil {
		return "who was deleted"
	}
	return who.Name()
}

// yields foretells whether a user will give up one of a row's names. The store decides that under its lock.
func (p *planner) yields(holder, who *storage.Person, name core.Details) bool {
	if holder == nil {
		return false
	}
	text := core.Fold(nameIn(&who.User, name))
	if core.Fold(nameIn(&holder.User, name)) == text {
		return (&storage.Former{Account: holder.Account, Realm: p.Realm}).Yields(name, p.AsOf)
	}
	return holder.OriginIn(p.Realm) >= 0 && holder.RenamedHere(p.Realm)&name == 0
}

func (p *planner) planUpdate(r *row, take, held core.Details, factor factorDecision, batch *storage.Batch) {
	who, f := r.person, r.former
	update := p.updateOf(r, take)
	switch {
	case p.Sync:
	case p.Update:
		update.Take &^= held
		update.From = withNames(who, f.origin(), held)
	default:
		update.Take &^= held
		update.From = withNames(who, f.origin(), nameDetails&^update.Take)
	}
	factor.putInto(&update, f)
	if id := who.IDs[p.Realm]; id.Text != "" && id.Text != f.ID.Text && (!p.showsIDs() || f.ID.Text == "") {
		update.ID = id
		p.keepGapAbove(id, batch)
		p.remember(who, &storage.Person{Account: f.Account})
	}
	origin := f.origin()
	isRenamed := update.From.Username != origin.Username || update.From.Email != origin.Email
	hasNewState := (p.Sync || p.Update) && (f.before == nil || f.before.State != r.trace.State)
	if update.Take == 0 && !isRenamed && !hasNewState && update.ID.Text == "" && !r.staysOwn {
		return
	}
	// The tokens of a user whom we have learned are the old server's, which has the last word on them.
	update.KeepsTokens = p.Sync || !p.Update || f.wasLearned() && take&core.DetailBlock == 0
	if take&(core.DetailPassword|core.DetailBlock) != 0 && !update.KeepsTokens {
		p.remember(who, &storage.Person{Account: core.Account{RevokedAt: farFuture}}) // their tokens in this export end too
	}
	if take&core.DetailBlock == 0 && !who.Active(p.Now) && f.Active(p.Now) && p.takesBlock(r) {
		update.Trace.State = 0 // or a later import would take this block for one that the operator has lifted
	}
	if take&core.DetailBlock == 0 && !who.Active(p.Now) && f.OriginIn(p.Realm) > 0 && f.before != nil {
		update.Trace.State = f.before.State // this block has not shut them out, so its end must not let them in
	}
	batch.Updates = append(batch.Updates, update)
}

func (p *planner) updateOf(r *row, take core.Details) storage.Update {
	return storage.Update{
		Subject: r.former.Subject, Realm: p.Realm, Take: take, From: r.person.Account, Trace: r.trace,
		AsOf: p.AsOf, KeepsTokens: true, Replaces: p.Sync, NamesInTokens: p.Scheme.NameClaim != "",
		StaysOwn: r.staysOwn,
	}
}

// withNames returns a row's account with some of its names as the old system had them before.
func withNames(who *storage.Person, origin core.Origin, names core.Details) core.Account {
	kept := *who
	keepNames(&kept, origin, names)
	return kept.Account
}

func (p *planner) reportDifferences(r *row, take, differs core.Details) {
	who, f := r.person, r.former
	if take == 0 {
		p.report.Unchanged++
	} else {
		p.report.Updated++
	}
	origin := f.origin()
	isRenamed := take&core.DetailUsername != 0 && origin.Username != "" && origin.Username != who.Username ||
		take&core.DetailEmail != 0 && origin.Email != "" && origin.Email != who.Email
	isSwitchedOff := take&core.DetailBlock != 0 && !who.Active(p.Now) && f.Active(p.Now)
	losesPassword := take&core.DetailPassword != 0 && password.Kind(who.PasswordHash) == password.None && f.password == other
	if isRenamed || isSwitchedOff || losesPassword {
		p.upheaval[f.Subject] = true
	}
	if take&core.DetailPassword != 0 && f.Standing.Refused && f.password == same && who.Active(p.Now) && f.Active(p.Now) {
		p.remark(f.Name(), "the old server has refused their password, but the source is newer, so it counts again")
	}
	left := differs &^ take
	if left&core.DetailPassword != 0 && (f.password == unknown && !p.Sync && !p.Update || r.hasUnreadHash) {
		left &^= core.DetailPassword
		if !r.hasUnreadHash && !f.Standing.At.IsZero() {
			p.report.Uncompared++
		}
	}
	if !p.Sync && !p.Update && left&(nameDetails|core.DetailBlock) != 0 {
		p.report.Stale++
	}
	taken := p.words(take, who)
	if take&core.DetailPassword != 0 && f.password == unknown && p.Sync {
		taken[0] += " (it cannot be compared with the learned one)"
	}
	p.tell(r, taken, p.words(left, who))
}

// tellHeld reports those of a row's names that another user has here.
func (p *planner) tellHeld(r *row, held core.Details) {
	if !p.Sync {
		p.tell(r, nil, p.words(held, r.person))
		return
	}
	for _, word := range p.words(held, r.person) {
		p.report.Left++
		p.remark(r.person.Name(), "another user here has their "+word+", so they are left without one")
	}
}

func (p *planner) tell(r *row, taken, left []string) {
	if len(left) > 0 {
		p.report.Left++
	}
	if len(taken)+len(left) > 0 && p.Changed != nil {
		p.Changed(r.line, cmp.Or(r.former.Name(), r.person.Name()), taken, left)
	}
}
