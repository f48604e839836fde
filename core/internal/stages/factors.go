package stages

import (
	"context"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

// usualCodeLengths are those of the codes that we look for after a password, when no secret tells us.
var usualCodeLengths = []int{6, 8}

// hasCode says whether a login holds a one-time code where the dialect has a place for one.
func (x *Exchange) hasCode() bool { return x.Code != "" || x.Challenge != "" }

// followFactor records whether the old server asks a user for more than the password. No traffic takes a secret away.
func (r *Rules) followFactor(ctx context.Context, account *model.Account, needed bool) error {
	mayBeAnothersWish := account.NeedsFactor && len(account.Origins) > 1 // a second old system may be the one that asks
	if account.NeedsFactor == needed || account.Factor != "" || mayBeAnothersWish {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) { a.NeedsFactor = needed || a.Factor != "" })
	return model.NotFoundAs(err, nil)
}

// followLoginFactor records what an accepted login shows of its user's second factor, and uses up its code.
// It says whether the engine alone would have wanted something else than this login held.
func (r *Rules) followLoginFactor(ctx context.Context, ours stored, x *Exchange) (needsMore bool, err error) {
	hasMore := len(x.FurtherFields) > 0
	// A cookie may mark a device on which the second factor is not asked for.
	needsMore = hasMore || ours.standing.NeedsMore && x.Unproven && ours.code == ""
	if ours.Factor != "" {
		_, matches := r.engine.Secrets(ctx, ours.Account).Match(ours.code, x.Began)
		err = r.engine.SpendCode(ctx, ours.Account, ours.code, x.Began)
		return needsMore || !matches, ignoreRefusal(err)
	}
	failedWithout := ours.verdict != password.Wrong && ours.standing.Refused && !ours.standing.NeedsMore
	showsFactor := x.hasCode() || ours.code != "" || x.NamesFactor || hasMore && failedWithout
	mayHideFactor := hasMore || x.Unproven
	return needsMore, r.followFactor(ctx, ours.Account, showsFactor || ours.NeedsFactor && mayHideFactor)
}

// findCodeAfterPassword is for an accepted login with another password than ours. That may be ours with a code after it.
func (r *Rules) findCodeAfterPassword(ctx context.Context, ours stored) (stored, error) {
	if ours.verdict != password.Wrong || ours.code != "" || ours.PasswordHash == "" {
		return ours, nil
	}
	for _, length := range usualCodeLengths {
		if !endsInDigits(ours.sent, length) {
			break
		}
		start := len(ours.sent) - length
		verdict, err := r.verify(ctx, ours.PasswordHash, ours.sent[:start])
		if err != nil {
			return ours, err
		}
		if verdict != password.Wrong {
			ours.verdict, ours.sent, ours.code = verdict, ours.sent[:start], ours.sent[start:]
			break
		}
	}
	return ours, nil
}

// mayEndInCode is true if an accepted login's password is new to us, and its user's code is nowhere else in it.
func mayEndInCode(ours stored, x *Exchange) bool {
	isCodeElsewhere := ours.code != "" || x.hasCode() || x.NamesFactor
	return ours.NeedsFactor && ours.verdict == password.Wrong && !isCodeElsewhere && endsInDigits(ours.sent, usualCodeLengths[0])
}

func endsInDigits(text string, count int) bool {
	return len(text)-len(strings.TrimRight(text, "0123456789")) >= count
}
