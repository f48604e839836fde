package core_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
)

const wrongCode = "000000"

var authenticator = totp.WithKey([]byte("12345678901234567890"))

// newFactorWorld gives ada a second factor. The clock is set, so that no two codes are equal by chance.
func newFactorWorld(t *testing.T) *world {
	w := newWorld(t)
	w.now.Store(1_900_000_000)
	w.want(nil, w.engine.AddFactor(t.Context(), w.ada.Subject, authenticator, false))
	return w
}

// code returns the code of a new step.
func (w *world) code() string {
	w.wait(30 * time.Second)
	return authenticator.Code(time.Unix(w.now.Load(), 0))
}

func (w *world) loginWith(place core.CodePlace, password, code string) (*core.Grant, error) {
	return w.LoginWith(w.t.Context(), core.Login{By: []core.Field{core.ByUsername}, Name: "ada", Password: password, CodePlace: place, Code: code})
}

func (w *world) challenge() string {
	return must(w.loginWith(core.CodeInSecondStep, password, "")).Challenge
}

func (w *world) wantFinish(want error, challenge, code string) {
	w.t.Helper()
	_, err := w.FinishLogin(w.t.Context(), challenge, code)
	w.want(want, err)
}

func (w *world) account(name string) *core.Account {
	return must(w.store.FindUser(w.t.Context(), core.ByUsername, name))
}

func (w *world) edit(name string, change func(*core.Account)) {
	must(w.store.FollowUser(w.t.Context(), w.account(name).Subject, func(a *core.Account) error {
		change(a)
		return nil
	}))
}

func TestAMissingOrWrongCodeAfterThePasswordIsAWrongPassword(t *testing.T) {
	w := newFactorWorld(t)
	used := w.code()
	w.wantLogin(nil, "ada", password+used)
	for _, typed := range []string{password, password + wrongCode, password + used, "wrong" + used, used} {
		if _, err := w.Login(t.Context(), "ada", typed); err != core.ErrCredentials { //nolint:errorlint // it must say no more than that
			t.Errorf("%q: got %v", typed, err)
		}
	}
	w.wantLogin(core.ErrLocked, "ada", password+w.code())
}

func TestAWrongPasswordDoesNotUseUpACode(t *testing.T) {
	w := newFactorWorld(t)
	code := w.code()
	w.wantLogin(core.ErrCredentials, "ada", "wrong"+code)
	w.wantLogin(nil, "ada", password+code)
}

func TestACodeWorksOnceAcrossInstances(t *testing.T) {
	w := newFactorWorld(t)
	code := w.code()
	w.wait(-30 * time.Second) // the earliest moment at which it is good
	var passed atomic.Int32
	var logins sync.WaitGroup
	for range 4 {
		instance := w.instance()
		logins.Go(func() {
			if _, err := instance.Login(t.Context(), "ada", password+code); err == nil {
				passed.Add(1)
			}
		})
	}
	logins.Wait()
	if passed.Load() != 1 {
		t.Errorf("%d logins passed", passed.Load())
	}
	w.wait(60 * time.Second)
	w.wantLogin(core.ErrCredentials, "ada", password+code)
}

func TestACodeInAFieldIsJudgedOnlyAfterThePassword(t *testing.T) {
	w := newFactorWorld(t)
	code := w.code()
	for _, c := range []struct {
		password, code string
		want           error
	}{
		{password, "", core.ErrCodeMissing}, {password, wrongCode, core.ErrCodeWrong},
		{"wrong", "", core.ErrCredentials}, {password + code, "", core.ErrCredentials},
		{password, code[:3] + " " + code[3:], nil}, {password, code, core.ErrCodeWrong},
	} {
		if _, err := w.loginWith(core.CodeInField, c.password, c.code); err != c.want { //nolint:errorlint // it must say no more than that
			t.Errorf("%q and %q: got %v, want %v", c.password, c.code, err, c.want)
		}
	}
}

func TestAUserWithoutAFactorNoticesNothing(t *testing.T) {
	w := newWorld(t)
	for _, place := range []core.CodePlace{core.CodeAfterPassword, core.CodeInField, core.CodeInSecondStep} {
		w.wantCheck(nil, must(w.loginWith(place, password, wrongCode)).Access)
	}
	w.wantLogin(core.ErrCredentials, "ada", password+w.code())
}

