package core_test

import (
	"testing"
	"time"

	"github.com/authglot/authglot/core"
)

func (w *world) guess(name string, times int) {
	w.t.Helper()
	for range times {
		w.wantLogin(core.ErrCredentials, name, "wrong")
	}
}

func TestFiveWrongPasswordsLockForFiveMinutes(t *testing.T) {
	w := newWorld(t)
	w.guess("ada", 3)
	w.instance().guess("ADA", 2)
	w.wantLogin(core.ErrLocked, "ada", password)
	w.wait(5*time.Minute - time.Second)
	w.wantLogin(core.ErrLocked, "ada", password) // which does not prolong it
	w.wait(time.Second)
	w.wantLogin(nil, "ada", password)
}

func TestOnlyWrongPasswordsInARowAndInTimeCount(t *testing.T) {
	w := newWorld(t)
	w.guess("ada", 4)
	w.wantLogin(nil, "ada", password)
	w.guess("ada", 4)
	w.wait(5 * time.Minute)
	w.guess("ada", 4)
	w.wantLogin(nil, "ada", password)
}

func TestAnUnknownNameIsLockedLikeAKnownOne(t *testing.T) {
	w := newWorld(t)
	w.guess("nobody", 5)
	w.wantLogin(core.ErrLocked, "nobody", "wrong")
	w.wantLogin(nil, "ada", password)
}

func TestALockLeavesTokensAloneAndCanBeLifted(t *testing.T) {
	w := newWorld(t)
	token := w.login().Access
	w.guess("ada", 5)
	w.wantCheck(nil, token)
	w.want(nil, w.engine.Unlock(t.Context(), &w.ada.User))
	w.wantLogin(nil, "ada", password)
}
