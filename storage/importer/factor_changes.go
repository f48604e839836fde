package importer

import (
	"errors"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/storage"
)

// This file decides what becomes of a user's second factor.

// factorDecision is the second factor that a row's user has after this import, and why.
type factorDecision struct {
	isNeeded bool
	secret   string // in its stored form
	reason   factorReason
}

type factorReason int

const (
	factorAgrees factorReason = iota // the row has what is here, or says nothing
	factorTaken
	// With the other reasons the row differs, and what is here stays.
	keptOwn            // the factor was added here
	keptRemoved        // it was removed here, and the row has no secret that is known to be another
	keptUnopened       // no key in the settings opens the secret here
	keptForTraffic     // the old server has shown something newer than the source
	keptForLastSync    // a sync has had a newer source
	keptForOtherSystem // the user is linked, and the factor here may be that of their other system
	keptUntilSync      // only a sync replaces or ends a factor
)

// decideFactor changes nothing, so it can be asked at any time once the row's user is known.
func (p *planner) decideFactor(r *row) factorDecision {
	here := r.former
	if here == nil {
		return factorDecision{isNeeded: r.person.NeedsFactor, secret: r.person.Factor, reason: factorTaken}
	}
	kept := factorDecision{isNeeded: here.NeedsFactor, secret: here.Factor, reason: factorAgrees}
	if !p.speaksOfFactor(r) {
		return kept
	}
	offered := factorDecision{isNeeded: r.person.NeedsFactor, secret: p.offeredSecret(r)}
	if offered.isNeeded == kept.isNeeded && offered.secret == kept.secret {
		return kept
	}
	kept.reason = p.weighFactor(r, offered)
	if kept.reason != factorTaken {
		return kept
	}
	offered.reason = factorTaken
	return offered
}

// weighFactor says whether a factor that differs from the one here is taken, or else why not.
func (p *planner) weighFactor(r *row, offered factorDecision) factorReason {
	here := r.former
	_, openErr := p.Vault.Open(here.Factor)
	isNewEnrolment := offered.secret != "" && here.RemovedSecrets.AreKnown()
	onlyAdds := offered.isNeeded && here.Factor == ""
	isSecondSystem := here.isLink || here.OriginIn(p.Realm) > 0
	asOffered := &core.Account{NeedsFactor: offered.isNeeded, Factor: offered.secret}
	switch {
	case here.SetHere()&core.DetailFactor != 0:
		return keptOwn
	case here.HasFactorRemoved() && !isNewEnrolment:
		return keptRemoved
	case openErr != nil:
		return keptUnopened
	case here.Outranks(asOffered, p.AsOf)&core.DetailFactor != 0:
		return keptForTraffic
	case p.isOlderThanSync(r):
		return keptForLastSync
	case onlyAdds:
		return factorTaken
	case isSecondSystem:
		return keptForOtherSystem
	case !p.Sync:
		return keptUntilSync
	case len(here.Origins) > 1 && offered.secret == "":
		return keptForOtherSystem
	}
	return factorTaken
}

// speaksOfFactor says whether a row's factor, or its lack of one, is to be compared with the one here.
func (p *planner) speaksOfFactor(r *row) bool {
	switch {
	case r.tells&core.DetailFactor == 0:
		return false
	case r.person.NeedsFactor:
		return true
	case r.former.isLink || r.isExported: // these only ever add one
		return false
	case r.omitsFactor:
		return r.former.NeedsFactor && p.sourceHasSecrets()
	}
	return true
}

// offeredSecret returns the secrets that a row stands for, in their stored form, without those that were removed here.
// They are the user's present ones if the row has the same, or if the source cannot show any.
func (p *planner) offeredSecret(r *row) string {
	here, theirs := r.former, r.person.Factor
	if !r.person.NeedsFactor || theirs == here.Factor {
		return theirs
	}
	if theirs == "" && !p.showsSecrets(r) {
		return here.Factor
	}
	if here.RemovedSecrets != "" {
		others := foundSecrets{usable: slices.DeleteFunc(slices.Clone(r.secrets.usable), here.RemovedSecrets.Has)}
		theirs = others.sealed(p.Vault)
	}
	if p.isSameSecret(here.Factor, theirs) {
		return here.Factor
	}
	return theirs
}

