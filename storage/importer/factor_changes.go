package importer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/storage"
)

// This file decides what becomes of the second factor of a user who is here already.

// factorOf returns the secrets that a row stands for, in their stored form. They are the user's present
// ones if the row has the same, or if the source cannot show any.
func (p *planner) factorOf(r *row) string {
	ours, theirs := r.former.Factor, r.person.Factor
	switch {
	case ours == theirs || ours == "" || !r.person.NeedsFactor:
		return theirs
	case theirs == "" && !p.showsSecrets(r):
		return ours
	case p.isSameSecret(ours, theirs):
		return ours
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

func (p *planner) factorDiffers(r *row) bool {
	return r.person.NeedsFactor != r.former.NeedsFactor || p.factorOf(r) != r.former.Factor
}

// takesFactor says whether this kind of import may give a user the row's factor, or its lack of one.
func (p *planner) takesFactor(r *row) bool {
	who, f := r.person, r.former
	switch {
	case who.NeedsFactor && f.Factor == "": // this lifts nothing and replaces nothing
		return true
	case !p.Sync || f.OriginIn(p.Realm) != 0:
		return false
	case len(f.Origins) > 1: // the factor that would go may be that of their other system
		return who.Factor != ""
	}
	return true
}

// factorAfter returns the second factor that a row's user has after this import.
func (p *planner) factorAfter(r *row) (isNeeded bool, factor string) {
	who, f := r.person, r.former
	if f == nil {
		return who.NeedsFactor, who.Factor
	}
	isOutranked := f.Outranks(&who.Account, p.AsOf)&core.DetailFactor != 0
	if r.tells&core.DetailFactor == 0 || !p.takesFactor(r) || isOutranked {
		return f.NeedsFactor, f.Factor
	}
	return who.NeedsFactor, p.factorOf(r)
}

// checkLinkedFactor refuses a link that would let a row's user in by a password alone, since no import undoes a removal.
func checkLinkedFactor(who, target *storage.Person) error {
	wasRemoved := target.ChangedHere&core.DetailFactor != 0 && !target.NeedsFactor
	if who.NeedsFactor && wasRemoved {
		return fmt.Errorf("it cannot be linked: it has a second factor, and that of the existing user %s was removed here: "+
			"give them one with 'authglot user factor add' first", target.Name())
	}
	return nil
}

// linkFactor gives the user of a link the row's factor, unless they have a secret. It says whether it has added an update.
func (p *planner) linkFactor(r *row, link storage.Link, target *storage.Person, batch *storage.Batch) bool {
	who := r.person
	if !who.NeedsFactor {
		return false
	}
	linked := &storage.Former{Account: target.Account, Realm: p.Realm}
	linked.Origins = slices.Concat(target.Origins, link.Origins)
	linked.Realms = slices.Concat(target.Realms, link.Realms)
	r.former = &former{Former: linked}
	r.tells |= core.DetailFactor // also in our own export
	words := p.words(core.DetailFactor, who)
	switch {
	case !p.factorDiffers(r):
		p.tallyFactor(r)
		return false
	case target.Factor != "" || linked.SetHere()&core.DetailFactor != 0:
		p.tell(r, nil, words)
		return false
	}
	update := p.updateOf(r, core.DetailFactor)
	update.From = withNames(who, r.former.origin(), nameDetails)
	batch.Updates = append(batch.Updates, update)
	p.tell(r, words, nil)
	p.tallyFactor(r)
	return true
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
