package stages

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// errNoGuess ends a guarded login that must neither count as a failure, nor clear the failures of its name.
var errNoGuess = errors.New("the login was no guess at this name's password")

// named returns the user who has a login's name here, or nil, and the key under which its failures count.
// Where we cannot be sure of the name, they count for the client's address.
func (r *Rules) named(ctx context.Context, x *Exchange) (*model.Account, string, error) {
	if x.Name == "" {
		return nil, r.engine.KeyOfClient(ctx), nil
	}
	for _, spelling := range []string{x.Name, visibleName(x.Name)} {
		account, key, err := r.engine.FindByName(ctx, x.By, spelling)
		if account != nil || err != nil {
			return account, key, err
		}
	}
	key := r.engine.KeyOfName(x.By, visibleName(x.Name))
	if loose := looseName(x.Name); loose != model.Fold(visibleName(x.Name)) {
		// Accented spellings share a count, since some servers take them for one name. It is no user's, since others do not.
		key = r.engine.KeyOfName(x.By, "\x00"+loose)
	}
	return nil, key, nil
}

func (r *Rules) followLogin(ctx context.Context, x *Exchange) error {
	first, err := r.findFirstStep(ctx, x.Challenge)
	if err != nil {
		return err
	}
	x.resume(first)
	named, _, err := r.named(ctx, x)
	if err != nil {
		return err
	}
	if x.NewChallenge == "" { // or the second step counts
		r.engine.Count(ActLogin, x.Outcome == Accepted)
	}
	if x.Outcome != Accepted {
		_, err := r.followFailedLogin(ctx, named, x)
		return err
	}
	r.Note(FoundLogin, "")
	user, err := r.learnLogin(ctx, x)
	if user.Account == nil || !r.mayUse(&user.User) {
		return err
	}
	return cmp.Or(ignoreRefusal(err), r.followGoodLogin(ctx, named, user, x))
}

// learnLogin learns the user and the tokens of an accepted login. With a refusal comes the user, if they are known.
func (r *Rules) learnLogin(ctx context.Context, x *Exchange) (learned, error) {
	if _, plausible := r.recordOf(x.NewToken, model.AccessToken); !plausible { // it may be good only for a second step
		return learned{}, errUnidentified
	}
	done := r.beginIssue(x)
	defer done()
	user, err := r.learnUser(ctx, x)
	if errors.Is(err, errShutOut) {
		r.Note(FoundUserBlockedHere, x.Name)
	}
	if err != nil {
		return learned{}, err
	}
	// Where we cannot read a login, the old server may have read a refresh.
	from := lineage{witnessed: true, unread: x.Name == "" && r.hasRefreshTokens(), issuedAt: r.claimsOf(x.NewToken).issuedAt}
	err = r.learnTokens(ctx, user, x, from, x.NewToken, x.NewRefresh)
	if !r.mayUse(&user.User) {
		r.Note(FoundUserBlockedHere, r.label(&user.User))
		return user, cmp.Or(ignoreRefusal(err), model.ErrUserDisabled)
	}
	return user, err
}

// attempt is one login in the lead stage.
type attempt struct {
	*Rules
	request Exchange
	send    Send
	named   *model.Account // nil for an unknown name

	user       *model.Account // whom the old server has accepted, if we can tell
	passAnswer bool           // nothing speaks against the old server's answer
}

// leadLogin passes a login to the old server under the lockout. It returns an error if the engine must answer.
func (r *Rules) leadLogin(ctx context.Context, request Exchange, send Send) (*attempt, error) {
	first, err := r.findFirstStep(ctx, request.Challenge)
	if err != nil {
		return nil, err
	}
	if request.Challenge != "" && first == nil { // it is ours, or no lockout would cover its guesses
		return nil, ErrAnswerHere
	}
	request.resume(first)
	named, key, err := r.named(ctx, &request)
	if err != nil {
		return nil, err
	}
	a := &attempt{Rules: r, request: request, send: send, named: named}
	// The old server could take neither account back, so it is not asked.
	if r.ownsLogin(named) && (r.inTrial(&named.User) || named.NeedsFactor) {
		return a, ErrAnswerHere
	}
	user := &model.User{}
	if named != nil {
		user = &named.User
	}
	err = r.engine.Guard(ctx, key, user, func() (bool, error) { return a.guess(context.WithoutCancel(ctx)) })
	wasRefusedThere := a.passAnswer && errors.Is(err, model.ErrCredentials) && !errors.Is(err, model.ErrLocked)
	if wasRefusedThere || errors.Is(err, errNoGuess) {
		return a, nil
	}
	return a, err
}

