package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// blockEnded is reported and never taken: the export may only lack the column or the rule that blocked the user.
const blockEnded = storage.Details(1 << 30)

// former is the stored user that a row of a later export is about.
type former struct {
	*storage.Person
	origin int // of the realm, in Origins
	base   storage.Base
	// before is what the last import saw, or nil for a user who was learned or added by hand.
	before *storage.Trace
	// newPassword is true if the row's hash is not the one that came, or may not be.
	newPassword bool
}

// findFormer returns, by the row's index, the users who came from this system.
func (p *planner) findFormer(ctx context.Context, rows []row, stored *existing, done map[storage.Fingerprint]storage.Trace) (map[int]*former, error) {
	found := map[int]*former{}
	var subjects []string
	for i, r := range rows {
		if !p.Update || r.fault != nil || r.person == nil {
			continue
		}
		f := &former{}
		if before, known := done[r.trace.Fingerprint]; known {
			f.before = &before
		}
		if id, has := r.person.IDs[p.Realm]; has {
			f.Person = stored.byID[[2]string{p.Realm, id.Text}]
		} else if f.before != nil {
			f.Person = stored.knownAs(r.person, p.Realm)
		}
		if f.Person == nil || f.before == nil && (p.isOnlyLearned(f.Person) || stored.hasStrangerWithIDOf(r.person)) {
			continue
		}
		if f.origin = slices.IndexFunc(f.Origins, func(o core.Origin) bool { return o.Realm == p.Realm }); f.origin >= 0 {
			found[i], subjects = f, append(subjects, f.Subject)
		}
	}
	if len(subjects) == 0 {
		return found, nil
	}
	bases, err := p.store.Bases(ctx, subjects)
	if err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(p.Hasher.Stats().Workers)
	for i, f := range found {
		f.base = bases[f.Subject]
		group.Go(func() error { return p.comparePassword(ctx, f, rows[i].person.PasswordHash) })
	}
	return found, group.Wait()
}

func (p *planner) comparePassword(ctx context.Context, f *former, hash string) error {
	if f.base.Hash == "" {
		// We make no other kind, so any other is still the one that came.
		if f.base.Hash = storage.BaseOf(f.PasswordHash); password.Kind(f.PasswordHash) == password.Current {
			f.base.Changed |= storage.DetailPassword
		}
	}
	same, err := p.Hasher.Wraps(ctx, f.base.Hash, hash)
	f.newPassword = !same && f.base.Hash != storage.BaseOf(hash)
	return err
}

// differences returns what a row has changed since the last import. A column that is missing changes nothing.
func (p *planner) differences(r *row, f *former) (differs storage.Details) {
	who, origin := r.person, f.Origins[f.origin]
	stateChanged := f.before != nil && f.before.State != r.trace.State
	if stateChanged && who.Disabled && f.before.State == stateDigest(true, time.Time{}) {
		stateChanged = who.DisabledUntil.After(p.Now) // a date that has passed adds nothing to a block
	}
	blocked := !who.Active(p.Now) && (stateChanged || f.before == nil && f.Active(p.Now))
	for detail, changed := range map[storage.Details]bool{
		storage.DetailPassword: f.newPassword,
		storage.DetailUsername: who.Username != origin.Username, storage.DetailEmail: who.Email != origin.Email,
		storage.DetailFirstName: who.FirstName != f.FirstName, storage.DetailLastName: who.LastName != f.LastName,
		storage.DetailBlock: blocked, blockEnded: stateChanged && who.Active(p.Now) && !f.Active(p.Now),
	} {
		if changed {
			differs |= detail
		}
	}
	return differs & (r.tells | blockEnded)
}

// isSamePerson wants more than the id, or the export of another system whose ids also start at 1 would take over these accounts.
func (f *former) isSamePerson(who *storage.Person) bool {
	origin := f.Origins[f.origin]
	shared := func(a, b string) bool { return a != "" && core.Fold(a) == core.Fold(b) }
	// Many people share a day or an hour, no password, or the weak hash of a common one.
	sameMoment := who.CreatedAt.Unix() == f.CreatedAt.Unix() && who.CreatedAt.Unix()%(15*60) != 0
	samePassword := !f.newPassword && password.Kind(who.PasswordHash) != password.None && !strings.HasPrefix(f.base.Hash, "wrapped$")
	return shared(who.Username, origin.Username) || shared(who.Email, origin.Email) || sameMoment || samePassword
}