func TestAChallengeIsGoodForOneLoginAndNothingElse(t *testing.T) {
	w := newFactorWorld(t)
	first := must(w.loginWith(core.CodeInSecondStep, password, ""))
	if first.Access != "" || first.User.Subject != "" {
		t.Errorf("the first step gave %+v", first)
	}
	w.wantCheck(core.ErrTokenInvalid, first.Challenge)
	_, err := w.beside(core.StageAlone, nil).FinishLogin(t.Context(), first.Challenge, w.code())
	w.want(core.ErrChallenge, err)
	w.wantFinish(core.ErrCodeMissing, first.Challenge, "")
	w.wantFinish(core.ErrCodeWrong, first.Challenge, wrongCode)
	w.wantCheck(nil, must(w.instance().FinishLogin(t.Context(), first.Challenge, w.code())).Access)
	w.wantFinish(core.ErrChallenge, first.Challenge, w.code())
}

func TestAChallengeEndsWithWhatItRestsOn(t *testing.T) {
	for name, change := range map[string]func(w *world){
		"time":       func(w *world) { w.wait(5 * time.Minute) },
		"password":   func(w *world) { w.edit("ada", func(a *core.Account) { a.PasswordHash = "!" }) },
		"revocation": func(w *world) { w.want(nil, w.engine.RevokeUser(w.t.Context(), w.ada.Subject)) },
		"block":      func(w *world) { w.edit("ada", func(a *core.Account) { a.Disabled = true }) },
		"dialects":   func(w *world) { w.edit("ada", func(a *core.Account) { a.Realms = []string{"other"} }) },
		"deletion":   func(w *world) { w.want(nil, w.engine.DeleteUser(w.t.Context(), &w.ada.User)) },
		"factor":     func(w *world) { w.want(nil, w.engine.RemoveFactor(w.t.Context(), w.ada.Subject)) },
	} {
		t.Run(name, func(t *testing.T) {
			w := newFactorWorld(t)
			challenge := w.challenge()
			change(w)
			w.wantFinish(core.ErrCredentials, challenge, w.code())
		})
	}
}

func TestTheRightPasswordBuysNoFurtherGuessesAtTheCode(t *testing.T) {
	w := newFactorWorld(t)
	spare := w.challenge()
	for range core.DefaultConfig().Lockout.Attempts {
		w.wantFinish(core.ErrCodeWrong, w.challenge(), wrongCode)
	}
	w.wantFinish(core.ErrLocked, spare, w.code())
	_, err := w.loginWith(core.CodeInSecondStep, password, "")
	w.want(core.ErrLocked, err)
}

func TestAnOutdatedHashIsReplacedByOneOfThePasswordAlone(t *testing.T) {
	w := newFactorWorld(t)
	old := string(must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)))
	for _, logIn := range []func(){
		func() { w.wantLogin(nil, "ada", password+w.code()) },
		func() { w.wantFinish(nil, w.challenge(), w.code()) },
	} {
		w.edit("ada", func(a *core.Account) { a.PasswordHash = old })
		logIn()
		if w.account("ada").PasswordHash == old {
			t.Error("the hash was not replaced")
		}
		logIn()
	}
}

func TestConfirmingAPasswordNeedsACodeToo(t *testing.T) {
	w := newFactorWorld(t)
	who := w.holder(must(w.Login(t.Context(), "ada", password+w.code())).Access)
	_, err := w.ConfirmPassword(t.Context(), who, password)
	w.want(core.ErrCredentials, err)
	proof := must(w.ConfirmPassword(t.Context(), who, password+w.code()))
	w.want(nil, w.ChangePassword(t.Context(), proof, "New-passw0rd", false))
	w.wantLogin(core.ErrCredentials, "ada", "New-passw0rd")
	w.wantLogin(nil, "ada", "New-passw0rd"+w.code())
}

func TestAUserWithoutAUsableSecretIsRefused(t *testing.T) {
	w := newFactorWorld(t)
	for _, stored := range []string{"", "damaged", totp.NewVault("a key that the settings lack", "").Seal(totp.Secrets{authenticator})} {
		w.edit("ada", func(a *core.Account) { a.Factor = stored })
		w.wantLogin(core.ErrCredentials, "ada", password+w.code())
		for _, place := range []core.CodePlace{core.CodeAfterPassword, core.CodeInField, core.CodeInSecondStep} {
			_, err := w.loginWith(place, password, w.code())
			w.want(core.ErrCredentials, err)
		}
		w.want(nil, w.engine.Unlock(t.Context(), &w.ada.User))
	}
	w.want(nil, w.engine.RemoveFactor(t.Context(), w.ada.Subject))
	w.wantLogin(nil, "ada", password)
}

