package core_test

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
)

// followed is a realm in the lead stage whose old server answers as each test says. Its one user is bo.
type followed struct {
	*world
	lead   *core.Realm
	tokens int
}

func newFollowed(t *testing.T) *followed {
	w := newWorld(t)
	w.now.Store(1_900_000_000)
	return &followed{world: w, lead: w.beside(core.StageLead, nil)}
}

func loginOfBo(password, code string) core.Exchange {
	return core.Exchange{Act: core.ActLogin, By: []core.Field{core.ByUsername}, Name: "bo", Password: password, Code: code}
}

func secondStep(challenge, code string) core.Exchange {
	return core.Exchange{Act: core.ActLogin, Challenge: challenge, Code: code}
}

func (f *followed) relay(request, answer core.Exchange) core.Ruling {
	f.wait(time.Second)
	return f.lead.Relay(f.t.Context(), request, func() (core.Exchange, error) { return answer, nil })
}

func (f *followed) accept(request core.Exchange) core.Ruling {
	f.tokens++
	return f.relay(request, accepted(request, "theirs-"+strconv.Itoa(f.tokens)))
}

func (f *followed) refuse(request core.Exchange) core.Ruling {
	answer := request
	answer.Outcome = core.Refused
	return f.relay(request, answer)
}

func challenged(request core.Exchange, challenge string) core.Exchange {
	request.Outcome, request.NewChallenge = core.Withheld, challenge
	return request
}

func (f *followed) firstStep(password, challenge string) {
	f.relay(loginOfBo(password, ""), challenged(loginOfBo(password, ""), challenge))
}

func (f *followed) importSecret() {
	f.edit("bo", func(a *core.Account) { a.Factor = totp.Vault{}.Seal(totp.Secrets{authenticator}) })
}

// wantAlone tries a login at an instance that has gone alone.
func (f *followed) wantAlone(want error, typed string) {
	f.t.Helper()
	realm := must(f.instance().engine.Open(f.t.Context(), "old", core.Scheme{
		IDs: core.Integers, ShowsIDs: true, Access: core.TokenSpec{Opaque: func() string { return core.NewULID(time.Now()) }},
	}))
	_, err := realm.Login(f.t.Context(), "bo", typed)
	f.want(want, err)
}

func (f *followed) wantListed(want int64) {
	f.t.Helper()
	if got := must(f.store.Stages(f.t.Context()))[0].BeyondPassword.Count; got != want {
		f.t.Errorf("status lists %d users, want %d", got, want)
	}
}

func TestALoginWithACodeIsLearnedAndItsUserMarked(t *testing.T) {
	for name, logIn := range map[string]func(f *followed){
		"field": func(f *followed) { f.accept(loginOfBo(password, f.code())) },
		"second step": func(f *followed) {
			f.firstStep(password, "c1")
			f.refuse(secondStep("c1", wrongCode))
			f.accept(secondStep("c1", f.code()))
		},
		"after a known password": func(f *followed) {
			f.accept(loginOfBo(password, ""))
			f.accept(loginOfBo(password+f.code(), ""))
		},
		"second step, in the background": func(f *followed) {
			client := core.ClientOf(f.t.Context())
			f.lead.Watch(client, challenged(loginOfBo(password, ""), "c1"))
			f.lead.Watch(client, accepted(secondStep("c1", f.code()), "theirs"))
			ctx, stop := context.WithCancel(f.t.Context())
			stop()
			f.engine.Run(ctx)
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFollowed(t)
			logIn(f)
			f.wantListed(1)
			f.wantAlone(core.ErrCredentials, password)
			f.importSecret()
			f.wantListed(0)
			f.wantAlone(core.ErrCredentials, password)
			f.wantAlone(nil, password+f.code())
		})
	}
}

func TestAFirstStepAloneTeachesNoPassword(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.firstStep("A-stranger's-guess", "c1")
	f.wantAlone(core.ErrCredentials, "A-stranger's-guess")
	f.wantAlone(nil, password)
	f.firstStep(password, "c2")
	f.wantAlone(core.ErrCredentials, password)
	f.importSecret()
	f.wantAlone(nil, password+f.code())
}

func TestACodeIsNeverLearnedAsPartOfAPassword(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.accept(loginOfBo(password+f.code(), ""))
	typed := "New-passw0rd" + f.code()
	f.accept(loginOfBo(typed, "")) // nothing shows where this password ends
	f.importSecret()
	f.wantAlone(core.ErrCredentials, typed+f.code())
	f.wantAlone(core.ErrCredentials, password+f.code())

	typed = "New-passw0rd" + f.code()
	f.accept(loginOfBo(typed, ""))
	f.wantAlone(core.ErrCredentials, typed) // the old server has used that code
	f.wantAlone(nil, "New-passw0rd"+f.code())
}

