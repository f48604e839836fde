package stages

import (
	"context"
	"slices"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// These bound the length of what we look for after a password, when no secret tells us: a code, or a recovery code.
const shortestCode, longestRecoveryCode = 6, 24

var usualCodeLengths = []int{shortestCode, 8}

// hasCode says whether a login holds a one-time code where the dialect has a place for one.
func (x *Exchange) hasCode() bool { return x.Code != "" || x.Challenge != "" }

// isMarked says whether an old system, and not only the engine, asks a user for more than the password.
func (r *Rules) isMarked(account *model.Account) bool {
	return account.NeedsFactor && (!account.OwnFactor || account.AskedIn == r.api.Name)
}

// theirSecrets returns those of a user's secrets that an old server knows too.
func (r *Rules) theirSecrets(ctx context.Context, account *model.Account) totp.Secrets {
	if account.OwnFactor {
		return nil
	}
	return r.engine.Secrets(ctx, account)
}

// split returns a login's password and its code, wherever that was.
func (r *Rules) split(ctx context.Context, account *model.Account, x *Exchange) (plain, code string) {
	if x.hasCode() {
		return x.Password, x.Code
	}
	return r.theirSecrets(ctx, account).Cut(x.Password, x.Began)
}

// lacksCode is true if a user has a secret from an old system, and a login held no good code of it.
func (r *Rules) lacksCode(ctx context.Context, account *model.Account, x *Exchange) bool {
	_, code := r.split(ctx, account, x)
	_, matches := r.theirSecrets(ctx, account).Match(code, x.Began)
	return account.Factor != "" && !account.OwnFactor && !matches
}

// mark records that the old server asks a user for more than the password.
func (r *Rules) mark(ctx context.Context, account *model.Account) error {
	if account.NeedsFactor && account.AskedIn == r.api.Name {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) { a.NeedsFactor, a.AskedIn = true, r.api.Name })
	return model.NotFoundAs(err, nil)
}

// unmark records that the old server has stopped asking. A mark that it never explained stays, and
// so does that of a user with a secret, or with a second old system which may be the one that asks.
func (r *Rules) unmark(ctx context.Context, account *model.Account) error {
	if account.AskedIn != r.api.Name {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) {
		a.AskedIn = ""
		if a.Factor == "" && len(a.Origins) <= 1 {
			a.NeedsFactor = false
		}
	})
	return model.NotFoundAs(err, nil)
}

// followCode marks the user of an accepted login that held a code, and uses that code up.
func (r *Rules) followCode(ctx context.Context, account *model.Account, x *Exchange) error {
	_, code := r.split(ctx, account, x)
	if code == "" && !x.hasCode() && !x.NamesFactor {
		return nil
	}
	if err := r.mark(ctx, account); err != nil {
		return err
	}
	return ignoreRefusal(r.engine.SpendCode(ctx, account, code, x.Began))
}

// followLoginWithoutCode follows an accepted login in which we have found no code.
func (r *Rules) followLoginWithoutCode(ctx context.Context, ours stored, x *Exchange) error {
	hasFurtherFields := len(x.FurtherFields) > 0
	failedWithout := ours.verdict != password.Wrong && ours.standing.Refused && !ours.standing.NeedsMore
	switch {
	case hasFurtherFields && failedWithout:
		return r.mark(ctx, ours.Account)
	case hasFurtherFields || x.Unproven: // a cookie may stand for a device on which no code is asked for
		return nil
	}
	return r.unmark(ctx, ours.Account)
}

// findCodeAfterPassword is for an accepted login with another password than ours. That may be ours with a code after it.
func (r *Rules) findCodeAfterPassword(ctx context.Context, ours stored, x *Exchange) (stored, error) {
	if ours.verdict != password.Wrong || ours.showsCode(x) || ours.PasswordHash == "" {
		return ours, nil
	}
	for length := shortestCode; length <= longestRecoveryCode && length < len(ours.sent); length++ {
		looksLikeCode := slices.Contains(usualCodeLengths, length) && endsInDigits(ours.sent, length)
		if !looksLikeCode && !r.isMarked(ours.Account) { // a recovery code can look like anything
			continue
		}
		start := len(ours.sent) - length
		verdict, err := r.verify(ctx, ours.PasswordHash, ours.sent[:start])
		if err != nil {
			return ours, err
		}
		if verdict != password.Wrong {
			ours.verdict, ours.sent, ours.code = verdict, ours.sent[:start], ours.sent[start:]
			return ours, r.mark(ctx, ours.Account)
		}
	}
	return ours, nil
}

// showsCode says whether we know where a login has its code.
func (s stored) showsCode(x *Exchange) bool { return s.code != "" || x.hasCode() || x.NamesFactor }

// mayEndInCode is true if a password is new to us, and its user's code is nowhere else in the login.
func (s stored) mayEndInCode(x *Exchange) bool {
	return s.NeedsFactor && s.verdict == password.Wrong && !s.showsCode(x) && endsInDigits(s.sent, shortestCode)
}

func endsInDigits(text string, count int) bool {
	return len(text)-len(strings.TrimRight(text, "0123456789")) >= count
}