func TestAStartedFactorCountsOnlyOnceItIsConfirmed(t *testing.T) {
	w := newFactorWorld(t)
	ctx, subject := t.Context(), w.ada.Subject
	w.want(core.ErrHasFactor, w.engine.AddFactor(ctx, subject, totp.New(), false))
	w.want(core.ErrNoPendingFactor, w.engine.ConfirmFactor(ctx, subject, w.code()))
	phone := must(w.engine.StartFactor(ctx, subject))
	w.wantLogin(nil, "ada", password+w.code())
	w.want(core.ErrCodeWrong, w.engine.ConfirmFactor(ctx, subject, w.code()))
	now := time.Unix(w.now.Load(), 0)
	w.wantLogin(core.ErrCredentials, "ada", password+phone.Code(now))
	w.want(nil, w.engine.ConfirmFactor(ctx, subject, phone.Code(now)))
	w.wantLogin(core.ErrCredentials, "ada", password+phone.Code(now))
	w.wantLogin(core.ErrCredentials, "ada", password+w.code())
	w.wantLogin(nil, "ada", password+phone.Code(now.Add(time.Minute)))
}

func TestAServerBringsSecretsUnderItsKey(t *testing.T) {
	w := newFactorWorld(t)
	const first, second = "the first key of the operator", "the second key of the operator"
	for _, config := range []core.FactorConfig{{Key: first}, {Key: second, PreviousKey: first}, {PreviousKey: second}} {
		w.factor = config
		w.instance().runUntil(func() bool { return w.account("ada").Factor == config.Vault().Seal(totp.Secrets{authenticator}) })
		if isPlain := strings.Contains(w.account("ada").Factor, authenticator.Base32()); isPlain != (config.Key == "") {
			t.Errorf("stored as %s", w.account("ada").Factor)
		}
		w.factor.PreviousKey = ""
		w.instance().wantLogin(nil, "ada", password+w.code())
	}
}

func (w *world) runUntil(isDone func() bool) {
	w.t.Helper()
	ctx, stop := context.WithTimeout(w.t.Context(), time.Minute)
	var running sync.WaitGroup
	running.Go(func() { w.engine.Run(ctx) })
	for !isDone() && ctx.Err() == nil {
		time.Sleep(time.Millisecond)
	}
	stop()
	running.Wait()
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		w.t.Fatal("it did not happen")
	}
}

func TestACodeAfterANewPasswordIsNoPartOfIt(t *testing.T) {
	w := newFactorWorld(t)
	who := w.holder(must(w.Login(t.Context(), "ada", password+w.code())).Access)
	code := w.code()
	proof := must(w.ConfirmPassword(t.Context(), who, password+code))
	forRightCode, forWrongCode := w.ChangePassword(t.Context(), proof, "abcd"+code, false), w.ChangePassword(t.Context(), proof, "abcd"+wrongCode, false)
	if forRightCode == nil || forWrongCode == nil || forRightCode.Error() != forWrongCode.Error() {
		t.Errorf("a weak password tells a right code from a wrong one: %v, and %v", forRightCode, forWrongCode)
	}
	w.want(nil, w.ChangePassword(t.Context(), proof, "New-passw0rd"+code, false))
	w.wantLogin(nil, "ada", "New-passw0rd"+w.code())
}

func TestChallengesAreLimited(t *testing.T) {
	w := newFactorWorld(t)
	for range core.DefaultConfig().Limits.ChangesPerAccount {
		w.challenge()
	}
	_, err := w.loginWith(core.CodeInSecondStep, password, "")
	w.want(core.ErrRateLimited, err)
}

func TestACodeThatANewPasswordHasFoundIsUsedUp(t *testing.T) {
	w := newFactorWorld(t)
	who := w.holder(must(w.Login(t.Context(), "ada", password+w.code())).Access)
	code := w.code()
	if w.ChangePassword(t.Context(), must(w.WaiveConfirmation(t.Context(), who)), "Ab-1"+code, false) == nil {
		t.Error("a password of four characters was taken")
	}
	w.wantLogin(core.ErrCredentials, "ada", password+code)
}

func TestNoRemovalForgetsAnEarlierOne(t *testing.T) {
	w := newFactorWorld(t)
	remove := func() { w.want(nil, w.engine.RemoveFactor(t.Context(), w.ada.Subject)) }
	remove()
	w.edit("ada", func(a *core.Account) { a.NeedsFactor = true })
	remove()
	w.want(nil, w.engine.AddFactor(t.Context(), w.ada.Subject, totp.New(), false))
	remove()
	if ada := w.account("ada"); ada.RemovedSecrets.AreKnown() || !ada.RemovedSecrets.Has(authenticator) {
		t.Errorf("the removed secrets are %q", ada.RemovedSecrets)
	}
}
