package stages

import (
	"context"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

func (r *Rules) verify(ctx context.Context, hash, plain string) (password.Verdict, error) {
	if err := awaitHashing(ctx); err != nil {
		return password.Wrong, err
	}
	return r.engine.Verify(ctx, hash, plain)
}

// stored is what we hold of a user's password, compared with a login.
type stored struct {
	*model.Account
	standing model.Standing
	verdict  password.Verdict
	// sent and code are the login's password and its one-time code, which may have come as one text.
	sent, code string
}

// wouldPass says whether the engine alone would have let the password in.
func (s stored) wouldPass() bool { return s.verdict != password.Wrong && !s.standing.Refused }

// mayBeSent is false if we know that the login had another password than the user's.
func (s stored) mayBeSent() bool { return s.verdict != password.Wrong || s.PasswordHash == "" }

// load reads the user anew, since an earlier login may have been waiting to store its password.
func (r *Rules) load(ctx context.Context, subject string) (stored, error) {
	account, err := r.store.FindUser(ctx, model.BySubject, subject)
	if err != nil {
		return stored{}, model.NotFoundAs(err, errShutOut)
	}
	standing, err := r.store.FindStanding(ctx, r.api.Name, account)
	return stored{Account: account, standing: standing}, err
}

func (r *Rules) compare(ctx context.Context, subject string, x *Exchange) (stored, error) {
	if err := awaitHashing(ctx); err != nil {
		return stored{}, err
	}
	ours, err := r.load(ctx, subject)
	if err != nil {
		return ours, err
	}
	ours.sent, ours.code = r.split(ctx, ours.Account, x)
	switch {
	case ours.PasswordHash == "":
	case x.firstStep == nil:
		ours.verdict, err = r.verify(ctx, ours.PasswordHash, ours.sent)
	case x.firstStep.PasswordHash == ours.PasswordHash:
		ours.verdict = password.Right
	}
	return ours, err
}

// compareNamed compares a login with the user who has its very name at the old server: another spelling may be a namesake's.
// The account is nil if there is none. Where a client waits, that takes as long.
func (r *Rules) compareNamed(ctx context.Context, named *model.Account, x *Exchange) (ours stored, err error) {
	if named != nil {
		if username, email := named.KnownAs(r.api.Name); x.Name == username || x.Name == email {
			ours, err = r.compare(ctx, named.Subject, x)
		}
	}
	hasHashed := ours.Account != nil && ours.PasswordHash != ""
	if err == nil && !hasHashed && r.beside.Stage == Lead {
		_, err = r.verify(ctx, "", x.Password)
	}
	return ours, err
}

// followFailedLogin sets a stored password aside that the old server no longer takes: the user is
// blocked there, or has a new one. It says whether the password was the stored one.
func (r *Rules) followFailedLogin(ctx context.Context, named *model.Account, x *Exchange) (known bool, err error) {
	r.Note(FoundLogin, "")
	if x.NewChallenge != "" {
		return false, r.followFirstStep(ctx, named, x)
	}
	if x.Challenge != "" { // the password has passed, and the challenge may just have expired
		return false, nil
	}
	ours, err := r.compareNamed(ctx, named, x)
	known = ours.verdict != password.Wrong
	if err != nil || ours.Account == nil || r.Owns(&ours.User) {
		return known, ignoreRefusal(err)
	}
	// The old server asks for the rest only after the password, so then we need not know that.
	if x.Outcome == Withheld && ours.mayBeSent() || known && x.NamesFactor {
		return known, r.mark(ctx, ours.Account)
	}
	if !known {
		return false, nil
	}
	mayBeForCode := r.isMarked(ours.Account) && !x.AsksForCode || ours.NeedsFactor && x.hasCode()
	if mayBeForCode { // only a good, unused code shows that the refusal was not for the code
		if err := r.engine.SpendCode(ctx, ours.Account, ours.code, x.Began); err != nil {
			return known, ignoreRefusal(err)
		}
	}
	if ours.wouldPass() && r.mayUse(&ours.User) {
		r.Note(FoundLoginRefused, r.label(&ours.User))
	}
	if !r.cameFromHere(&ours.User) {
		return known, nil
	}
	defer r.engine.Changed(ours.Subject)
	standing := model.Standing{At: x.Began, Refused: true, NeedsMore: ours.standing.NeedsMore || len(x.FurtherFields) > 0}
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
	if err := r.followCode(ctx, user.Account, x); err != nil {
		return err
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
	ours, err := r.compare(ctx, user.Subject, x)
	if err == nil {
		ours, err = r.findCodeAfterPassword(ctx, ours, x)
	}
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
	if mayRestOnToken && !ours.wouldPass() || ours.mayEndInCode(x) { // we cannot tell which password is the right one
		return r.store.RefuseHash(ctx, r.api.Name, ours.Account, x.Began, false)
	}
	if mayRestOnToken {
		return nil
	}
	return r.keepLogin(ctx, ours, x)
}

// keepLogin stores the password of an accepted login, and what else the old server has asked for.
func (r *Rules) keepLogin(ctx context.Context, ours stored, x *Exchange) error {
	if !ours.showsCode(x) {
		if err := r.followLoginWithoutCode(ctx, ours, x); err != nil {
			return err
		}
	}
	cookieMayHideMore := x.Unproven && ours.standing.NeedsMore && !ours.showsCode(x)
	needsMore := len(x.FurtherFields) > 0 || cookieMayHideMore || r.lacksCode(ctx, ours.Account, x)
	isLimited := x.Scope != "" || r.claimsOf(x.NewToken).scope != ""
	// Its time is kept even if nothing else is new, since it outranks an older export.
	standing := model.Standing{At: x.passwordSentAt(), LoggedIn: !isLimited, NeedsMore: needsMore}
	if ours.verdict == password.Right {
		return r.store.NoteStanding(ctx, r.api.Name, ours.Account, standing)
	}
	standing.Rehashed = ours.verdict == password.Outdated
	hash, err := r.hashOfLogin(ctx, x, ours.sent)
	if err != nil {
		return err
	}
	return r.keepHash(ctx, ours.Subject, hash, standing)
}

// carriesLiveToken is true for a login that some servers, such as Devise, accept for its token alone, with any password.
func (r *Rules) carriesLiveToken(ctx context.Context, x *Exchange) bool {
	if x.Carried == "" || x.Challenge != "" {
		return false
	}
	stepAside(ctx)
	if err := r.Consult(ctx, x.Carried, ""); ignoreRefusal(err) != nil {
		return true
	}
	t, err := r.lookUp(ctx, x.Carried, model.AccessToken)
	return err != nil || t.isGood() || t.hasEnded() && r.beside.Stage == Watch // the lead stage has dropped that
}

// hash applies no policy, since the old server has. It returns an empty hash for a password that we cannot keep.
func (r *Rules) hash(ctx context.Context, plain string) (string, error) {
	if plain == "" || len(plain) > password.MaxBytes {
		return "", nil
	}
	if err := awaitHashing(ctx); err != nil {
		return "", err
	}
	return r.engine.Hash(ctx, plain)
}

func (r *Rules) keepPassword(ctx context.Context, subject, plain string, standing model.Standing) error {
	hash, err := r.hash(ctx, plain)
	if err != nil {
		return err
	}
	return r.keepHash(ctx, subject, hash, standing)
}

func (r *Rules) keepHash(ctx context.Context, subject, hash string, standing model.Standing) error {
	if hash == "" {
		return nil
	}
	err := r.store.SetStanding(ctx, r.api.Name, subject, hash, standing)
	return model.NotFoundAs(err, errShutOut)
}

// checkSecret notes when the old server's tokens would not verify once it is gone.
func (r *Rules) checkSecret(theirs string) {
	switch {
	case r.api.IssuedClaim == "": // it does not go by one secret
	case r.engine.Signed(theirs, model.AccessToken):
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
