package stages

import (
	"context"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

// A login in two steps has its name and password in the first, and its tokens in the second. This file joins the two.

// challengeMemory is how long we remember an old server's challenge. That server decides how long it is good.
const challengeMemory = time.Hour

// findFirstStep returns our record of a challenge that the old server gave out, or nil.
//
//nolint:nilnil // see above
func (r *Rules) findFirstStep(ctx context.Context, challenge string) (*model.Challenge, error) {
	if challenge == "" {
		return nil, nil
	}
	first, err := r.store.FindChallenge(ctx, model.HashChallenge(r.api.Name, challenge), r.engine.Now())
	if err != nil || first.Subject != "" {
		return nil, model.NotFoundAs(err, nil)
	}
	return first, nil
}

// resume gives a second step the name of its first, if there is one.
func (x *Exchange) resume(first *model.Challenge) {
	if first != nil {
		x.firstStep, x.By, x.Name = first, first.By, first.Name
	}
}

// followFirstStep remembers who has got a challenge. Their password counts only once the second step is accepted.
func (r *Rules) followFirstStep(ctx context.Context, named *model.Account, x *Exchange) (err error) {
	done := r.beginIssue(x)
	defer done()
	var ours stored
	if named != nil {
		ours, err = r.compare(ctx, named.Subject, x)
	}
	if err != nil {
		return ignoreRefusal(err)
	}
	challenge := model.Challenge{
		Hash: model.HashChallenge(r.api.Name, x.NewChallenge), By: x.By, Name: x.Name,
		CreatedAt: x.passwordSentAt(), ExpiresAt: x.Began.Add(challengeMemory),
	}
	if ours.verdict == password.Wrong {
		challenge.PasswordHash, err = r.hashOfFirstStep(ctx, x)
	} else {
		challenge.PasswordHash = ours.PasswordHash
	}
	if err != nil {
		return err
	}
	if err := r.store.SaveChallenge(ctx, challenge); err != nil || named == nil {
		return err
	}
	if r.Owns(&ours.User) || !ours.mayBeSent() {
		return nil
	}
	return r.mark(ctx, ours.Account)
}

// hashOfFirstStep gives the same hash again if the old server repeats its challenge for the same password.
func (r *Rules) hashOfFirstStep(ctx context.Context, x *Exchange) (string, error) {
	earlier, err := r.findFirstStep(ctx, x.NewChallenge)
	if err != nil {
		return "", err
	}
	if earlier != nil {
		verdict, err := r.verify(ctx, earlier.PasswordHash, x.Password)
		if err != nil || verdict != password.Wrong {
			return earlier.PasswordHash, err
		}
	}
	return r.hashOfLogin(ctx, x, x.Password)
}

// passwordSentAt is when the old server judged a login's password.
func (x *Exchange) passwordSentAt() time.Time {
	if x.firstStep != nil {
		return x.firstStep.CreatedAt
	}
	return x.Began
}

// hashOfLogin returns a hash of a login's password, which is that of the first step for a second one. It may be empty.
func (r *Rules) hashOfLogin(ctx context.Context, x *Exchange, plain string) (string, error) {
	if x.firstStep != nil {
		return x.firstStep.PasswordHash, nil
	}
	return r.hash(ctx, plain)
}
