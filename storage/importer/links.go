package importer

import (
	"fmt"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file joins a row to a user who is here already, but not from the row's system.

// checkLink says why a row's person cannot be joined to the user who has their address.
func (p *planner) checkLink(r *row, who, target *storage.Person) error {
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
	linked := *r
	linked.former = p.asLinked(target, who)
	if p.decideFactor(&linked).reason == keptRemoved { // the link would let them in by a password alone
		return fmt.Errorf("it cannot be linked: it has a second factor, and that of the existing user %s was removed here: "+
			"give them one with 'authglot user factor add' first", target.Name())
	}
	return nil
}

// link joins a person to the user who has their address. That user's password stays.
func (p *planner) link(who, target *storage.Person, batch *storage.Batch) {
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
}

// asLinked returns a user as they will be once a person is joined to them.
func (p *planner) asLinked(target, who *storage.Person) *former {
	linked := &storage.Former{Account: target.Account, Realm: p.Realm}
	linked.Origins = slices.Concat(target.Origins, who.Origins)
	return &former{Former: linked, isLink: true}
}