func TestOnlyARefusalOfAGoodCodeSetsThePasswordAside(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, f.code()))
	f.importSecret()
	used := f.code()
	f.accept(loginOfBo(password, used))
	for _, code := range []string{"", wrongCode, used} {
		f.refuse(loginOfBo(password, code))
	}
	f.wantAlone(nil, password+f.code())
	f.refuse(loginOfBo(password, f.code()))
	f.wantAlone(core.ErrCredentials, password+f.code())
}

func TestALoginThatOurSecretDoesNotExplainIsListed(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, f.code()))
	f.importSecret()
	for _, code := range []string{"", wrongCode} {
		f.accept(loginOfBo(password, code))
		f.wantListed(1)
		f.wantAlone(core.ErrCredentials, password)
		f.accept(loginOfBo(password, f.code()))
		f.wantListed(0)
	}
}

func TestGuessesAtTheOldServersSecondStepLockTheAccount(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	for i := range core.DefaultConfig().Lockout.Attempts {
		challenge := "c" + strconv.Itoa(i)
		f.firstStep(password, challenge)
		f.want(nil, f.refuse(secondStep(challenge, wrongCode)).Err)
	}
	f.want(core.ErrLocked, f.accept(secondStep("c0", f.code())).Err)

	ruling := f.accept(secondStep("unknown", f.code()))
	_, err := f.lead.FinishLogin(ruling.Into(t.Context()), "unknown", f.code())
	if !ruling.Here || !errors.Is(err, core.ErrChallenge) {
		t.Errorf("an unknown challenge: %+v, %v", ruling, err)
	}
	_, err = f.lead.FinishLogin(t.Context(), "c0", f.code())
	f.want(core.ErrChallenge, err)
}

func TestAFactorAddedHereHoldsBesideTheOldServer(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.want(nil, f.engine.AddFactor(t.Context(), f.account("bo").Subject, authenticator, false))
	for typed, want := range map[string]error{password: core.ErrCredentials, password + f.code(): nil} {
		ruling := f.accept(loginOfBo(typed, ""))
		if !ruling.Here {
			t.Fatal("the old server has answered")
		}
		_, err := f.lead.Login(ruling.Into(t.Context()), "bo", typed)
		f.want(want, err)
	}
	byAlias := loginOfBo(password, "")
	byAlias.Name = "a name that only the old server knows"
	f.want(core.ErrCredentials, f.accept(byAlias).Err)
	if own := must(f.store.Handover(t.Context(), "old")).OwnNames; len(own) != 1 || own[0] != "bo" {
		t.Errorf("the own accounts are %v", own)
	}
	f.want(nil, f.engine.RemoveFactor(t.Context(), f.account("bo").Subject))
	if f.accept(loginOfBo(password, "")).Here {
		t.Error("the account has not gone back")
	}
}

func TestALoginByPasswordLiftsOnlyItsOwnServersMark(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, f.code()))
	f.accept(loginOfBo(password, ""))
	f.wantAlone(nil, password)
	f.edit("bo", func(a *core.Account) {
		a.NeedsFactor = true
		a.Origins = append(a.Origins, core.Origin{Realm: "api", Username: "bo"})
	})
	f.accept(loginOfBo(password, ""))
	f.wantAlone(core.ErrCredentials, password)
}

func (f *followed) wantNoStandIn(typed string) {
	f.t.Helper()
	ruling := f.lead.Relay(f.t.Context(), loginOfBo(typed, ""), func() (core.Exchange, error) { return core.Exchange{}, core.ErrOutage })
	_, err := f.lead.Login(ruling.Into(f.t.Context()), "bo", typed)
	f.want(core.ErrUnavailable, err)
}

func TestAMarkThatTheOldServerNeverExplainedStays(t *testing.T) {
	f := newFollowed(t)
	withTenant := loginOfBo(password, "")
	withTenant.FurtherFields = []string{"tenant"}
	f.accept(withTenant)
	f.edit("bo", func(a *core.Account) { a.NeedsFactor = true })
	f.accept(loginOfBo(password, ""))
	f.wantListed(1)
	f.wantNoStandIn(password)
	f.wantAlone(core.ErrCredentials, password)
}

func TestAMarkEndsWhenTheOldServerStopsAsking(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.firstStep(password, "c1")
	f.accept(loginOfBo("New-passw0rd", ""))
	f.wantListed(0)
	f.wantAlone(nil, "New-passw0rd")
}

func TestRemovingAFactorClosesThePointAndAllowsNoStandIn(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, f.code()))
	f.want(nil, f.engine.RemoveFactor(t.Context(), f.account("bo").Subject))
	f.wantListed(0)
	f.wantNoStandIn(password)
	f.wantAlone(nil, password)
}

