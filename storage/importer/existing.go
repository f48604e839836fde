package importer

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// existing holds the stored users that a batch's rows touch.
type existing struct {
	bySubject, byUsername, byEmail map[string]*storage.Person
	byID                           map[[2]string]*storage.Person
	reserved                       map[string][]storage.Reservation
	tokens                         map[core.TokenHash]*storage.HeldToken
	devices                        map[deviceKey]*storage.HeldToken
	deleted                        map[string]bool // see [storage.Store.DeletedIDs]
	// tokenOwners holds the users of a sync's tokens, by subject.
	tokenOwners map[string]*storage.Former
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

// hasDeletedNamesake says whether one of a row's names is reserved for a user who was deleted here.
func (e *existing) hasDeletedNamesake(who *storage.Person) bool {
	return slices.Contains(e.holdersOf(who, core.DetailUsername, ""), nil) || slices.Contains(e.holdersOf(who, core.DetailEmail, ""), nil)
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
			for _, token := range r.token.tokens {
				hashes = append(hashes, token.Hash)
			}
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
	tokens, err := p.knownTokens(ctx, hashes)
	if err != nil {
		return nil, err
	}
	deleted, err := p.store.DeletedIDs(ctx, p.Realm, match.IDs[p.Realm])
	if err != nil {
		return nil, err
	}
	people, err := p.store.FindPeople(ctx, match)
	if err != nil {
		return nil, err
	}
	type index = map[string]*storage.Person
	found := &existing{
		bySubject: index{}, byUsername: index{}, byEmail: index{}, byID: map[[2]string]*storage.Person{},
		reserved: reserved, tokens: tokens, deleted: deleted,
	}
	for _, who := range people {
		found.bySubject[who.Subject], found.byUsername[core.Fold(who.Username)], found.byEmail[core.Fold(who.Email)] = who, who, who
		for realm, id := range who.IDs {
			found.byID[[2]string{realm, id.Text}] = who
		}
	}
	delete(found.byUsername, "")
	delete(found.byEmail, "")
	if len(hashes) == 0 {
		return found, nil
	}
	subjects := slices.Collect(maps.Keys(found.bySubject))
	if p.Sync {
		found.tokenOwners, err = p.store.FormersBySubject(ctx, p.Realm, subjects)
	}
	if err == nil && hasTaggedTokens(p.Scheme) {
		found.devices, err = p.lookUpDevices(ctx, subjects)
	}
	return found, err
}
