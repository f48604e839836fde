package core_test

import (
	"context"
	"errors"
	"strconv"
	"testing"
	"time"

	"github.com/authglot/authglot/core"
)

// beside opens a realm of opaque tokens whose old server is a function.
func (w *world) beside(stage core.Stage, ask func(core.Exchange) (core.Exchange, error)) *core.Realm {
	tokens := 0
	opaque := core.TokenSpec{Opaque: func() string {
		tokens++
		return "ours-" + strconv.Itoa(tokens)
	}}
	realm := must(w.engine.Open(w.t.Context(), "old", core.Scheme{IDs: core.Integers, ShowsIDs: true, Access: opaque, Refresh: opaque}))
	beside := core.Beside{Stage: stage, Recheck: time.Hour, Ask: func(_ context.Context, q core.Exchange) (core.Exchange, error) { return ask(q) }}
	if err := realm.Join(w.t.Context(), beside); err != nil {
		w.t.Fatal(err)
	}
	return realm
}

func accepted(x core.Exchange, token string) core.Exchange {
	x.Outcome, x.ID, x.NewToken, x.NewRefresh = core.Accepted, core.ID{Text: "7", Numeric: true}, token, token+"-refresh"
	x.Profile.Username = new("bo")
	return x
}

func TestLoginByInLeadIssuesATokenOnlyOnAYes(t *testing.T) {
	w := newWorld(t)
	outcome, trouble := core.Accepted, error(nil)
	realm := w.beside(core.StageLead, func(q core.Exchange) (core.Exchange, error) {
		x := accepted(q, "theirs")
		x.Outcome = outcome
		return x, trouble
	})
	grant := must(realm.Login(t.Context(), "bo", password))
	if who := must(realm.Check(t.Context(), grant.Access)); who.UserID.Text != "7" {
		t.Errorf("the token is of user %s", who.UserID.Text)
	}
	for _, outcome = range []core.Outcome{core.Refused, core.Locked, core.Withheld, core.Unclear} {
		if _, err := realm.Login(t.Context(), "bo", password); !errors.Is(err, core.ErrCredentials) {
			t.Errorf("outcome %d: got %v", outcome, err)
		}
	}
	outcome, trouble = core.Accepted, core.ErrOutage
	if _, err := realm.Login(t.Context(), "bo", password); !errors.Is(err, core.ErrUnavailable) {
		t.Errorf("in an outage: got %v", err)
	}
}

func TestOnlyTheOldServerRefreshesItsTokens(t *testing.T) {
	w := newWorld(t)
	realm := w.beside(core.StageLead, func(q core.Exchange) (core.Exchange, error) { return accepted(q, "second"), nil })
	if err := realm.Follow(t.Context(), accepted(core.Exchange{Act: core.ActRegister}, "first")); err != nil {
		t.Fatal(err)
	}
	if grant := must(realm.Redeem(t.Context(), "first-refresh")); grant.Access != "second" {
		t.Errorf("the refresh gave %s", grant.Access)
	}
	if _, err := realm.Renew(t.Context(), must(realm.Check(t.Context(), "second")), 0); !errors.Is(err, core.ErrRefused) {
		t.Errorf("a renewal: got %v", err)
	}
}

func TestLearningGoesOnAfterAPanic(t *testing.T) {
	w := newWorld(t)
	realm := w.beside(core.StageWatch, func(core.Exchange) (core.Exchange, error) { panic("a fault of the dialect") })
	partial := accepted(core.Exchange{Act: core.ActLogin, Partial: true}, "first")
	realm.Watch(core.ClientOf(t.Context()), partial)
	realm.Watch(core.ClientOf(t.Context()), accepted(core.Exchange{Act: core.ActLogin}, "second"))
	ctx, stop := context.WithCancel(t.Context())
	stop()
	w.engine.Run(ctx) // which finishes what is pending
	if !realm.Vouches(t.Context(), "second") || realm.Vouches(t.Context(), "first") {
		t.Error("only the second token should be learned")
	}
}
