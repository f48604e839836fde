package importer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// This file finds the stored user that a row is about.

// former is a user who is here already, beside their row.
type former struct {
	*storage.Former
	// before is what the last import saw, or nil for a user who was learned or added by hand.
	before *storage.Trace
	// password says how the row's hash compares with the one that came earlier.
	password likeness
	// isLink is true if this import joins the row to them.
	isLink bool
}

type likeness int

const (
	same likeness = iota
	other
	unknown // as for a password that was learned: two salted hashes cannot be compared
)

func (f *former) origin() core.Origin {
	if i := f.OriginIn(f.Realm); i >= 0 {
		return f.Origins[i]
	}
	return core.Origin{Username: f.Username, Email: f.Email}
}

// wasLearned says whether the old server's traffic has shown us a user.
func (f *former) wasLearned() bool {
	if f.before != nil { // an imported user may have no password either
		return f.OriginIn(f.Realm) >= 0 && !f.LearnedAt.IsZero()
	}
	return seemsLearned(&f.Account, f.Realm)
}

// seemsLearned goes by the account alone. Schema 5 kept no time of learning, and gave no password to a user whom only a token had shown.
func seemsLearned(user *core.Account, realm string) bool {
	isTokenOnly := user.PasswordHash == "" && len(user.Origins) == 1
	return user.OriginIn(realm) >= 0 && (!user.LearnedAt.IsZero() || isTokenOnly)
}

// showsIDs is false for an API whose learned users have ids that we made up.
func (p *planner) showsIDs() bool { return p.Scheme.ShowsIDs || p.Scheme.UserClaim != "" }

func (p *planner) idOf(r *row) string {
	if r.person == nil || p.native {
		return ""
	}
	return r.person.IDs[p.Realm].Text
}

// matchByID finds the users who have the rows' ids.
func (p *planner) matchByID(ctx context.Context, rows []row) error {
	var ids []string
	for i := range rows {
		if id := p.idOf(&rows[i]); id != "" && core.Storable(id) {
			ids = append(ids, id)
		}
	}
	found, err := p.store.FormersByID(ctx, p.Realm, ids)
	if err != nil {
		return err
	}
	for i := range rows {
		if f := found[p.idOf(&rows[i])]; f != nil {
			rows[i].former = &former{Former: f}
		}
	}
	return p.comparePasswords(ctx, rows, func(*row) bool { return true })
}

// matchByName finds the users of the rows that have no id which we could know them by.
func (p *planner) matchByName(ctx context.Context, rows []row, stored *existing) error {
	subjects := map[*row]string{}
	var wanted []string
	for i := range rows {
		r := &rows[i]
		hasUsefulID := p.idOf(r) != "" && (p.showsIDs() || r.before != nil)
		if r.person == nil || p.native || hasUsefulID {
			continue
		}
		if r.former != nil && r.former.before == nil && r.former.wasLearned() {
			r.former, r.hasLearnedID = nil, true
		}
		user := stored.knownAs(r.person, p.Realm)
		if r.former == nil && user != nil && (r.before != nil || p.Sync || seemsLearned(&user.Account, p.Realm)) {
			subjects[r], wanted = user.Subject, append(wanted, user.Subject)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	found, err := p.store.FormersBySubject(ctx, p.Realm, wanted)
	if err != nil {
		return err
	}
	var prints []storage.Fingerprint
	for _, f := range found {
		prints = append(prints, fingerprint(p.Realm, f.ID.Text))
	}
	importedIDs, err := p.store.Imported(ctx, prints)
	if err != nil {
		return err
	}
	for r, subject := range subjects {
		f := found[subject]
		if f == nil {
			continue
		}
		// Whoever came with another id is another person, whose name this row has now.
		trace, hasTrace := importedIDs[fingerprint(p.Realm, f.ID.Text)]
		hasOtherID := hasTrace && trace.Names != noRowSeen
		if !hasOtherID || p.idOf(r) == "" {
			r.former = &former{Former: f, before: r.before}
		}
	}
	return p.comparePasswords(ctx, rows, func(r *row) bool { return subjects[r] != "" })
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

func (p *planner) comparePasswords(ctx context.Context, rows []row, isMeant func(*row) bool) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(p.Hasher.Stats().Workers)
	for i := range rows {
		f := rows[i].former
		if f == nil || !isMeant(&rows[i]) {
			continue
		}
		hash := rows[i].person.PasswordHash
		base := cmp.Or(f.Base, storage.BaseOf(f.PasswordHash))
		isWrapped := strings.HasPrefix(base, "wrapped$")
		switch hasNone := password.Kind(f.PasswordHash) == password.None; {
		case base == storage.BaseOf(hash), hasNone && password.Kind(hash) == password.None:
			f.password = same
		case password.Kind(hash) == password.None || hasNone:
			f.password = other
		case isWrapped && (p.Sync || p.Update || f.Standing.Refused): // this takes a whole hash
			group.Go(func() error { return p.compareWrapped(ctx, f, base, hash) })
		case isWrapped || f.Base == "" && password.Kind(f.PasswordHash) == password.Current:
			f.password = unknown
		default:
			f.password = other
		}
	}
	return group.Wait()
}

func (p *planner) compareWrapped(ctx context.Context, f *former, wrapped, hash string) error {
	isSame, err := p.Hasher.Wraps(ctx, wrapped, hash)
	if !isSame {
		f.password = other
	}
	return err
}

// isSamePerson wants more than the id. Some databases give a deleted user's number to the next
// one, and the export of another system whose ids also start at 1 must not take over these accounts.
func (f *former) isSamePerson(r *row) bool {
	who, origin := r.person, f.origin()
	isNameless := origin.Username == "" && origin.Email == ""
	isTokenOnly := isNameless && f.PasswordHash == "" && f.before == nil
	// They may have lost those names here. If traffic has shown others, it may also have shown another person.
	hasNamesAsBefore := f.before != nil && f.before.Names == r.trace.Names && (isNameless || f.LearnedAt.IsZero())
	// Many people share a day or an hour, no password, or the weak hash of a common one.
	isPrecise := !who.CreatedAt.IsZero() && who.CreatedAt.Unix()%(15*60) != 0
	sameMoment := isPrecise && who.CreatedAt.Unix() == f.CreatedAt.Unix()
	isWeak := strings.HasPrefix(cmp.Or(f.Base, f.PasswordHash), "wrapped$")
	samePassword := f.password == same && password.Kind(who.PasswordHash) != password.None && !isWeak
	return f.sharesNameWith(who) || hasNamesAsBefore || isTokenOnly || sameMoment || samePassword
}

// sharesNameWith goes by the user's names at the old system, and by those that they have here.
func (f *former) sharesNameWith(who *storage.Person) bool {
	origin := f.origin()
	isAmong := func(name string, known ...string) bool {
		return name != "" && slices.ContainsFunc(known, func(own string) bool { return core.Fold(own) == core.Fold(name) })
	}
	return isAmong(who.Username, origin.Username, f.Username) || isAmong(who.Email, origin.Email, f.Email)
}
