package stages

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// outageRest is how long a known token is not put to an old server again that is down.
const outageRest = 5 * time.Second

// IsSettled says whether the old server need not be asked yet about a good access token, on which it last spoke at heardAt.
func (r *Rules) IsSettled(token string, heardAt time.Time) bool {
	if !r.HasOldServer() {
		return true
	}
	due, noted := r.askAgainAt.GetIfPresent(model.HashToken(token))
	if !noted {
		due = heardAt.Add(r.beside.Recheck)
	}
	return r.engine.Now().Before(due)
}

func (r *Rules) settleUntil(token string, due time.Time) {
	r.askAgainAt.Set(model.HashToken(token), due)
}

// doubt makes the next use of an access token ask the old server.
func (r *Rules) doubt(token string) { r.settleUntil(token, time.Time{}) }

// isDue says whether the engine's own verdict on an access token must wait for the old server's.
func (r *Rules) isDue(t *presented) bool {
	switch {
	case t.hasEnded() || !r.HasOldServer():
		return false
	case t.ours || t.own:
		r.settleUntil(t.text, r.engine.Now().Add(r.beside.Recheck)) // which spares the next use this lookup
		return false
	case t.isGood():
		return t.plausible && !r.IsSettled(t.text, t.holder.Token.HeardAt)
	}
	// It is unknown, or was refused there earlier, or has passed an expiry that we only assumed.
	return t.plausible
}

// Vouches says whether an access token is good without a question to the old server.
func (r *Rules) Vouches(ctx context.Context, token string) bool {
	t, err := r.lookUp(ctx, token, model.AccessToken)
	return err == nil && t.isGood() && !t.hasEnded() && !r.isDue(t)
}

// Consult asks the old server about an access token if its word is needed, and learns from it.
// If it returns nil, the engine's own verdict is the right one.
func (r *Rules) Consult(ctx context.Context, token, owner string) error {
	// A burst of requests shares one question.
	_, err, _ := r.flight.Do(owner+"\n"+token, func() (any, error) {
		return nil, r.consult(context.WithoutCancel(ctx), token, owner)
	})
	return err
}

func (r *Rules) consult(ctx context.Context, token, owner string) error {
	t, err := r.lookUp(ctx, token, model.AccessToken)
	if err != nil {
		return err
	}
	if !r.isDue(t) {
		return t.endedHere
	}
	question := Exchange{Act: ActCheck, Token: token, Owner: owner}
	if t.holder != nil {
		question.ID, question.Owner = t.holder.UserID, cmp.Or(owner, r.ownerName(&t.holder.User))
	} else if err := r.engine.MayFail(ctx); err != nil {
		return err
	}
	answer, err := r.ask(ctx, question)
	switch {
	case errors.Is(err, ErrNoRoute):
		r.Note(FoundUnchecked, "")
		r.settleUntil(token, r.engine.Now().Add(r.beside.Recheck))
		return nil
	case errors.Is(err, ErrOutage) && t.isOnRecord(): // its last word stands
		r.settleUntil(token, r.engine.Now().Add(min(outageRest, r.beside.Recheck)))
		return nil
	case err != nil:
		return err
	}
	answer.Token, answer.Owner, answer.ID = token, owner, cmp.Or(answer.ID, question.ID)
	err = r.learnCheck(ctx, t, answer)
	if t.holder == nil && errors.Is(err, model.ErrRefused) {
		r.chargeJunk(ctx, token)
	}
	if err == nil && answer.isReplacement() {
		err = r.followReplacement(ctx, answer)
	}
	return err
}

// ownerName returns the name that the old server wants beside a user's token, if it wants one.
func (r *Rules) ownerName(user *model.User) string {
	username, email := user.KnownAs(r.api.Name)
	if r.api.OwnerIsAddress {
		return email
	}
	return username
}

// chargeJunk counts a guessed token as a failure of its client. A client that is stuck with one stale token pays only once.
func (r *Rules) chargeJunk(ctx context.Context, token string) {
	if _, isNew := r.junk.SetIfAbsent(model.HashToken(token), struct{}{}); isNew {
		r.engine.Failed(ctx)
	}
}

// learnCheck records the old server's verdict on the very token t. It returns nil if the token is good.
func (r *Rules) learnCheck(ctx context.Context, t *presented, x *Exchange) error {
	if x.Outcome != Accepted {
		return r.learnRefusal(ctx, t, x)
	}
	user, err := r.learnUser(ctx, x)
	if errors.Is(err, errUnidentified) {
		return r.learnRefusal(ctx, t, x) // our headers must not name another user than the application finds
	}
	if err != nil {
		return err
	}
	if !t.isGood() {
		r.Note(FoundUnknownToken, r.label(&user.User))
	}
	err = r.learnTokens(ctx, user, x, r.lineageOf(t, false), t.text, "")
	if err == nil {
		r.settleUntil(t.text, x.Began.Add(r.beside.Recheck))
	}
	return err
}

func (r *Rules) learnRefusal(ctx context.Context, t *presented, x *Exchange) error {
	if t.holder == nil || x.Owner != "" && !model.IsOwner(&t.holder.User, r.api.Name, x.Owner, r.api.OwnerIsAddress) {
		return model.ErrTokenInvalid
	}
	r.doubt(t.text)
	if t.isGood() {
		r.Note(FoundTokenRefused, r.label(&t.holder.User))
	}
	if t.isOnRecord() && !t.holder.Token.Refused {
		if err := r.refuse(ctx, t.holder, model.Logout{Reach: model.OneToken, At: x.Began}); err != nil {
			return err
		}
	}
	return model.ErrTokenInvalid
}
