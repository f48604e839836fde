package stages

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// edits make an account agree with the old server. They are found outside the store's lock, and applied under it.
type edits []func(*model.Account)

func (all edits) apply(account *model.Account) {
	for _, edit := range all {
		edit(account)
	}
}

// showsPresentNames is false where the names come from a token, which can be older than a rename.
func (x *Exchange) showsPresentNames() bool {
	return x.Act == ActLogin || x.Act == ActRegister || x.Act == ActEdit || x.Current
}

// followProfile stores what an accepted exchange says of a known user.
func (r *Rules) followProfile(ctx context.Context, x *Exchange, account *model.Account) (*model.Account, error) {
	changes, err := r.profileEdits(ctx, x, account)
	if err != nil || changes == nil {
		return account, err
	}
	changed, err := r.updateUser(ctx, account.Subject, changes.apply)
	if err != nil {
		return nil, model.NotFoundAs(err, errShutOut)
	}
	r.engine.Record(ctx, model.EventProfileChanged, &changed.User, "as the old server has it")
	return changed, nil
}

func (r *Rules) profileEdits(ctx context.Context, x *Exchange, account *model.Account) (changes edits, err error) {
	details := model.User{Username: "-", FirstName: account.FirstName, LastName: account.LastName, Claims: account.Claims}
	showsNames := x.showsPresentNames() || account.Name() == "" // an old name is better than none
	if showsNames {
		if changes, err = r.nameEdits(ctx, x, account); err != nil {
			return nil, err
		}
	}
	if showsNames && x.Profile.FirstName != nil && x.Profile.LastName != nil {
		details.FirstName, details.LastName = *x.Profile.FirstName, *x.Profile.LastName
	}
	if x.Claims != nil && (showsNames || x.Act == ActRefresh) {
		details.Claims = replaceClaims(account.Claims, x.Claims, x.ClaimNames)
		if !bytes.Equal(unshown(account.PrivateClaims, x), account.PrivateClaims) {
			changes = append(changes, func(a *model.Account) { a.PrivateClaims = unshown(a.PrivateClaims, x) })
		}
	}
	// An import may have the same time with more digits.
	if showsNames && !x.CreatedAt.IsZero() && x.CreatedAt.Sub(account.CreatedAt).Abs() >= time.Second {
		changes = append(changes, func(a *model.Account) { a.CreatedAt = x.CreatedAt })
	}
	if details.Validate() != nil { // claims that are too large must not leave the former ones in force
		details = model.User{FirstName: account.FirstName, LastName: account.LastName}
	}
	if details.FirstName != account.FirstName || details.LastName != account.LastName || !bytes.Equal(details.Claims, account.Claims) {
		changes = append(changes, func(a *model.Account) {
			a.FirstName, a.LastName, a.Claims = details.FirstName, details.LastName, details.Claims
		})
	}
	return changes, nil
}

// replaceClaims puts the shown claims in the place of those with the given names, or of all if names is nil.
func replaceClaims(before, shown json.RawMessage, names []string) json.RawMessage {
	claims := model.Members{}
	if names != nil {
		claims = model.MembersOf(before)
	}
	for _, name := range names {
		delete(claims, name)
	}
	maps.Copy(claims, model.MembersOf(shown))
	return claims.Object()
}

// unshown returns the private claims of which an answer says nothing. The others are the answer's now.
func unshown(private json.RawMessage, x *Exchange) json.RawMessage {
	claims := model.MembersOf(private)
	before := len(claims)
	maps.DeleteFunc(claims, func(name string, _ json.RawMessage) bool {
		return slices.Contains(x.ClaimNames, name) || model.MembersOf(x.Claims)[name] != nil
	})
	if len(claims) == before {
		return private
	}
	return claims.Object()
}

// complete adds to a partial answer what a check of its token says of the user.
func (r *Rules) complete(ctx context.Context, x *Exchange) error {
	token := cmp.Or(x.NewToken, x.Token)
	if !x.Partial || token == "" {
		return nil
	}
	x.Partial = false
	check, err := r.ask(ctx, Exchange{Act: ActCheck, Token: token, Owner: cmp.Or(x.Owner, x.Name), ID: x.ID})
	switch {
	case errors.Is(err, ErrNoRoute):
		return nil
	case err != nil || check.Outcome != Accepted: // it may have been logged out already, or be good only for a second step
		return errUnidentified
	case x.ID.Text != "" && check.ID.Text != "" && x.ID.Text != check.ID.Text:
		return errUnidentified
	}
	own, shown := x.Profile, check.Profile
	x.ID, x.CreatedAt = cmp.Or(x.ID, check.ID), cmp.Or(x.CreatedAt, check.CreatedAt)
	x.Profile = model.Profile{
		Username: cmp.Or(shown.Username, own.Username), Email: cmp.Or(shown.Email, own.Email),
		FirstName: cmp.Or(shown.FirstName, own.FirstName), LastName: cmp.Or(shown.LastName, own.LastName),
	}
	if check.Claims == nil {
		return nil
	}
	showsAll := check.ClaimNames == nil || x.Claims != nil && x.ClaimNames == nil
	x.ClaimNames = append(x.ClaimNames, check.ClaimNames...)
	if showsAll {
		x.ClaimNames = nil
	}
	x.Claims = replaceClaims(x.Claims, check.Claims, []string{})
	if x.Claims == nil {
		x.Claims = json.RawMessage("{}")
	}
	return nil
}