func (a *attempt) guess(ctx context.Context) (right bool, err error) {
	if a.ownsLogin(a.named) {
		return a.guessOwn(ctx)
	}
	x, err := a.hear(a.send)
	if err == nil {
		x.resume(a.request.firstStep)
	}
	var user learned
	if err == nil && x.Outcome == Accepted {
		x, user, err = a.learnFresh(ctx, x)
	}
	switch {
	case x == nil:
		return false, err
	case x.Outcome != Accepted:
		return false, a.failed(ctx, x)
	}
	a.Note(FoundLogin, "")
	isNamedBlocked := a.named != nil && a.isBlockedHere(a.named)
	switch {
	case errors.Is(err, errUnidentified) && !isNamedBlocked: // its token opens nothing until we know whose it is
		a.passAnswer = true
		return false, errNoGuess
	case errors.Is(err, model.ErrRefused):
		_, err = a.verify(ctx, "", x.Password) // as long as a wrong password takes
		return false, err
	case err != nil:
		return false, err
	}
	return a.succeeded(ctx, user, x)
}

// learnFresh learns an accepted login. Some servers give a user the same token again and again. If that was revoked
// here, or may have been before we saw it, it is logged out there, and the login is repeated once.
func (a *attempt) learnFresh(ctx context.Context, x *Exchange) (*Exchange, learned, error) {
	user, err := a.learnLogin(ctx, x)
	if user.Account == nil || !a.mayUse(&user.User) {
		return x, user, err
	}
	isJWT := a.api.Tokens[model.AccessToken].IsJWT
	isFirstSinceRevocation := user.LastLoginAt.Before(user.RevokedAt)
	mayHoldCode := x.hasCode() || user.NeedsFactor // which is good only once
	canRepeat := x.Name != "" && len(x.FurtherFields) == 0 && !mayHoldCode
	mayBeRevoked := err == nil && !isJWT && isFirstSinceRevocation && canRepeat
	if !errors.Is(err, errCameBack) && !mayBeRevoked {
		return x, user, err
	}
	if isJWT { // equal claims make an equal token, until the second is over
		time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	} else {
		logout, askErr := a.ask(ctx, Exchange{Act: ActLogout, Token: x.NewToken, RefreshToken: x.NewRefresh, Owner: x.Name})
		if askErr != nil {
			return x, user, err
		}
		if err := a.follow(ctx, logout); err != nil { // it is refused if another login was quicker
			return x, user, err
		}
	}
	if mayHoldCode { // this login is refused, and the next gets a new token
		return x, user, err
	}
	x, err = a.hear(a.send)
	if err != nil || x.Outcome != Accepted {
		return x, learned{}, err
	}
	user, err = a.learnLogin(ctx, x)
	return x, user, err
}

// failed returns nil if the login counts as a wrong password.
func (a *attempt) failed(ctx context.Context, x *Exchange) error {
	a.passAnswer = true
	if x.Outcome == Unclear {
		return errNoGuess
	}
	known, err := a.followFailedLogin(ctx, a.named, x)
	a.noteMissed(ctx, err)
	passedPassword := x.Outcome == Withheld || x.Outcome == Locked && known
	if passedPassword && !x.hasCode() {
		return errNoGuess
	}
	return nil
}

func (a *attempt) succeeded(ctx context.Context, user learned, x *Exchange) (right bool, err error) {
	hasName := a.named != nil && a.named.Subject == user.Subject
	if !hasName { // the lock that we have looked at is not this user's
		if err := a.engine.Locked(ctx, user.Subject); err != nil {
			return false, err
		}
	}
	a.user, a.passAnswer = user.Account, true
	a.noteMissed(ctx, errors.Join(a.followGoodLogin(ctx, a.named, user, x), a.engine.ForgetGuessesApart(ctx, user.Subject)))
	if x.Name == "" || a.named != nil && !hasName {
		return false, errNoGuess
	}
	if a.lacksCode(ctx, user.Account, x) { // the failures may be guesses at the code in another dialect
		return false, errNoGuess
	}
	return true, nil
}

// standIn returns the user of a login that may pass while the old server is down, or nil. Any other password may be a new
// one, so it is not called wrong. But it is counted apart, or an outage would allow any number of guesses at the known one.
func (a *attempt) standIn(ctx context.Context) (*model.Account, error) {
	ours, err := a.compareNamed(ctx, a.named, &a.request)
	allowed := false
	if err == nil && ours.Account != nil {
		needsMore := ours.standing.NeedsMore || ours.NeedsFactor || ours.AskedIn == a.api.Name
		passes := ours.wouldPass() && ours.standing.LoggedIn && !needsMore && a.mayUse(&ours.User)
		allowed, err = a.engine.GuessApart(ctx, ours.Subject, passes)
	}
	if err != nil || !allowed {
		a.engine.Failed(ctx)
		return nil, ignoreRefusal(err)
	}
	a.Note(FoundLogin, "")
	return ours.Account, nil
}
