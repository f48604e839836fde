package core

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// bearer is the user whom a JWT with no record names.
type bearer struct {
	account *Account
	id      ID
	// tooOld is true if the token is from before their hold on the id or name, or before their logins in the realm ended.
	tooOld bool
}

// nameStore is a [Store] that knows since when a name has been its user's. The store in package storage is one.
type nameStore interface {
	ReservedFor(ctx context.Context, name string) (subjects []string, err error)
	FindHold(ctx context.Context, realm, subject, name string) (movedAt, renamedAt, trustedFrom time.Time, err error)
}

// goesByName says whether the realm's JWTs have their user's name and no id.
func (r *Realm) goesByName() bool { return r.scheme.UserClaim == "" && r.scheme.NameClaim != "" }

func (r *Realm) bearerByID(ctx context.Context, facts jwtFacts) (bearer, error) {
	if facts.userID == "" {
		return bearer{}, ErrTokenNoSubject
	}
	account, id, trustedFrom, err := r.engine.store.FindBearer(ctx, r.name, facts.userID)
	if err != nil {
		return bearer{}, notFoundAs(err, ErrUserUnknown)
	}
	_, counted := id.Integer()
	if counted && r.scheme.NameClaim != "" && !model.CameFrom(&account.User, r.name) && !model.HasName(&account.User, facts.name) {
		return bearer{}, ErrUserUnknown
	}
	return bearer{account: account, id: id, tooOld: facts.issuedAt.Unix() < trustedFrom.Unix()}, nil
}

func (r *Realm) bearerByName(ctx context.Context, facts jwtFacts) (bearer, error) {
	store, knowsNames := r.engine.store.(nameStore)
	if !knowsNames {
		return bearer{}, ErrTokenInvalid
	}
	if facts.name == "" {
		return bearer{}, ErrTokenNoSubject
	}
	account, err := r.soleHolder(ctx, store, facts.name)
	if err != nil {
		return bearer{}, err
	}
	cameWithName := r.cameWith(&account.User, facts.name)
	// Beside an old server, whoever got a name here may be a namesake of someone who has it there.
	mayBeNamesake := account.OwnEmail || r.stage.HasOldServer() || r.engine.keys.Load().states[r.name].Staged
	if !account.Allows(r.name) || !cameWithName && mayBeNamesake {
		return bearer{}, ErrUserUnknown
	}
	movedAt, renamedAt, trustedFrom, err := store.FindHold(ctx, r.name, account.Subject, facts.name)
	if err != nil {
		return bearer{}, err
	}
	tooOld := model.MayPrecede(facts.issuedAt, movedAt) || facts.issuedAt.Unix() < trustedFrom.Unix()
	if !cameWithName {
		tooOld = tooOld || model.MayPrecede(facts.issuedAt, renamedAt) || facts.issuedAt.Unix() < account.CreatedAt.Unix()
	}
	id, err := r.engine.store.EnsureID(ctx, account.Subject, r.name, r.scheme.IDs)
	return bearer{account: account, id: id, tooOld: tooOld}, notFoundAs(err, ErrUserUnknown)
}

// soleHolder returns the one user whose tokens have a name. A user of the old server keeps theirs through a rename here.
func (r *Realm) soleHolder(ctx context.Context, store nameStore, name string) (*Account, error) {
	subjects, err := store.ReservedFor(ctx, name)
	if err != nil {
		return nil, err
	}
	var candidates []*Account
	for _, subject := range subjects {
		account, err := r.engine.store.FindUser(ctx, BySubject, subject)
		if err != nil { // it is still a deleted user's
			return nil, notFoundAs(err, ErrUserUnknown)
		}
		candidates = append(candidates, account)
	}
	present, err := r.engine.store.FindUser(ctx, r.scheme.NameField, name)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	if err == nil && !slices.Contains(subjects, present.Subject) {
		candidates = append(candidates, present)
	}
	// The spelling counts, since "Ada" and "ada" can be two people at the old server.
	candidates = slices.DeleteFunc(candidates, func(a *Account) bool { return r.nameAmong(a.KnownAs(r.name)) != name })
	if len(candidates) != 1 {
		return nil, ErrUserUnknown
	}
	return candidates[0], nil
}

// cameWith says whether the realm's old server knows the user by a name.
func (r *Realm) cameWith(user *User, name string) bool {
	i := user.OriginIn(r.name)
	return i >= 0 && r.nameAmong(user.Origins[i].Username, user.Origins[i].Email) == name
}

// nameAmong returns the one that the realm's tokens have.
func (r *Realm) nameAmong(username, email string) string {
	if r.scheme.NameField == ByEmail {
		return email
	}
	return username
}

// hasGivenUpName says whether an access token has only a name that its user no longer has. Anyone may take that name, and
// a backend would then find them by this token. A user from an old system does not count, since their names stay reserved.
func (r *Realm) hasGivenUpName(user *User, token string) bool {
	if !r.goesByName() || len(user.Origins) > 0 {
		return false
	}
	name, _ := model.ClaimAt(model.ClaimsOf(token), r.scheme.NameClaim).(string)
	return name != "" && model.Fold(name) != model.Fold(r.nameAmong(user.Username, user.Email))
}
