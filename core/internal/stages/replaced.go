package stages

import (
	"context"

	"github.com/authglot/authglot/core/internal/model"
)

// isReplacement is true if the old server has answered a use of an access token with a new one.
func (x *Exchange) isReplacement() bool {
	return (x.Act == ActCheck || x.Act == ActEdit) && x.Token != "" && x.NewToken != "" && x.NewToken != x.Token
}

// followReplacement puts the new token in the session of the one that it replaces. If that one has
// ended here, so has the new one. Of the session's other tokens, the client can hold none any more.
func (r *Rules) followReplacement(ctx context.Context, x *Exchange) error {
	parent, err := r.lookUp(ctx, x.Token, model.AccessToken)
	if err != nil || parent.holder == nil || parent.ours || !r.mayReplace(parent, x) {
		return err // the new token is then asked about at its first use
	}
	// The answer to a dead token may bring an anonymous one. Only a question can tell, and for our own accounts nothing can.
	endsToo := parent.hasEnded() || parent.own && !parent.isGood()
	if !parent.isGood() && !endsToo {
		return nil
	}
	user, err := r.findByID(ctx, parent.holder.UserID)
	if err != nil || user.Account == nil {
		return err
	}
	from := lineage{witnessed: true, ended: endsToo, replaces: true}
	if parent.isOnRecord() {
		from.parent = parent.holder
	}
	if err := r.learnTokens(ctx, user, x, from, x.NewToken, ""); err != nil || from.parent == nil {
		return err
	}
	record, _ := r.recordOf(x.NewToken, model.AccessToken)
	defer r.engine.Changed(user.Subject)
	return r.store.RefuseTokens(ctx, model.Refusal{
		Realm: r.api.Name, Subject: user.Subject, At: x.Began, SessionID: parent.holder.SessionID,
		KeptTokens: []model.TokenHash{parent.holder.Token.Hash, record.Hash}, Sweeps: !r.api.Tokens[model.AccessToken].IsJWT,
	})
}

// mayReplace is false where the new token shows that it is another device's or another user's, as after a login in the application.
func (r *Rules) mayReplace(parent *presented, x *Exchange) bool {
	record, plausible := r.recordOf(x.NewToken, model.AccessToken)
	if r.api.Tokens[model.AccessToken].Shape == model.Tagged {
		return plausible && record.Tag == parent.record.Tag
	}
	before, after := r.claimsOf(x.Token), r.claimsOf(x.NewToken)
	return plausible && before.id == after.id && before.name == after.name
}
