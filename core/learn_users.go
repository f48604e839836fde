package core

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core/password"
)

// errNotLearned means that the old server's user must not come in: they were deleted here, or we cannot tell who they are.
var errNotLearned = fmt.Errorf("%w: the old server's word does not count for them", ErrUserUnknown)

// learned is a user whom the old server has accepted.
type learned struct {
	*Account
	id          ID
	trustedFrom time.Time
}

func (u *User) originIn(realm string) int {
	if i := slices.IndexFunc(u.Origins, func(o Origin) bool { return o.Realm == realm }); i >= 0 || !u.Allows(realm) {
		return i
	}
	return slices.IndexFunc(u.Origins, func(o Origin) bool { return o.Realm == AllRealms })
}

func (u *User) cameFrom(realm string) bool { return u.originIn(realm) >= 0 }

func (u *User) mayUse(realm string, now time.Time) bool { return u.Allows(realm) && u.Active(now) }

// label names a user in a report, also one who has no name here.
func (r *Realm) label(u *User) string {
	username, email := u.KnownAs(r.name)
	return cmp.Or(username, email, u.Subject)
}

func textOf(field *string) string {
	if field == nil {
		return ""
	}
	return *field
}

// learnUser finds the user of an accepted exchange, or creates them, and takes over what the answer says of them.
func (r *Realm) learnUser(ctx context.Context, x *Exchange) (who learned, err error) {
	if err := r.complete(ctx, x); err != nil {
		return who, err
	}
	for range 3 { // another request may be learning the same user
		if who, err = r.matchUser(ctx, x); err == nil && who.Account == nil {
			who, err = r.adopt(ctx, x, who.id)
		} else if err == nil {
			who.Account, err = r.followProfile(ctx, x, who.Account)
		}
		if !errors.Is(err, ErrDuplicate) && !errors.Is(err, ErrUsernameTaken) && !errors.Is(err, ErrEmailTaken) {
			return who, err
		}
	}
	return who, errNotLearned
}

// matchUser goes by the id. The account is nil for a new user.
func (r *Realm) matchUser(ctx context.Context, x *Exchange) (learned, error) {
	if !r.showsIDs() {
		return r.matchByName(ctx, x)
	}
	facts := r.peek(cmp.Or(x.NewToken, x.Token))
	id := cmp.Or(facts.id, x.ID)
	// Some servers find a token's user by the name in it, which may have passed to someone else.
	if id.Validate() != nil || x.ID.Text != "" && x.ID.Text != id.Text {
		return learned{}, errNotLearned
	}
	who, err := r.findLearned(ctx, id)
	switch {
	case err != nil || who.Account == nil:
		return who, err
	case !who.cameFrom(r.name) && !who.hasName(textOf(x.Profile.Username)) && !who.hasName(textOf(x.Profile.Email)):
		r.Note(FoundConflict, "id "+id.Text+", which "+who.Name()+" has here")
		return learned{}, errNotLearned
	case x.Act == ActLogin || x.Act == ActRegister || facts.name == "" || who.hasName(facts.name):
		return who, nil
	}
	other, _, err := r.engine.findByName(ctx, []Field{ByUsername, ByEmail}, facts.name)
	if username, email := who.KnownAs(r.name); other != nil && other.cameFrom(r.name) && facts.name != username && facts.name != email {
		return learned{}, errNotLearned
	}
	return who, err
}

func (r *Realm) findLearned(ctx context.Context, id ID) (who learned, err error) {
	who.Account, who.id, who.trustedFrom, err = r.engine.store.FindHolder(ctx, r.name, id.Text)
	if !errors.Is(err, ErrNotFound) {
		return who, err
	}
	deleted, err := r.engine.stages.WasDeleted(ctx, r.name, id.Text)
	if deleted {
		err = errNotLearned
	}
	return learned{id: id}, err
}

// matchByName is for an API without ids. A user whose name is another's here gets that name as their id.
func (r *Realm) matchByName(ctx context.Context, x *Exchange) (learned, error) {
	e, name := r.engine, cmp.Or(textOf(x.Profile.Username), textOf(x.Profile.Email))
	byName := ID{Text: "name:" + Fold(name)}
	if name == "" || byName.Validate() != nil {
		return learned{}, errNotLearned
	}
	who, err := r.findLearned(ctx, byName)
	if err != nil || who.Account != nil {
		return who, err
	}
	account, err := r.holderOf(ctx, name)
	switch {
	case err != nil || account == nil:
		return learned{}, err
	case !account.cameFrom(r.name) && (!account.Allows(r.name) || account.OwnEmail):
		return who, nil
	case !account.cameFrom(r.name) && x.Password == "":
		r.Note(FoundConflict, name)
		return learned{}, errNotLearned
	case !account.cameFrom(r.name):
		// The operator added them for this dialect. Only the password can show that they are the same person.
		if verdict, err := e.verify(ctx, account.PasswordHash, x.Password); err != nil || verdict == password.Wrong {
			return who, err
		}
	}
	id, err := e.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	return learned{Account: account, id: id}, err
}

// holderOf returns whoever has a name, or had it when they came from the old server.
func (r *Realm) holderOf(ctx context.Context, name string) (*Account, error) {
	account, _, err := r.engine.findByName(ctx, []Field{r.scheme.LoginBy}, name)
	if account != nil || err != nil {
		return account, err
	}
	return r.formerHolder(ctx, name)
}

// formerHolder returns a user for whom a name is reserved, or nil. For a deleted one it fails.
func (r *Realm) formerHolder(ctx context.Context, name string) (account *Account, err error) {
	e := r.engine
	subjects, err := e.stages.ReservedFor(ctx, name)
	for _, subject := range subjects {
		if account, err = e.store.FindUser(ctx, BySubject, subject); err != nil || account.cameFrom(r.name) {
			return account, notFoundAs(err, errNotLearned)
		}
	}
	return account, err
}

func (r *Realm) adopt(ctx context.Context, x *Exchange, id ID) (learned, error) {
	e := r.engine
	account := &Account{User: User{Subject: uuid.NewString(), Realms: []string{r.name}, Origins: []Origin{{Realm: r.name}}}, CreatedAt: e.now()}
	if r.scheme.IDs == UUIDs && uuid.Validate(id.Text) == nil && len(id.Text) == 36 && id.Text == Fold(id.Text) {
		if _, err := e.store.FindUser(ctx, BySubject, id.Text); errors.Is(err, ErrNotFound) {
			account.Subject = id.Text // as an import does
		}
	}
	change, err := r.profileChange(ctx, x, account)
	if err != nil {
		return learned{}, err
	}
	if change != nil {
		change(account)
	}
	var highest ID
	if n, counted := id.Integer(); counted {
		highest = ID{fmt.Sprint(n + idGap), id.Numeric}
	}
	if id, err = e.stages.AdoptUser(ctx, r.name, account, id, highest); err != nil {
		return learned{}, err
	}
	r.recordFor(ctx, EventLearned, &account.User, "")
	return learned{Account: account, id: id}, nil
}
