package importer

import (
	"context"
	"fmt"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

func namesOf(who *storage.Person) []string {
	return slices.DeleteFunc([]string{who.Username, who.Email}, func(name string) bool { return name == "" })
}

// lookUpReservations returns those of the rows' names, by the folded name.
func (p *planner) lookUpReservations(ctx context.Context, match storage.Match) (map[string][]storage.Reservation, error) {
	byName := map[string][]storage.Reservation{}
	names := slices.Concat(match.Usernames, match.Emails)
	if len(names) == 0 {
		return byName, nil
	}
	found, err := p.store.Reservations(ctx, names)
	for _, r := range found {
		byName[core.Fold(r.Name)] = append(byName[core.Fold(r.Name)], r)
	}
	return byName, err
}

// checkNames refuses a row whose names the old backend would take for those of another user than subject.
// It returns the names that were kept for the row when an earlier import left it out.
func (e *existing) checkNames(who *storage.Person, subject string) (arrived []string, err error) {
	for _, name := range namesOf(who) {
		for _, r := range e.reserved[core.Fold(name)] {
			if r.Subject == "" {
				arrived = append(arrived, name)
			} else if r.Subject != subject {
				return nil, fmt.Errorf("%s is reserved for the user who had it, %s: if it is this row's now, run 'authglot reserved free'", name, r.Subject)
			}
		}
	}
	if other := e.byEmail[core.Fold(who.Username)]; other != nil && other.OwnEmail && other.Subject != subject {
		return nil, fmt.Errorf("an existing user chose the address %s, which is this row's username: change or delete that user", other.Email)
	}
	return arrived, nil
}

func nameIn(user *core.User, name core.Details) string {
	if name == core.DetailUsername {
		return user.Username
	}
	return user.Email
}

// holdersOf returns the users, other than subject, who have one of a row's names or have it reserved. A deleted one is nil.
func (e *existing) holdersOf(who *storage.Person, name core.Details, subject string) (holders []*storage.Person) {
	key := core.Fold(nameIn(&who.User, name))
	holder := e.byEmail[key]
	if name == core.DetailUsername {
		holder = e.byUsername[key]
	}
	if holder != nil && holder.Subject != subject {
		holders = append(holders, holder)
	}
	for _, r := range e.reserved[key] {
		if r.Subject != "" && r.Subject != subject {
			holders = append(holders, e.bySubject[r.Subject])
		}
	}
	return holders
}

// contestedNames returns those of a new person's names that, as far as we know, another user of the same old system has there.
func (p *planner) contestedNames(who *storage.Person, stored *existing) (contested core.Details) {
	for _, name := range []core.Details{core.DetailUsername, core.DetailEmail} {
		holders := stored.holdersOf(who, name, "")
		isOutsider := func(holder *storage.Person) bool {
			return holder == nil || holder.OriginIn(p.Realm) < 0 || !p.Sync && !seemsLearned(&holder.Account, p.Realm)
		}
		if len(holders) > 0 && !p.native && !slices.ContainsFunc(holders, isOutsider) {
			contested |= name
		}
	}
	return contested
}

// keepFromOthers reserves the id and names of a row that is left out.
// The old system's tokens and keys for them must not come to mean a new user.
func (p *planner) keepFromOthers(who *storage.Person, batch *storage.Batch) {
	if n, whole := who.IDs[p.Realm].Integer(); whole {
		batch.Reserved[p.Realm] = max(batch.Reserved[p.Realm], n)
	}
	for _, name := range namesOf(who) {
		// With shifted columns, a name can be a hash.
		if _, notAHash := p.Hasher.Inspect(name); notAHash != nil && (&core.User{Username: name}).Validate() == nil {
			batch.Reservations = append(batch.Reservations, storage.Reservation{Name: name, At: p.Now})
		}
	}
}
