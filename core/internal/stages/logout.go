package stages

import (
	"cmp"
	"context"
	"errors"

	"github.com/authglot/authglot/core/internal/model"
)

func (r *Rules) followLogout(ctx context.Context, x *Exchange) error {
	logout := model.Logout{Reach: model.WholeSession, At: x.Began}
	switch {
	case x.EndsAll:
		logout.Reach = model.AllSessions
	case x.EndsOthers:
		logout.Reach = model.OtherSessions
	case x.Revokes:
		logout.Reach = model.WholeSessionForGood
	case x.RefreshToken != "" && !x.EndsToken:
		logout.Reach = model.OneToken
	}
	t, err := r.lookUpDeciding(ctx, x)
	if err != nil {
		return err
	}
	if t.holder != nil && !t.hasEnded() {
		r.engine.Record(ctx, model.EventLogout, &t.holder.User, "at the old server")
	}
	return r.logOut(ctx, t, logout)
}

// logOut ends a token as the old server has, also one that is not learned yet.
func (r *Rules) logOut(ctx context.Context, t *presented, logout model.Logout) error {
	if t.isOnRecord() {
		return r.refuse(ctx, t.holder, logout)
	}
	if !t.plausible {
		return nil
	}
	// Whoever is learning the token looks for this note afterwards, and we look for its record again: one finds the other.
	if err := r.store.NoteEarlyLogout(ctx, t.record.Proof, logout); err != nil {
		return err
	}
	holder, err := r.engine.Judge(ctx, t.text, t.record.Kind)
	if holder == nil {
		return cmp.Or(ignoreRefusal(err), r.keepSignedRefreshOut(ctx, t, logout))
	}
	if holder.SessionID != "" {
		return r.refuse(ctx, holder, logout)
	}
	// Without a record, its signature would let it in once the old server is gone.
	user := learned{Account: &model.Account{User: holder.User}, id: holder.UserID}
	from := r.lineageOf(t, holder.Revoked)
	return ignoreRefusal(r.learnTokens(ctx, user, &Exchange{Began: logout.At}, from, t.text, ""))
}

// keepSignedRefreshOut records an ended refresh token that we never saw issued. Its signature would let it in once the old server is gone.
func (r *Rules) keepSignedRefreshOut(ctx context.Context, t *presented, logout model.Logout) error {
	claims := r.claimsOf(t.text)
	if t.record.Kind != model.RefreshToken || claims.id.Text == "" || !r.engine.Signed(t.text, model.RefreshToken) {
		return nil
	}
	user, err := r.findByID(ctx, claims.id)
	if err != nil || user.Account == nil || r.Owns(&user.User) {
		return ignoreRefusal(err)
	}
	return ignoreRefusal(r.learnTokens(ctx, user, &Exchange{Began: logout.At}, lineage{issuedAt: claims.issuedAt}, "", t.text))
}

// applyEarlyLogout ends a token that has just been recorded, if its logout was quicker.
func (r *Rules) applyEarlyLogout(ctx context.Context, holder *Holder) error {
	logout, err := r.store.FindEarlyLogout(ctx, holder.Token.Proof)
	if err != nil || logout.At.Before(holder.Token.HeardAt) {
		return model.NotFoundAs(err, nil)
	}
	return r.refuse(ctx, holder, logout)
}

// refuse records that the old server no longer takes a token, or all that a logout with it ends.
func (r *Rules) refuse(ctx context.Context, holder *Holder, logout model.Logout) error {
	defer r.engine.Changed(holder.User.Subject)
	refusal := model.Refusal{Realm: r.api.Name, Subject: holder.User.Subject, At: logout.At}
	switch logout.Reach {
	case model.WholeSessionForGood:
		_, err := r.store.UpdateSession(ctx, holder.SessionID, func(session *model.Session) error {
			session.Revoked = true
			return nil
		})
		return model.NotFoundAs(err, nil)
	case model.OtherSessions:
		refusal.KeptSession = holder.SessionID
	case model.WholeSession:
		refusal.SessionID = holder.SessionID
	case model.OneToken:
		refusal.SessionID, refusal.Hash = holder.SessionID, &holder.Token.Hash
	}
	err := r.store.RefuseTokens(ctx, refusal)
	if errors.Is(err, model.ErrNotFound) { // the user was deleted meanwhile
		return nil
	}
	return err
}