// knownAs finds the user who came with a row's names, even if they have others by now.
func (e *existing) knownAs(who *storage.Person, realm string) *storage.Person {
	name := core.Fold(who.Name())
	candidates := []*storage.Person{e.byUsername[name], e.byEmail[name]}
	for _, r := range e.reserved[name] {
		candidates = append(candidates, e.bySubject[r.Subject])
	}
	for _, c := range candidates {
		if c != nil && slices.ContainsFunc(c.Origins, func(o core.Origin) bool {
			return o.Realm == realm && core.Fold(cmp.Or(o.Username, o.Email)) == name
		}) {
			return c
		}
	}
	return nil
}

// settleUpdate takes what has changed there and not here.
func (p *planner) settleUpdate(r *row, f *former, stored *existing, batch *storage.Batch) error {
	who, origin := r.person, f.Origins[f.origin]
	if r.tells&storage.DetailUsername == 0 {
		who.Username = origin.Username
	}
	if r.tells&storage.DetailEmail == 0 {
		who.Email = origin.Email
	}
	if wasSalted := strings.HasPrefix(f.base.Hash, "wrapped$") && !strings.HasPrefix(f.base.Hash, "wrapped$md5$$"); wasSalted &&
		p.Hash == "" && !strings.ContainsAny(who.PasswordHash, "${") && password.Kind(who.PasswordHash) == "md5" {
		return fmt.Errorf("%s was imported with a salted hash, and this one would be read as bare MD5: give --hash again", f.Name())
	}
	if !f.isSamePerson(who) {
		return fmt.Errorf("it shares only its id with the existing user %s, so it may be another person: change that user by hand", f.Name())
	}
	differs, here := p.differences(r, f), f.base.Changed|blockEnded
	if f.Username != origin.Username {
		here |= storage.DetailUsername
	}
	if f.Email != origin.Email {
		here |= storage.DetailEmail
	}
	if f.origin > 0 { // a linked user's details are those of their first system
		differs &= storage.DetailBlock
	}
	take := differs &^ here
	if who.Username != origin.Username || who.Email != origin.Email {
		if _, err := stored.checkNames(who, f.Subject); err != nil {
			return err
		}
		for _, holder := range []*storage.Person{stored.byUsername[core.Fold(who.Username)], stored.byEmail[core.Fold(who.Email)]} {
			if holder != nil && holder != f.Person {
				return fmt.Errorf("its new username or address belongs to the existing user %s", holder.Name())
			}
		}
	} else if take == 0 && (f.before == nil || f.before.State == r.trace.State) {
		p.reportUpdate(r, f, take, differs)
		return nil
	}
	update := storage.Update{Subject: f.Subject, Realm: p.Realm, Take: take, From: who.Account, Trace: r.trace}
	if take&storage.DetailPassword == 0 {
		update.From.PasswordHash = "" // nothing to wrap
	}
	batch.Updates = append(batch.Updates, update)
	if take&(storage.DetailPassword|storage.DetailBlock) != 0 {
		p.remember(who, &storage.Person{Account: core.Account{RevokedAt: farFuture}}) // their tokens in this export end too
	}
	p.reportUpdate(r, f, take, differs)
	return nil
}

func (p *planner) reportUpdate(r *row, f *former, take, differs storage.Details) {
	words := func(details storage.Details) (list []string) {
		for bit, word := range []string{"password", "username", "e-mail address", "first name", "last name", "block", 30: "end of a block"} {
			if details&(1<<bit) != 0 {
				list = append(list, word)
			}
		}
		return list
	}
	if take == 0 {
		p.report.Unchanged++
	} else {
		p.report.Updated++
	}
	if differs != 0 && p.Changed != nil {
		p.Changed(r.line, f.Name(), words(take), words(differs&^take))
	}
}
