package core

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
)

// followProfile stores what an accepted exchange says of a known user.
func (r *Realm) followProfile(ctx context.Context, x *Exchange, account *Account) (*Account, error) {
	// A token can be older than a rename, so it only fills in for a user who has no name yet.
	if isFresh := x.Act == ActLogin || x.Act == ActRegister || x.Act == ActEdit; !isFresh && account.Name() != "" {
		return account, nil
	}
	change, err := r.profileChange(ctx, x, account)
	if err != nil || change == nil {
		return account, err
	}
	changed, err := r.engine.updateUser(ctx, account.Subject, func(a *Account) error {
		change(a)
		return nil
	})
	if err != nil {
		return nil, notFoundAs(err, errNotLearned)
	}
	r.recordFor(ctx, EventProfileChanged, &changed.User, "as the old server has it")
	return changed, nil
}

// profileChange returns what makes an account agree with the old server, or nil if it does.
func (r *Realm) profileChange(ctx context.Context, x *Exchange, account *Account) (func(*Account), error) {
	var edits []func(*Account)
	if !account.cameFrom(r.name) {
		edits = append(edits, func(a *Account) {
			if !a.cameFrom(r.name) {
				a.Origins = append(a.Origins, Origin{r.name, a.Username, a.Email})
			}
		})
	}
	for field, name := range []*string{ByUsername: x.Profile.Username, ByEmail: x.Profile.Email} {
		edit, err := r.nameChange(ctx, x, account, Field(field), name)
		if err != nil {
			return nil, err
		}
		edits = append(edits, edit...)
	}
	details := User{Username: "-", FirstName: account.FirstName, LastName: account.LastName, Claims: account.Claims}
	if x.Profile.FirstName != nil && x.Profile.LastName != nil {
		details.FirstName, details.LastName = *x.Profile.FirstName, *x.Profile.LastName
	}
	if x.Claims != nil && (len(account.Claims) > 0 || string(x.Claims) != "{}") {
		details.Claims = x.Claims
	}
	differs := details.FirstName != account.FirstName || details.LastName != account.LastName || !bytes.Equal(details.Claims, account.Claims)
	if differs && details.Validate() == nil {
		edits = append(edits, func(a *Account) {
			a.FirstName, a.LastName, a.Claims = details.FirstName, details.LastName, details.Claims
		})
	}
	if edits == nil {
		return nil, nil //nolint:nilnil // see above
	}
	return func(a *Account) {
		for _, edit := range edits {
			edit(a)
		}
	}, nil
}

// names returns one of a user's names here, and at an old server.
func (a *Account) names(field Field, realm string) (here, there *string) {
	origin := &Origin{Username: a.Username, Email: a.Email}
	if i := a.originIn(realm); i >= 0 {
		origin = &a.Origins[i]
	}
	if field == ByUsername {
		return &a.Username, &origin.Username
	}
	return &a.Email, &origin.Email
}

// nameChange follows a rename. A name that is another user's here stays theirs: this user then has it only at the old server.
func (r *Realm) nameChange(ctx context.Context, x *Exchange, account *Account, field Field, shown *string) ([]func(*Account), error) {
	name, probe := textOf(shown), &Account{}
	here, there := account.names(field, r.name)
	probed, _ := probe.names(field, "")
	*probed = name
	// Where tokens carry the name, its case counts. Elsewhere it is only as the user happened to type it.
	same := name == *there || r.scheme.NameClaim == "" && Fold(name) == Fold(*there)
	usable := name == "" || probe.Validate() == nil
	if shown == nil || same && (*here != "" || name == "") || !usable {
		return nil, nil
	}
	present := name
	if name != "" {
		free, err := r.claimName(ctx, x, account, field, name)
		if err != nil || same && !free {
			return nil, err
		}
		if !free {
			present = ""
		}
	}
	return []func(*Account){func(a *Account) {
		a.Origins = slices.Clone(a.Origins)
		here, there := a.names(field, r.name)
		*here, *there = present, name
		a.OwnEmail = a.OwnEmail || field == ByEmail && (x.Act == ActRegister || x.Act == ActEdit)
	}}, nil
}

// claimName says whether a user may have a name that the old server gives them, and reports a conflict if not.
func (r *Realm) claimName(ctx context.Context, x *Exchange, account *Account, field Field, name string) (free bool, err error) {
	e, inTokens := r.engine, r.scheme.NameClaim != ""
	holder, err := e.store.FindUser(ctx, field, name)
	if err = notFoundAs(err, nil); err != nil || holder != nil && holder.Subject == account.Subject {
		return err == nil, err
	}
	if holder == nil {
		reserved, err := e.store.NameIsReserved(ctx, name, account.Subject)
		if reserved {
			// It may be one that we saw another user give up. The tokens in which they still have it must end.
			if err = e.stages.ReleaseName(ctx, r.name, name, inTokens); err == nil {
				reserved, err = e.store.NameIsReserved(ctx, name, account.Subject)
			}
			err = errors.Join(err, e.Ready(ctx))
		}
		if !reserved {
			r.Settle(FoundConflict, name)
			return err == nil, err
		}
	}
	r.Note(FoundConflict, name)
	if holder == nil && inTokens { // a user who was renamed here has it in their tokens
		if holder, err = r.formerHolder(ctx, name); err != nil || holder != nil && holder.Subject == account.Subject {
			return false, ignoreRefusal(err)
		}
	}
	switch {
	case holder == nil:
	case field == r.scheme.LoginBy && holder.Allows(r.name) && !holder.Active(e.now()):
		return false, errNotLearned // the operator has shut this name out
	case inTokens && holder.cameFrom(r.name) && (field == ByUsername || x.Profile.Username == nil):
		// The holder has lost the name unseen, and their tokens would now open this user's data.
		if _, there := holder.names(field, r.name); *there == r.peek(x.NewToken).name {
			return false, r.refuseHash(ctx, holder, x, true)
		}
	}
	return false, nil
}

// complete adds to a partial answer what a check of its token says of the user.
func (r *Realm) complete(ctx context.Context, x *Exchange) error {
	token := cmp.Or(x.NewToken, x.Token)
	if !x.Partial || token == "" {
		return nil
	}
	x.Partial = false
	if x.Act == ActEdit { // a new password may have ended the token there
		if who, _ := r.ownVerdict(ctx, token, AccessToken); who != nil {
			username, email := who.User.KnownAs(r.name)
			x.ID, x.Profile = who.UserID, Profile{Username: &username, Email: &email}
			return nil
		}
	}
	check, err := r.ask(ctx, Exchange{Act: ActCheck, Token: token, Owner: cmp.Or(x.Owner, x.Name)})
	switch {
	case err != nil || check.Outcome != Accepted:
		return err
	case x.ID.Text != "" && check.ID.Text != "" && x.ID.Text != check.ID.Text:
		return errNotLearned
	}
	p, shown := &x.Profile, check.Profile
	x.ID, p.Username, p.Email = cmp.Or(x.ID, check.ID), cmp.Or(shown.Username, p.Username), cmp.Or(shown.Email, p.Email)
	p.FirstName, p.LastName = cmp.Or(shown.FirstName, p.FirstName), cmp.Or(shown.LastName, p.LastName)
	if check.Claims != nil {
		var claims map[string]json.RawMessage
		_, _ = json.Unmarshal(x.Claims, &claims), json.Unmarshal(check.Claims, &claims) // each is an object, or empty
		x.Claims, _ = json.Marshal(claims)
	}
	return nil
}
