package stages

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

// Each account has one owner. This file holds the rules for those that are the engine's, although the old server runs.

// ErrAnswerHere means that a login is the engine's to judge, as if it were alone.
var ErrAnswerHere = errors.New("the engine owns this account")

// errOwnAccount is why the old server's yes counts for nothing.
var errOwnAccount = fmt.Errorf("%w: the old server does not own this account", model.ErrCredentials)

// Owns says whether the engine answers for a user.
func (r *Rules) Owns(user *model.User) bool {
	return !r.HasOldServer() || slices.Contains(user.OwnIn, r.api.Name) || r.guardsAlone(user) || r.inTrial(user)
}

// guardsAlone is true for a user whose second factor only the engine would ask for, in the stage in which it can.
func (r *Rules) guardsAlone(user *model.User) bool { return user.OwnFactor && r.beside.Stage == Lead }

func (r *Rules) inTrial(user *model.User) bool {
	return len(r.beside.TrialUsers) > 0 && user.IsAmong(r.beside.TrialUsers, r.api.Name)
}

// ownsLogin is false for a trial user whose password has yet to be learned.
func (r *Rules) ownsLogin(account *model.Account) bool {
	if account == nil || !r.Owns(&account.User) {
		return false
	}
	return r.guardsAlone(&account.User) || password.Kind(account.PasswordHash) != password.None
}

// NoteTrial counts a finding if it is about a trial user.
func (r *Rules) NoteTrial(finding Finding, user *model.User) {
	if r.inTrial(user) {
		r.Note(finding, r.label(user))
	}
}

// handBack returns an own account to the old server, if that has accepted a login with its present name and password.
func (r *Rules) handBack(ctx context.Context, x *Exchange, user learned) error {
	if x.Act != ActLogin || r.inTrial(&user.User) || r.guardsAlone(&user.User) || !model.HasName(&user.User, x.Name) || r.lacksRename(x, &user.User) {
		return errOwnAccount
	}
	verdict, err := r.verify(ctx, user.PasswordHash, x.Password)
	if err != nil {
		return err
	}
	if verdict == password.Wrong {
		return errOwnAccount
	}
	handed, err := r.updateUser(ctx, user.Subject, func(a *model.Account) {
		if a.PasswordHash == user.PasswordHash {
			a.OwnIn = slices.DeleteFunc(a.OwnIn, func(realm string) bool { return realm == r.api.Name })
		}
	})
	if err == nil && !r.Owns(&handed.User) {
		r.engine.Record(ctx, model.EventLearned, &handed.User, "the old server owns the account again")
	}
	return model.NotFoundAs(err, errShutOut)
}

// lacksRename says whether the old server may still know a user by a name that was replaced here.
func (r *Rules) lacksRename(x *Exchange, user *model.User) bool {
	isShown := func(name string, shown *string) bool {
		return model.Fold(name) == model.Fold(x.Name) || model.Fold(name) == model.Fold(textOf(shown))
	}
	renamed := user.RenamedHere(r.api.Name)
	lacksUsername := renamed&model.DetailUsername != 0 && !isShown(user.Username, x.Profile.Username)
	lacksEmail := renamed&model.DetailEmail != 0 && !isShown(user.Email, x.Profile.Email)
	return lacksUsername || lacksEmail
}

// guessOwn is a login by the name of an own account. Only its right password goes to the old server, which may take the account back.
func (a *attempt) guessOwn(ctx context.Context) (right bool, err error) {
	verdict, err := a.verify(ctx, a.named.PasswordHash, a.request.Password)
	if err != nil || verdict == password.Wrong || !a.mayUse(&a.named.User) {
		return false, err
	}
	x, err := a.hear(a.send)
	var user learned
	if err == nil && x.Outcome == Accepted {
		x, user, err = a.learnFresh(ctx, x)
	}
	if err != nil || user.Account == nil || user.Subject != a.named.Subject {
		return false, ErrAnswerHere
	}
	a.Note(FoundLogin, "")
	return a.succeeded(ctx, user, x)
}

// namesOwnAccount says whether a registration or a reset is about an account of the engine's.
func (r *Rules) namesOwnAccount(ctx context.Context, request *Exchange) (bool, error) {
	var account *model.Account
	var err error
	switch {
	case request.Act != ActRegister && request.Act != ActReset:
	case request.ID.Text != "":
		account, _, _, err = r.store.FindHolder(ctx, r.api.Name, request.ID.Text)
	case request.Name != "":
		account, _, err = r.engine.FindByName(ctx, request.By, request.Name)
	}
	return account != nil && r.Owns(&account.User), model.NotFoundAs(err, nil)
}

// blockHasEnded says whether the old server has let a user log in whom the last sync found blocked, or missing.
func (r *Rules) blockHasEnded(ctx context.Context, x *Exchange, user learned) bool {
	if x.Act != ActLogin && x.Act != ActRegister || !user.IsBlockedBySource(r.api.Name, r.engine.Now()) {
		return false
	}
	asOf, err := r.store.SyncedAsOf(ctx, r.api.Name)
	return err == nil && !asOf.IsZero() && x.Began.After(asOf)
}

func (r *Rules) liftBlock(ctx context.Context, user learned) error {
	_, err := r.updateUser(ctx, user.Subject, func(a *model.Account) {
		if a.IsBlockedBySource(r.api.Name, r.engine.Now()) {
			a.Disabled, a.DisabledUntil = false, time.Time{}
		}
	})
	return model.NotFoundAs(err, errShutOut)
}
