package stages

import (
	"context"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// usualCodeLengths are those of the codes that we look for after a password, when no secret tells us.
var usualCodeLengths = []int{6, 8}

// hasCode says whether a login holds a one-time code where the dialect has a place for one.
func (x *Exchange) hasCode() bool { return x.Code != "" || x.Challenge != "" }

// isMarked says whether an old system, and not only the engine, asks a user for more than the password.
func isMarked(account *model.Account) bool { return account.NeedsFactor && !account.OwnFactor }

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

// lacksCode is true if a user has a secret here, and a login held no good code of it.
func (r *Rules) lacksCode(ctx context.Context, account *model.Account, x *Exchange) bool {
	_, code := r.split(ctx, account, x)
	_, matches := r.theirSecrets(ctx, account).Match(code, x.Began)
	return account.Factor != "" && !matches
}

// mark records that the old server asks a user for more than the password.
func (r *Rules) mark(ctx context.Context, account *model.Account) error {
	if account.NeedsFactor {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) { a.NeedsFactor = true })
	return model.NotFoundAs(err, nil)
}

// unmark leaves the mark of a user who has a secret, or a second old system which may be the one that asks.
func (r *Rules) unmark(ctx context.Context, account *model.Account) error {
	if account.Factor != "" || len(account.Origins) > 1 {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) { a.NeedsFactor = a.Factor != "" })
	return model.NotFoundAs(err, nil)
}

// followDemand follows an answer that asks for more than the password. The password stays good, since the mark keeps it from being enough.
func (r *Rules) followDemand(ctx context.Context, ours stored, x *Exchange) error {
	if ours.NeedsFactor {
		return nil
	}
	if err := r.mark(ctx, ours.Account); err != nil {
		return err
	}
	standing := model.Standing{At: x.Began, Refused: ours.standing.Refused, NeedsMore: true}
	return model.NotFoundAs(r.store.NoteStanding(ctx, r.api.Name, ours.Account, standing), nil)
}

// followCode marks the user of an accepted login that held a code, and uses that code up.
func (r *Rules) followCode(ctx context.Context, account *model.Account, x *Exchange) error {
	if _, code := r.split(ctx, account, x); code != "" && account.Factor != "" {
		return ignoreRefusal(r.engine.SpendCode(ctx, account, code, x.Began))
	}
	if x.hasCode() || x.NamesFactor {
		return r.mark(ctx, account)
	}
	return nil
}

// followLoginFactor follows what only the stored password can tell of an accepted login's second factor.
// It says whether the login held more than a password, or else than the secret that we have.
func (r *Rules) followLoginFactor(ctx context.Context, ours stored, x *Exchange) (needsMore bool, err error) {
	hasFurtherFields := len(x.FurtherFields) > 0
	hasNeededMore := ours.standing.NeedsMore
	failedWithout := ours.verdict != password.Wrong && ours.standing.Refused && !hasNeededMore
	switch {
	case ours.Factor != "":
		return hasFurtherFields || isMarked(ours.Account) && r.lacksCode(ctx, ours.Account, x), nil
	case x.hasCode() || ours.code != "" || x.NamesFactor || hasFurtherFields && failedWithout:
		return true, r.mark(ctx, ours.Account)
	case hasFurtherFields:
		return true, nil
	case x.Unproven: // a cookie may stand for a device on which no code is asked for
		return hasNeededMore, nil
	case ours.NeedsFactor && hasNeededMore: // this server has stopped asking; a mark that it never explained stays
		return false, r.unmark(ctx, ours.Account)
	}
	return false, nil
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

// mayEndInCode is true if a marked user's password is new to us, and their code is nowhere else in the login.
// What follows a password that we knew may be a recovery code, which can look like anything.
func mayEndInCode(ours stored, x *Exchange) bool {
	isCodeElsewhere := ours.code != "" || x.hasCode() || x.NamesFactor
	if !isMarked(ours.Account) || ours.verdict != password.Wrong || isCodeElsewhere {
		return false
	}
	return ours.PasswordHash != "" || endsInDigits(ours.sent, usualCodeLengths[0])
}

func endsInDigits(text string, count int) bool {
	return len(text)-len(strings.TrimRight(text, "0123456789")) >= count
}
