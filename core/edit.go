package core

import (
	"context"
	"errors"
	"strings"
)

var errUnconfirmed = errors.New("the old password was not confirmed")

// Ending says which of a user's sessions end with a change of their password or address.
type Ending int

// The endings.
const (
	EndsNone Ending = iota
	EndsOthers
	EndsAll
)

// Edit is a change that users make to their own account. It happens whole or not at all.
type Edit struct {
	Profile
	Password string // empty leaves it as it is
	Ends     Ending
}

// UpdateProfile changes the holder's own fields.
func (r *Realm) UpdateProfile(ctx context.Context, who *Identity, profile Profile) (*User, error) {
	if err := r.admitChange(who); err != nil {
		return nil, err
	}
	if who.isNarrowed() && (profile.Email != nil || profile.Username != nil) {
		return nil, ErrForbidden
	}
	var detail string
	account, err := r.engine.updateUser(ctx, who.User.Subject, func(a *Account) error {
		if a.Epoch != who.User.Epoch {
			return ErrTokenRevoked
		}
		detail = r.applyProfile(a, profile)
		return nil
	})
	if err != nil {
		return nil, notFoundAs(err, ErrUserUnknown)
	}
	r.recordFor(ctx, EventProfileChanged, &account.User, detail)
	return &account.User, nil
}

// applyProfile returns what the audit trail says of the change.
func (r *Realm) applyProfile(a *Account, profile Profile) (detail string) {
	var renames []string
	r.reserveName(a)
	if profile.Email != nil && *profile.Email != a.Email { // not folded: glass.example and glaß.example are two domains
		renames = append(renames, "e-mail changed from "+a.Email+" to "+*profile.Email)
		a.Email, a.OwnEmail = *profile.Email, true
	}
	if profile.Username != nil && *profile.Username != a.Username {
		renames = append(renames, "username changed from "+a.Username+" to "+*profile.Username)
		a.Username = *profile.Username
	}
	if renames != nil {
		r.keep(a)
	}
	if profile.FirstName != nil {
		a.FirstName = *profile.FirstName
	}
	if profile.LastName != nil {
		a.LastName = *profile.LastName
	}
	return strings.Join(renames, "; ")
}

// reserveName keeps the name by which a realm's backend finds the user's data from passing to a stranger.
func (r *Realm) reserveName(a *Account) {
	if r.goesByName() && len(a.Origins) == 0 { // or it is reserved anyway
		a.ReservesName = r.nameAmong(a.Username, a.Email)
	}
}

// ChangePassword sets a new password, and ends all the user's tokens if asked to.
// It fails with [ErrCredentials] if the confirmed password is no longer the user's.
func (r *Realm) ChangePassword(ctx context.Context, proof Confirmation, plain string, endTokens bool) error {
	if broken := r.Violations(plain); broken != nil { // an empty one would be no change
		return broken
	}
	edit := Edit{Password: plain}
	if endTokens {
		edit.Ends = EndsAll
	}
	_, err := r.EditAccount(ctx, proof, edit)
	return err
}

// EditAccount changes a profile, a password, or both. It fails with [ErrCredentials] if the confirmed password is no longer the user's.
func (r *Realm) EditAccount(ctx context.Context, proof Confirmation, edit Edit) (_ *User, err error) {
	if proof.account == nil {
		return nil, errUnconfirmed
	}
	var hash, keptSession, detail string
	if edit.Password != "" {
		hash, err = r.engine.hashChosen(ctx, proof.account, edit.Password)
	}
	if err == nil && edit.Ends == EndsOthers {
		keptSession, err = r.sessionOf(ctx, proof.who)
	}
	if err != nil {
		return nil, err
	}
	account, err := r.engine.updateUser(ctx, proof.account.Subject, func(a *Account) error {
		if a.PasswordHash != proof.account.PasswordHash || a.Epoch != proof.account.Epoch {
			return ErrCredentials
		}
		formerEmail := a.Email
		detail = r.applyProfile(a, edit.Profile)
		if hash != "" {
			a.PasswordHash = hash
			r.keep(a)
		}
		if edit.Ends != EndsNone && (hash != "" || a.Email != formerEmail) {
			a.KeptSession = keptSession
			a.Revoke(r.engine.now())
		}
		return nil
	})
	if err != nil {
		return nil, notFoundAs(err, ErrCredentials)
	}
	if edit.Profile != (Profile{}) {
		r.recordFor(ctx, EventProfileChanged, &account.User, detail)
	}
	if hash != "" {
		r.recordFor(ctx, EventPasswordChanged, &account.User, "")
	}
	return &account.User, nil
}

// DeleteAccount removes the holder's account from every realm, as [Engine.DeleteUser] does.
func (r *Realm) DeleteAccount(ctx context.Context, proof Confirmation) error {
	if proof.account == nil {
		return errUnconfirmed
	}
	defer r.engine.cache.forget(proof.account.Subject)
	_, err := r.engine.updateUser(ctx, proof.account.Subject, func(a *Account) error {
		if a.Epoch != proof.account.Epoch {
			return ErrTokenRevoked
		}
		r.reserveName(a)
		return nil
	})
	if err == nil {
		err = r.engine.store.DeleteUser(ctx, proof.account.Subject)
	}
	if err != nil {
		return notFoundAs(err, ErrUserUnknown)
	}
	r.recordFor(ctx, EventAccountDeleted, &proof.account.User, "")
	return nil
}
