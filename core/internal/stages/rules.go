// Package stages holds the rules by which a realm lives beside its old server. They all follow from one:
// while that server owns an account, the engine may say no, but it never says yes in that server's place.
//
// [Rules.Screen] and [Rules.Relay] decide a request on a dialect's route, and [Rules.Consult] a token
// on its way to the application. [Rules.Follow] learns from whatever the old server has answered.
package stages

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/core/internal/model"
)

// idGap is how far the ids that we count stay above the highest that an old server has shown. It has users whom we have not seen.
const idGap = 1_000_000

// Rules is one realm's side of the stages.
type Rules struct {
	api    API
	engine Engine
	store  Store // nil if the store cannot follow an old server
	group  *Group
	beside Beside

	uses   atomic.Int64 // of tokens, since the last flush
	flight singleflight.Group
	// issuing holds, by the token, a channel that is closed once its login is learned.
	issuing sync.Map
	// askAgainAt overrules the recorded time of the old server's word on an access token, in this process.
	askAgainAt *otter.Cache[model.TokenHash, time.Time]
	// junk holds unknown tokens whose refusal has been charged to a client's allowance.
	junk *otter.Cache[model.TokenHash, struct{}]
}

// Open returns the rules of a realm, which is alone until it joins an old server.
func (g *Group) Open(api API, engine Engine) *Rules {
	return &Rules{api: api, engine: engine, store: g.store, group: g, beside: Beside{Stage: Alone}}
}

// Join sets the realm's stage. It must be called before the realm serves a request.
func (r *Rules) Join(ctx context.Context, beside Beside) error {
	if r.store == nil && beside.Stage == Alone {
		return nil
	}
	if r.store == nil {
		return errors.New("this store cannot follow an old server")
	}
	var firstID model.ID
	if r.api.ShowsIDs && (r.api.IDs == model.Integers || r.api.IDs == model.Digits) {
		firstID = model.ID{Text: strconv.Itoa(idGap), Numeric: r.api.IDs == model.Integers}
	}
	err := r.store.NoteStage(ctx, r.api.Name, beside.Stage, firstID)
	if beside.Stage != Lead {
		beside.TrialUsers = nil
	}
	if err == nil {
		err = r.store.NoteTrial(ctx, r.api.Name, beside.TrialUsers)
	}
	if err != nil || beside.Stage == Alone {
		return err
	}
	r.beside = beside
	r.askAgainAt = otter.Must(&otter.Options[model.TokenHash, time.Time]{MaximumSize: 200_000})
	r.junk = otter.Must(&otter.Options[model.TokenHash, struct{}]{MaximumSize: 10_000})
	r.group.tallies.join(r)
	r.group.joined.Store(true)
	return r.engine.Sync(ctx)
}

// HasOldServer is false for a realm that is alone.
func (r *Rules) HasOldServer() bool { return r.beside.Stage != Alone }

// KeepsTraces says whether the store remembers tokens whose records are gone.
func (r *Rules) KeepsTraces() bool { return r.store != nil }

// ask outlives its client, or hanging up would keep a guess from being counted.
func (r *Rules) ask(ctx context.Context, question Exchange) (*Exchange, error) {
	stepAside(ctx)
	return r.hear(func() (Exchange, error) { return r.beside.Ask(context.WithoutCancel(ctx), question) })
}

// Send passes a client's own request to the old server, and reads the answer.
type Send func() (Exchange, error)

// hear dates the old server's answer. A yes to a credential holds from before the request, and a change from its answer.
func (r *Rules) hear(send Send) (*Exchange, error) {
	began := r.engine.Now()
	x, err := send()
	if errors.Is(err, ErrNoRoute) {
		return nil, troubleError{err}
	}
	if err != nil {
		r.Note(FoundTrouble, "")
		return nil, troubleError{err}
	}
	x.Began = r.engine.Now()
	if x.Act == ActLogin || x.Act == ActCheck || x.Act == ActRefresh {
		x.Began = began
	}
	return &x, nil
}

// mayUse is false for a user who is blocked here.
func (r *Rules) mayUse(user *model.User) bool {
	return user.Allows(r.api.Name) && user.Active(r.engine.Now())
}

// isBlockedHere is false for a user who is only blocked because the old server's own database has them so, or has lost them.
func (r *Rules) isBlockedHere(account *model.Account) bool {
	return !r.mayUse(&account.User) && !account.IsBlockedBySource(r.api.Name, r.engine.Now())
}

func (r *Rules) cameFromHere(user *model.User) bool { return model.CameFrom(user, r.api.Name) }

// label names a user in a report, also one who has no name here.
func (r *Rules) label(user *model.User) string {
	username, email := user.KnownAs(r.api.Name)
	return cmp.Or(username, email, user.Subject)
}

func (r *Rules) updateUser(ctx context.Context, subject string, change func(*model.Account)) (*model.Account, error) {
	defer r.engine.Changed(subject)
	return r.store.FollowUser(ctx, subject, func(account *model.Account) error {
		change(account)
		return account.Validate()
	})
}

func ignoreRefusal(err error) error {
	if errors.Is(err, model.ErrRefused) {
		return nil
	}
	return err
}
