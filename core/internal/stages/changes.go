package stages

import (
	"context"
	"errors"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

func (r *Rules) followRegistration(ctx context.Context, x *Exchange) error {
	user, err := r.learnUser(ctx, x)
	if err != nil {
		return err
	}
	from := lineage{witnessed: true, issuedAt: r.claimsOf(x.NewToken).issuedAt}
	if err := r.learnTokens(ctx, user, x, from, x.NewToken, x.NewRefresh); err != nil {
		return err
	}
	return r.keepPassword(ctx, user.Subject, x.Password, model.Standing{At: x.Began})
}

// followChange follows a new profile, a new password, a reset or the end of an account.
func (r *Rules) followChange(ctx context.Context, x *Exchange) error {
	user, err := r.changedUser(ctx, x)
	if err != nil {
		return err
	}
	if x.Password == "" && !x.Deletes {
		return r.followEnding(ctx, user, x)
	}
	event := model.EventPasswordChanged
	switch {
	case x.Deletes: // the next sync switches the user off, since some servers keep the account for a while
		event = model.EventAccountDeleted
	case x.Act == ActReset:
		event = model.EventPasswordReset
	}
	r.engine.Record(ctx, event, &user.User, "at the old server")
	return errors.Join(r.followEnding(ctx, user, x), r.replacePassword(ctx, user.Subject, x))
}

// followEnding ends the tokens that a change has ended.
func (r *Rules) followEnding(ctx context.Context, user learned, x *Exchange) error {
	hasNewPassword := x.Password != ""
	switch {
	case hasNewPassword && (x.Act == ActReset || x.Revokes):
		_, err := r.updateUser(ctx, user.Subject, func(account *model.Account) { account.Revoke(x.Began) })
		return err
	case x.EndsAll || x.Deletes || hasNewPassword && x.EndsToken:
		return r.refuse(ctx, &Holder{User: user.User}, model.Logout{Reach: model.AllSessions, At: x.Began})
	case !x.EndsOthers:
		return nil
	}
	kept, err := r.engine.Judge(ctx, x.Token, model.AccessToken)
	if kept == nil {
		kept = &Holder{User: user.User}
	}
	return errors.Join(ignoreRefusal(err), r.refuse(ctx, kept, model.Logout{Reach: model.OtherSessions, At: x.Began}))
}

// resetUser goes by the id, or else by the name against which the old server has checked the reset's token.
func (r *Rules) resetUser(ctx context.Context, x *Exchange) (learned, error) {
	if x.ID.Text != "" || x.Name == "" || x.Password == "" {
		return r.learnUser(ctx, x)
	}
	account, _, err := r.engine.FindByName(ctx, x.By, x.Name)
	switch {
	case err != nil:
		return learned{}, err
	case account == nil || !r.cameFromHere(&account.User) || !r.hasAddress(&account.User, x.Name):
		return learned{}, errUnidentified
	case r.Owns(&account.User):
		return learned{}, errOwnAccount
	}
	return learned{Account: account}, nil
}

// hasAddress ignores only case. Two addresses that fold alike, such as one with ß and one with ss, may be two people there.
func (r *Rules) hasAddress(user *model.User, address string) bool {
	_, known := user.KnownAs(r.api.Name)
	return strings.EqualFold(address, known)
}

// changedUser returns the user whose account has changed.
func (r *Rules) changedUser(ctx context.Context, x *Exchange) (learned, error) {
	if x.Act == ActReset {
		return r.resetUser(ctx, x)
	}
	t, err := r.lookUp(ctx, x.Token, model.AccessToken)
	if err == nil && t.holder == nil && (x.Unproven || x.Partial) {
		if err = r.askIfDue(ctx, t, x); err == nil {
			t, err = r.lookUp(ctx, x.Token, model.AccessToken)
		}
	}
	switch {
	case err != nil:
		return learned{}, err
	case t.holder == nil && (x.Unproven || x.Partial):
		return learned{}, errUnidentified
	case t.holder == nil:
		return r.learnUser(ctx, x)
	case t.own:
		return learned{}, errOwnAccount
	case x.ID.Text != "" && x.ID.Text != t.holder.UserID.Text:
		return learned{}, errUnidentified
	}
	if x.Password == "" && model.HasName(&t.holder.User, x.Name) { // it has not changed, and so has ended nothing
		x.EndsAll, x.EndsOthers = false, false
	}
	// A new address may need a confirmation first, so only the old server can say which name the user has now.
	if x.Name != "" {
		if err := ignoreRefusal(r.complete(ctx, x)); err != nil {
			return learned{}, err
		}
	}
	// The change may have ended the token there, so we go by our record of it.
	account, err := r.store.FindUser(ctx, model.BySubject, t.holder.User.Subject)
	if err == nil && (!x.Unproven || x.ID.Text != "") {
		account, err = r.followProfile(ctx, x, account)
	}
	if errors.Is(err, model.ErrNotFound) {
		err = errUnidentified
	}
	return learned{Account: account, id: t.holder.UserID}, err
}

// replacePassword stops the stored password, and keeps the new one. Only a login shows
// whether the user can get in with that, so if the old server refused them before, that holds.
func (r *Rules) replacePassword(ctx context.Context, subject string, x *Exchange) error {
	_ = awaitHashing(ctx) // if there is no room, a later step says so, and the stored password must stop all the same
	ours, err := r.load(ctx, subject)
	if err != nil {
		return err
	}
	if err := r.store.RefuseHash(ctx, r.api.Name, ours.Account, x.Began, false); err != nil {
		return err
	}
	// A name in a request is too weak a proof to hang a password on, so that waits for a login or a sync.
	if x.Deletes || x.Act == ActReset && x.ID.Text == "" {
		return nil
	}
	if x.Unproven { // the old server may have changed the password of a cookie's user
		verdict, err := r.verify(ctx, ours.PasswordHash, x.OldPassword)
		if err != nil || verdict == password.Wrong {
			return err
		}
	}
	return r.keepPassword(ctx, subject, x.Password, model.Standing{At: x.Began, Refused: ours.standing.Refused, NeedsMore: ours.standing.NeedsMore})
}