func TestACodeCountsAlsoBesideALiveToken(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	login := loginOfBo(password, f.code())
	login.Carried = "theirs-1"
	f.accept(login)
	f.wantNoStandIn(password)
	f.wantAlone(core.ErrCredentials, password)

	f.importSecret()
	login.Code = f.code()
	f.accept(login)
	f.wantAlone(core.ErrCredentials, password+login.Code)
}

func TestARefusedFirstStepSetsThePasswordAside(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, f.code()))
	f.importSecret()
	first := loginOfBo(password, "")
	first.AsksForCode = true
	f.refuse(first)
	f.wantAlone(core.ErrCredentials, password+f.code())
}

func TestARecoveryCodeIsNotLearnedAsPartOfAPassword(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.accept(loginOfBo(password+f.code(), ""))
	f.accept(loginOfBo(password+"k3xw7qpd", ""))
	f.wantListed(1)
	f.importSecret()
	f.wantAlone(core.ErrCredentials, password+"k3xw7qpd"+f.code())
	f.wantAlone(nil, password+f.code())
}

func TestAChallengeThatWasGivenTwicePlantsNoPassword(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.importSecret()
	f.firstStep(password, "same")
	f.firstStep("A-stranger's-guess", "same")
	f.accept(secondStep("same", f.code()))
	f.wantAlone(nil, password+f.code())
}

func TestAWrongCodeThatGetsAChallengeCounts(t *testing.T) {
	f := newFollowed(t)
	guess := loginOfBo(password, wrongCode)
	for range core.DefaultConfig().Lockout.Attempts {
		f.want(nil, f.relay(guess, challenged(guess, "c1")).Err)
	}
	f.want(core.ErrLocked, f.relay(guess, challenged(guess, "c1")).Err)
}

func TestALoginWithoutTheCodeClearsNoFailures(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.importSecret()
	for range core.DefaultConfig().Lockout.Attempts {
		f.want(nil, f.accept(loginOfBo(password, "")).Err)
		f.wantAlone(core.ErrCredentials, password+wrongCode)
	}
	f.wantAlone(core.ErrLocked, password+f.code())
}

func TestNoOtherCredentialShowsAUserWhoseFactorIsOurs(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	byBasic := core.Exchange{Act: core.ActCheck, Unproven: true}
	f.want(nil, f.relay(byBasic, accepted(byBasic, "")).Err)
	f.want(nil, f.engine.AddFactor(t.Context(), f.account("bo").Subject, authenticator, false))
	f.want(core.ErrRefused, f.relay(byBasic, accepted(byBasic, "")).Err)
}

func TestWatchGoesOnLearningAUserWhoseFactorIsOurs(t *testing.T) {
	w := newWorld(t)
	f := &followed{world: w, lead: w.beside(core.StageWatch, nil)}
	f.want(nil, f.lead.Follow(t.Context(), accepted(loginOfBo(password, ""), "first")))
	f.want(nil, f.engine.AddFactor(t.Context(), f.account("bo").Subject, authenticator, false))
	f.want(nil, f.lead.Follow(t.Context(), accepted(loginOfBo("New-passw0rd", ""), "second")))
	f.wantListed(0)
	f.wantAlone(core.ErrCredentials, password+f.code())
	f.wantAlone(nil, "New-passw0rd"+f.code())
}

func TestACodeAfterThePasswordMarksAlsoBesideALiveToken(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	login := loginOfBo(password+f.code(), "")
	login.Carried = "theirs-1"
	f.accept(login)
	f.wantAlone(core.ErrCredentials, password)
	f.accept(loginOfBo(password, ""))
	f.wantAlone(nil, password)
}

func TestAChallengeThatWasGivenTwiceForOnePasswordTeachesIt(t *testing.T) {
	f := newFollowed(t)
	f.accept(loginOfBo(password, ""))
	f.importSecret()
	f.firstStep("New-passw0rd", "same")
	f.firstStep("New-passw0rd", "same")
	f.accept(secondStep("same", f.code()))
	f.wantAlone(core.ErrCredentials, password+f.code())
	f.wantAlone(nil, "New-passw0rd"+f.code())
}

func TestWatchRemembersThatTheOldServerAsksWhenAFactorIsAddedHere(t *testing.T) {
	w := newWorld(t)
	f := &followed{world: w, lead: w.beside(core.StageWatch, nil)}
	f.want(nil, f.lead.Follow(t.Context(), accepted(loginOfBo(password, "123456"), "first")))
	f.want(nil, f.engine.AddFactor(t.Context(), f.account("bo").Subject, authenticator, false))
	for _, code := range []string{"", wrongCode} {
		refused := loginOfBo(password, code)
		refused.Outcome = core.Refused
		f.want(nil, f.lead.Follow(t.Context(), refused))
	}
	f.wantAlone(nil, password+f.code())
}
