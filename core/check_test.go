package core_test

import (
	"testing"
	"time"

	"github.com/authglot/authglot/core"
)

func TestATokenEndsAtItsExpiryEvenIfCached(t *testing.T) {
	w := newWorld(t)
	token := w.login().Access
	w.wait(10*time.Minute - time.Second)
	w.wantCheck(nil, token)
	w.wait(time.Second)
	w.wantCheck(core.ErrTokenExpired, token)
	w.instance().wantCheck(core.ErrTokenExpired, token)
}

func TestRenewalsEndWithTheWindowOfTheirLogin(t *testing.T) {
	w := newWorld(t)
	token := w.login().Access
	for range 3 {
		w.wait(5 * time.Minute)
		token = must(w.Renew(t.Context(), w.holder(token), 15*time.Minute)).Access
	}
	w.wait(time.Second)
	_, err := w.Renew(t.Context(), w.holder(token), 15*time.Minute)
	w.want(core.ErrRenewalOver, err)
}

func TestALogoutEndsOneLoginWithItsRenewals(t *testing.T) {
	w := newWorld(t)
	first, other := w.login().Access, w.login().Access // in one second, and so with the same claims
	renewed := must(w.Renew(t.Context(), w.holder(first), 0)).Access
	w.want(nil, w.Logout(t.Context(), w.holder(renewed)))
	w.wantCheck(core.ErrTokenRevoked, first)
	w.wantCheck(core.ErrTokenRevoked, renewed)
	w.wantCheck(nil, other)
}

func TestARevocationEndsEarlierTokensAndNotALoginInTheSameSecond(t *testing.T) {
	w := newWorld(t, secret)
	ours := w.login()
	theirs := w.oldToken(ours.UserID, time.Hour, secret)
	w.wantCheck(nil, ours.Access)
	w.wantCheck(nil, theirs)
	w.want(nil, w.engine.RevokeUser(t.Context(), w.ada.Subject))
	w.wantCheck(nil, w.login().Access)
	w.wantCheck(core.ErrTokenRevoked, ours.Access)
	w.wantCheck(core.ErrTokenRevoked, theirs)
	w.wait(time.Second)
	w.wantCheck(nil, w.oldToken(ours.UserID, time.Hour, secret))
}

func TestTheCacheSparesTheStoreUntilAnotherInstanceChangesTheUser(t *testing.T) {
	w := newWorld(t)
	token := w.login().Access
	w.want(nil, w.engine.Ready(t.Context()))
	for range 10 {
		w.wantCheck(nil, token)
	}
	if n := w.store.lookups.Load(); n != 1 {
		t.Errorf("ten checks made %d lookups", n)
	}
	w.want(nil, w.instance().engine.RevokeUser(t.Context(), w.ada.Subject))
	w.want(nil, w.engine.Ready(t.Context()))
	w.wantCheck(core.ErrTokenRevoked, token)
}

func TestWhatATokenAloneDecidesNeedsNoQuery(t *testing.T) {
	const tries = 200
	for name, secrets := range map[string][]string{"supplied": {secret}, "generated": nil} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, secrets...)
			grant := w.login()
			w.wait(time.Hour)
			before := w.store.logReads.Load()
			for range tries {
				w.wantCheck(core.ErrTokenExpired, grant.Access)
				w.wantCheck(core.ErrTokenInvalid, w.oldToken(grant.UserID, time.Hour, "a guess"))
				w.wantCheck(core.ErrTokenInvalid, "garbage")
			}
			// The log is still read four times a second.
			if lookups, reads := w.store.lookups.Load(), w.store.logReads.Load()-before; lookups > 0 || reads >= tries {
				t.Errorf("%d lookups and %d reads of the log", lookups, reads)
			}
		})
	}
}

func TestATokenUnderANewKeyWorksAtOnceOnEveryInstance(t *testing.T) {
	w := newWorld(t)
	earlier, other := w.login().Access, w.instance()
	for _, leaked := range []bool{false, true} {
		w.want(nil, other.engine.Ready(t.Context())) // as fresh as can be, and so slow to look again
		w.want(nil, w.engine.RotateKey(t.Context(), "api", leaked))
		other.wantCheck(nil, w.login().Access)
		other.wantCheck(map[bool]error{true: core.ErrRefused}[leaked], earlier)
	}
}
