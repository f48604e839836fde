package stages

import (
	"context"
	"errors"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

func (r *Rules) verify(ctx context.Context, hash, plain string) (password.Verdict, error) {
	if err := awaitHashing(ctx); err != nil {
		return password.Wrong, err
	}
	return r.engine.Verify(ctx, hash, plain)
}

// stored is what we hold of a user's password, compared with one that was sent.
type stored struct {
	*model.Account
	standing model.Standing
	verdict  password.Verdict
}

// wouldPass says whether the engine alone would have let the password in.
func (s stored) wouldPass() bool { return s.verdict != password.Wrong && !s.standing.Refused }

// load reads the user anew, since an earlier login may have been waiting to store its password.
func (r *Rules) load(ctx context.Context, subject string) (stored, error) {
	account, err := r.store.FindUser(ctx, model.BySubject, subject)
	if err != nil {
		return stored{}, model.NotFoundAs(err, errShutOut)
	}
	standing, err := r.store.FindStanding(ctx, r.api.Name, account)
	return stored{Account: account, standing: standing}, err
}

func (r *Rules) compare(ctx context.Context, subject, plain string) (stored, error) {
	if err := awaitHashing(ctx); err != nil {
		return stored{}, err
	}
	ours, err := r.load(ctx, subject)
	if err == nil && ours.PasswordHash != "" {
		ours.verdict, err = r.verify(ctx, ours.PasswordHash, plain)
	}
	return ours, err
}

// compareNamed compares a login with the user who has its very name at the old server: another spelling may be a namesake's.
// The account is nil if there is none. Where a client waits, that takes as long.
func (r *Rules) compareNamed(ctx context.Context, named *model.Account, x *Exchange) (ours stored, err error) {
	if named != nil {
		if username, email := named.KnownAs(r.api.Name); x.Name == username || x.Name == email {
			ours, err = r.compare(ctx, named.Subject, x.Password)
		}
	}
	hasHashed := ours.Account != nil && ours.PasswordHash != ""
	if err == nil && !hasHashed && r.beside.Stage == Lead {
		_, err = r.verify(ctx, "", x.Password)
	}
	return ours, err
}

// followFailedLogin sets a stored password aside that the old server no longer takes: the user is blocked there,
// has a new one, or needs a second factor. It says whether the password was the stored one.
func (r *Rules) followFailedLogin(ctx context.Context, named *model.Account, x *Exchange) (known bool, err error) {
	r.Note(FoundLogin, "")
	ours, err := r.compareNamed(ctx, named, x)
	known = ours.verdict != password.Wrong
	if err != nil || ours.Account == nil || r.Owns(&ours.User) {
		return known, ignoreRefusal(err)
	}
	// The old server asks for the rest only after the password, so then we need not know that.
	if x.Outcome == Withheld && (known || ours.PasswordHash == "") || known && x.NamesFactor {
		err = r.followFactor(ctx, ours.Account, true)
	}
	if err != nil || !known {
		return known, err
	}
	if ours.wouldPass() && r.mayUse(&ours.User) {
		r.Note(FoundLoginRefused, r.label(&ours.User))
	}
	if !r.cameFromHere(&ours.User) {
		return known, nil
	}
	defer r.engine.Changed(ours.Subject)
	standing := model.Standing{At: x.Began, Refused: true, NeedsMore: ours.standing.NeedsMore || x.Outcome == Withheld || len(x.FurtherFields) > 0}
	err = r.store.NoteStanding(ctx, r.api.Name, ours.Account, standing)
	if err == nil && x.Outcome == Refused && len(x.FurtherFields) == 0 {
		// The old server is never asked about tokens that we issued, so this is the only word of a block that reaches them.
		err = r.store.RefuseTokens(ctx, model.Refusal{Realm: r.api.Name, Subject: ours.Subject, At: x.Began, Unheard: true})
	}
	return known, model.NotFoundAs(err, nil)
}

// followGoodLogin counts how an accepted login differs from our own verdict, and keeps its password.
func (r *Rules) followGoodLogin(ctx context.Context, named *model.Account, user learned, x *Exchange) error {
	r.checkSecret(x.NewToken)
	for _, field := range x.FurtherFields {
		r.Note(FoundFurtherField, field)
	}
	username, email := user.KnownAs(r.api.Name)
	isOtherName := model.Fold(x.Name) != model.Fold(username) && model.Fold(x.Name) != model.Fold(email) || x.Name == ""
	if isOtherName {
		r.Note(FoundOtherName, r.label(&user.User))
	}
	if !r.goesBy(&user.User, x.Name) { // the old server has gone by something else than this name and password
		return nil
	}
	mayRestOnToken := r.carriesLiveToken(ctx, x)
	ours, err := r.compare(ctx, user.Subject, x.Password)
	if err != nil {
		return err
	}
	switch name := r.label(&user.User); {
	case isOtherName:
	case named != nil && named.Subject != user.Subject:
		r.Note(FoundOtherUser, name)
	case ours.PasswordHash == "":
		r.Note(FoundUnknownUser, name)
	case !ours.wouldPass():
		r.Note(FoundOtherPassword, name)
	}
	if mayRestOnToken && !ours.wouldPass() { // we cannot tell which password is the right one
		return r.store.RefuseHash(ctx, r.api.Name, ours.Account, x.Began, false)
	}
	if mayRestOnToken {
		return nil
	}
	// A cookie may mark a device on which the second factor is not asked for.
	hasMore := len(x.FurtherFields) > 0
	needsMore := hasMore || ours.standing.NeedsMore && x.Unproven
	failedWithout := ours.verdict != password.Wrong && ours.standing.Refused && !ours.standing.NeedsMore
	needsFactor := x.NamesFactor || hasMore && failedWithout || ours.NeedsFactor && (hasMore || x.Unproven)
	if err := r.followFactor(ctx, ours.Account, needsFactor); err != nil {
		return err
	}
	isLimited := x.Scope != "" || r.claimsOf(x.NewToken).scope != ""
	// Its time is kept even if nothing else is new, since it outranks an older export.
	standing := model.Standing{At: x.Began, LoggedIn: !isLimited, NeedsMore: needsMore}
	if ours.verdict == password.Right {
		return r.store.NoteStanding(ctx, r.api.Name, ours.Account, standing)
	}
	standing.Rehashed = ours.verdict == password.Outdated
	return r.keepPassword(ctx, user.Subject, x.Password, standing)
}

// followFactor records whether the old server asks a user for more than the password.
func (r *Rules) followFactor(ctx context.Context, account *model.Account, needed bool) error {
	if account.NeedsFactor == needed {
		return nil
	}
	_, err := r.updateUser(ctx, account.Subject, func(a *model.Account) { a.NeedsFactor = needed })
	return model.NotFoundAs(err, nil)
}

// carriesLiveToken is true for a login that some servers, such as Devise, accept for its token alone, with any password.
func (r *Rules) carriesLiveToken(ctx context.Context, x *Exchange) bool {
	if x.Carried == "" {
		return false
	}
	stepAside(ctx)
	if err := r.Consult(ctx, x.Carried, ""); ignoreRefusal(err) != nil {
		return true
	}
	t, err := r.lookUp(ctx, x.Carried, model.AccessToken)
	return err != nil || t.isGood() || t.hasEnded() && r.beside.Stage == Watch // the lead stage has dropped that
}

// keepPassword applies no policy: the old server has.
func (r *Rules) keepPassword(ctx context.Context, subject, plain string, standing model.Standing) error {
	if plain == "" || len(plain) > password.MaxBytes {
		return nil
	}
	if err := awaitHashing(ctx); err != nil {
		return err
	}
	hash, err := r.engine.Hash(ctx, plain)
	if err == nil {
		err = r.store.SetStanding(ctx, r.api.Name, subject, hash, standing)
	}
	if errors.Is(err, model.ErrNotFound) {
		return errShutOut
	}
	return err
}

// checkSecret notes when the old server's tokens would not verify once it is gone.
func (r *Rules) checkSecret(theirs string) {
	switch {
	case r.api.IssuedClaim == "": // it does not go by one secret
	case r.engine.Signed(theirs):
		r.Settle(FoundOtherSecret, "secret")
	default:
		r.Note(FoundOtherSecret, "secret")
	}
}

// RefusesPassword says whether the old server's last word on a user's password was no.
func (r *Rules) RefusesPassword(ctx context.Context, account *model.Account) (bool, error) {
	standing, err := r.store.FindStanding(ctx, r.api.Name, account)
	return standing.Refused, err
}