// showsSecrets says whether a secret that a row lacks is gone. JSON may leave out its key, which other rows then have.
func (p *planner) showsSecrets(r *row) bool {
	if r.secrets.isReadable || r.secrets.problem != nil {
		return r.secrets.isReadable
	}
	return r.isObject && p.sourceHasSecrets()
}

// isSameSecret sees through a change of the key, which the server applies to the stored secrets only when it starts.
func (p *planner) isSameSecret(stored, sealed string) bool {
	secrets, err := p.Vault.Open(stored)
	return err == nil && p.Vault.Seal(secrets) == sealed
}

// isOlderThanSync says whether a sync may have ended the factor that a row still has.
func (p *planner) isOlderThanSync(r *row) bool {
	switch {
	case p.Sync: // it stops for an older source, unless it is forced
		return false
	case r.former.isLink: // no sync has had this row's user yet
		return false
	case r.isExported: // its users can be of any system
		return p.AsOf.Before(p.latestSync)
	}
	return p.AsOf.Before(p.lastSync)
}

// putInto makes an update carry the decision about a user.
func (d factorDecision) putInto(update *storage.Update, here *former) {
	update.From.NeedsFactor, update.From.Factor = d.isNeeded, d.secret
	update.From.RemovedSecrets = here.RemovedSecrets
	update.EndsRemoval = here.HasFactorRemoved()
}

// addFactor is for a link and for our own export, which change nothing else of a user. It says whether it has added an update.
func (p *planner) addFactor(r *row, batch *storage.Batch) bool {
	factor := p.decideFactor(r)
	p.tallyFactor(r, factor)
	if factor.reason == factorAgrees {
		return false
	}
	words := p.words(core.DetailFactor, r.person)
	if factor.reason != factorTaken {
		p.tell(r, nil, words)
		return false
	}
	update := p.updateOf(r, core.DetailFactor)
	update.From = withNames(r.person, r.former.origin(), nameDetails)
	factor.putInto(&update, r.former)
	batch.Updates = append(batch.Updates, update)
	p.tell(r, words, nil)
	return true
}

// addExportedFactor is for a line of our own export that was counted as unchanged. Its user may have gained a factor since.
func (p *planner) addExportedFactor(r *row, stored *existing, batch *storage.Batch) {
	user := p.userOfExported(r, stored)
	if user == nil {
		return
	}
	r.former = &former{Former: &storage.Former{Account: user.Account, Realm: p.Realm}}
	if p.addFactor(r, batch) {
		p.report.Unchanged--
		p.report.Updated++
	}
}

// userOfExported returns the user whom a line of our own export is about, or nil. After a link they have another subject.
func (p *planner) userOfExported(r *row, stored *existing) *storage.Person {
	who := r.person
	if user := stored.bySubject[who.Subject]; user != nil {
		return user
	}
	for realm, id := range who.IDs {
		user := stored.byID[[2]string{realm, id.Text}]
		if user != nil && !stored.hasStrangerWithIDOf(who) {
			return user
		}
	}
	user := stored.byEmail[core.Fold(who.Email)]
	wasLinkedWithoutID := r.before != nil && len(who.IDs) == 0 && p.LinkByEmail
	if user != nil && !user.OwnEmail && wasLinkedWithoutID {
		return user
	}
	return nil
}

// resealExported brings the factor of a line of our own export under the present key, if one of the keys opens it.
func (p *planner) resealExported(r *row) {
	who := r.person
	if who == nil || who.Factor == "" {
		return
	}
	secrets, err := p.Vault.Open(who.Factor)
	r.secrets = foundSecrets{usable: secrets, problem: err}
	if !errors.Is(err, totp.ErrOtherKey) {
		who.Factor = p.Vault.Seal(secrets)
	}
}
