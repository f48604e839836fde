package core

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Finding is something that is counted while a realm follows an old server. Its values are stored.
type Finding string

// The findings.
const (
	FoundLogin    Finding = "login"
	FoundTokenUse Finding = "token_use"

	// In these the engine alone would have judged a login otherwise than the old server did.
	FoundUnknownUser     Finding = "unknown_user"
	FoundOtherPassword   Finding = "other_password"
	FoundOtherUser       Finding = "other_user"
	FoundUserBlockedHere Finding = "user_blocked_here"
	FoundLoginRefused    Finding = "login_refused_there"

	// And in these a token.
	FoundUnknownToken   Finding = "unknown_token"
	FoundTokenEndedHere Finding = "token_ended_here"
	FoundTokenRefused   Finding = "token_refused_there"

	FoundOtherSecret Finding = "other_secret" // the old server's tokens do not verify with ours
	FoundConflict    Finding = "conflict"     // its name or id for a user is another user's here
	FoundOpenPath    Finding = "open_path"    // the application answered without a credential
	FoundTrouble     Finding = "trouble"
	FoundMissed      Finding = "missed" // too much was waiting, or the database was away
)

// Tally is how often something was found: in all, or for one user or path. A negative count withdraws a name.
type Tally struct {
	Realm   string
	Finding Finding
	Name    string
	Count   int64
	LastAt  time.Time
}

// maxNamedTallies bounds the names that wait for a flush.
const maxNamedTallies = 500

type tallyBook struct {
	mu      sync.Mutex
	realms  []*Realm
	pending map[Tally]Tally // by realm, finding and name
}

func (b *tallyBook) join(r *Realm) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.realms = append(b.realms, r)
}

func (b *tallyBook) add(t Tally) {
	b.mu.Lock()
	defer b.mu.Unlock()
	key := Tally{Realm: t.Realm, Finding: t.Finding, Name: t.Name}
	before, has := b.pending[key]
	if !has && t.Name != "" && len(b.pending) >= maxNamedTallies {
		return
	}
	if b.pending == nil {
		b.pending = map[Tally]Tally{}
	}
	if t.Count > 0 && before.Count > 0 {
		t.Count += before.Count
	}
	b.pending[key] = t
}

// Note counts a finding. The name, if there is one, is a user's or a path: it must hold no secret.
func (r *Realm) Note(finding Finding, name string) {
	t := Tally{Realm: r.name, Finding: finding, Count: 1, LastAt: r.engine.now()}
	if r.engine.tallies.add(t); name != "" && plainName(name) {
		t.Name = name
		r.engine.tallies.add(t)
	}
}

// Settle withdraws a name that was noted.
func (r *Realm) Settle(finding Finding, name string) {
	r.engine.tallies.add(Tally{Realm: r.name, Finding: finding, Name: name, Count: -1})
}

func (e *Engine) flushTallies(ctx context.Context) error {
	b := &e.tallies
	b.mu.Lock()
	realms := b.realms
	b.mu.Unlock()
	for _, r := range realms {
		if uses := r.old.uses.Swap(0); uses > 0 {
			b.add(Tally{Realm: r.name, Finding: FoundTokenUse, Count: uses, LastAt: e.now()})
		}
	}
	b.mu.Lock()
	tallies := slices.Collect(maps.Values(b.pending))
	b.pending = nil
	b.mu.Unlock()
	if len(tallies) == 0 {
		return nil
	}
	err := e.stages.AddTallies(ctx, tallies)
	for i := 0; err != nil && i < len(tallies); i++ {
		b.add(tallies[i])
	}
	return err
}
