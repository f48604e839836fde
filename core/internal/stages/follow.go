package stages

import (
	"cmp"
	"context"
	"errors"

	"github.com/authglot/authglot/core/internal/model"
)

// Follow learns from an exchange between a client and the old server.
func (r *Rules) Follow(ctx context.Context, x Exchange) error {
	if !r.HasOldServer() {
		return nil
	}
	if x.Began.IsZero() {
		x.Began = r.engine.Now()
	}
	return ignoreRefusal(r.follow(ctx, &x))
}

// follow returns a refusal if the answer would let someone in whom we keep out.
func (r *Rules) follow(ctx context.Context, x *Exchange) error {
	if !x.isReplacement() {
		return r.followAct(ctx, x)
	}
	done := r.beginIssue(x)
	defer done()
	err := r.followAct(ctx, x)
	return cmp.Or(err, ignoreRefusal(r.followReplacement(ctx, x)))
}

func (r *Rules) followAct(ctx context.Context, x *Exchange) error {
	switch {
	case x.Act == ActOther || x.Outcome == Unclear:
		return nil
	case x.Act == ActLogin:
		return r.followLogin(ctx, x)
	case x.Act == ActCheck:
		return r.followCheck(ctx, x)
	case x.Act == ActRefresh:
		return r.followRefresh(ctx, x)
	case x.Outcome != Accepted:
		return nil
	case x.Act == ActLogout:
		return r.followLogout(ctx, x)
	case x.Act == ActRegister:
		return r.followRegistration(ctx, x)
	}
	return r.followChange(ctx, x)
}

// lookUpUsed is lookUp for a token that the old server has judged. It counts that use.
func (r *Rules) lookUpUsed(ctx context.Context, x *Exchange) (*presented, error) {
	text, kind := r.deciding(x)
	t, err := r.lookUp(ctx, text, kind)
	if err != nil || !t.plausible {
		return t, err
	}
	r.engine.Count(x.Act, x.Outcome == Accepted)
	if x.Outcome != Accepted {
		return t, nil
	}
	r.NoteUse()
	if t.hasEnded() && t.holder != nil {
		r.Note(FoundTokenEndedHere, r.label(&t.holder.User))
	}
	return t, nil
}

func (r *Rules) followCheck(ctx context.Context, x *Exchange) error {
	t, err := r.lookUpUsed(ctx, x)
	switch {
	case err != nil:
		return err
	case t.hasEnded() || t.ours || t.own:
		return t.endedHere
	case !x.Unproven && t.plausible:
		return r.learnCheck(ctx, t, x)
	case x.Outcome != Accepted:
		return r.askIfKnown(ctx, t, x)
	}
	// Something else may have let the request in, so only our own question shows what the token is worth.
	err = r.askIfDue(ctx, t, x)
	holder, verdict := r.engine.Judge(ctx, x.Token, model.AccessToken)
	if verdict == nil {
		return err // its holder may be an admin who looks at another user
	}
	hasEndedSince := holder != nil && holder.Token.Refused && holder.Token.HeardAt.After(x.Began)
	if x.RefusedIfStale && !hasEndedSince {
		r.Note(FoundStaleToken, "")
	}
	return cmp.Or(r.checkShown(ctx, x), err)
}

// checkShown refuses an answer that shows a user who is blocked or needs a code here, whatever credential has opened it.
func (r *Rules) checkShown(ctx context.Context, x *Exchange) error {
	if x.ID.Text == "" {
		return nil
	}
	user, err := r.findByID(ctx, x.ID)
	switch {
	case err != nil || user.Account == nil:
		return err
	case !r.mayUse(&user.User):
		return model.ErrUserDisabled
	case r.guardsAlone(&user.User):
		return errOwnAccount
	}
	return nil
}

// askIfKnown follows a refusal that may have had another cause than the access token.
func (r *Rules) askIfKnown(ctx context.Context, t *presented, x *Exchange) error {
	if !t.isGood() {
		return nil
	}
	r.doubt(t.text)
	return r.askIfDue(ctx, t, x)
}

// askIfDue keeps a job's place in line unless there is a question to wait for.
func (r *Rules) askIfDue(ctx context.Context, t *presented, x *Exchange) error {
	if !r.isDue(t) {
		return t.endedHere
	}
	stepAside(ctx)
	return r.Consult(ctx, t.text, x.Owner)
}

func (r *Rules) followRefresh(ctx context.Context, x *Exchange) error {
	parent, err := r.lookUpUsed(ctx, x)
	if err != nil {
		return err
	}
	if x.Outcome != Accepted {
		return r.followRefusedRefresh(ctx, parent, x)
	}
	// A question would be the new token's first use, after which some servers take no retry with the old one.
	if x.Partial && x.ID.Text == "" && r.api.ShowsIDs && parent.isOnRecord() && !x.Unproven {
		x.ID, x.Partial = parent.holder.UserID, false
	}
	user, err := r.learnUser(ctx, x)
	if err != nil {
		return err
	}
	from := r.lineageOf(parent, parent.hasEnded())
	switch {
	case parent.isOnRecord() && parent.holder.User.Subject == user.Subject:
		from.parent, from.witnessed = parent.holder, true
	case x.Unproven || !parent.plausible:
		from.unread = true
	}
	if !parent.isGood() && !parent.hasEnded() {
		r.Note(FoundUnknownToken, r.label(&user.User))
	}
	refresh := x.NewRefresh
	if !x.SpendsRefresh && !from.unread {
		refresh = cmp.Or(refresh, x.RefreshToken) // the client goes on with it
	}
	if err := r.learnTokens(ctx, user, x, from, x.NewToken, refresh); err != nil || !x.SpendsRefresh {
		return err
	}
	if x.EndsToken && from.parent != nil {
		paired := *from.parent
		paired.Token.Hash = from.parent.Token.Pair
		err = r.refuse(ctx, &paired, model.Logout{Reach: model.OneToken, At: x.Began})
	}
	return errors.Join(err, r.logOut(ctx, parent, model.Logout{Reach: model.OneToken, At: x.Began}))
}

func (r *Rules) followRefusedRefresh(ctx context.Context, parent *presented, x *Exchange) error {
	switch {
	case parent.ours || parent.own || !parent.isGood():
		return nil
	case x.RefreshToken == "": // an access token may be too old for a refresh, and still good
		return ignoreRefusal(r.askIfKnown(ctx, parent, x))
	case x.Unproven && !x.SpendsRefresh:
		return nil
	}
	// Where a refresh needs the access token, one without it is how a client logs out.
	isLogout := x.SpendsRefresh && !x.EndsToken && x.Token == ""
	if !isLogout {
		r.Note(FoundTokenRefused, r.label(&parent.holder.User))
	}
	return r.logOut(ctx, parent, model.Logout{Reach: model.OneToken, At: x.Began})
}
