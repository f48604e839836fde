package stages

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/authglot/authglot/core/internal/model"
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
	FoundOtherName       Finding = "other_name"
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

	FoundSharedID        Finding = "shared_id"        // two people seem to have had one id
	FoundFurtherField    Finding = "further_field"    // an accepted login held a field that the dialect ignores
	FoundUnknownAnswer   Finding = "unknown_answer"   // an answer fits nothing that the dialect knows
	FoundOtherCredential Finding = "other_credential" // the application took a kind of credential that no dialect reads
	FoundStaleToken      Finding = "stale_token"      // the application answered a token that the lead stage would refuse
	FoundUnchecked       Finding = "unchecked"        // the old server could not be asked about a token

	FoundPasswordRoute  Finding = "password_route"   // a route of the application took a password
	FoundOldSecretToken Finding = "old_secret_token" // the old secret signed a token after the switch to alone
	FoundTrialLogin     Finding = "trial_login"      // a trial user logged in
	FoundTrialUse       Finding = "trial_use"        // the application took a trial user's token that we had issued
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
	realms  []*Rules
	pending map[Tally]Tally // by realm, finding and name
}

func (b *tallyBook) join(r *Rules) {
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

// take empties the book.
func (b *tallyBook) take() []Tally {
	b.mu.Lock()
	defer b.mu.Unlock()
	tallies := slices.Collect(maps.Values(b.pending))
	b.pending = nil
	for _, r := range b.realms {
		if uses := r.uses.Swap(0); uses > 0 {
			tallies = append(tallies, Tally{Realm: r.api.Name, Finding: FoundTokenUse, Count: uses, LastAt: r.engine.Now()})
		}
	}
	return tallies
}

// Note counts a finding. The name, if there is one, is a user's or a path: it must hold no secret.
func (r *Rules) Note(finding Finding, name string) {
	t := Tally{Realm: r.api.Name, Finding: finding, Count: 1, LastAt: r.engine.Now()}
	r.group.tallies.add(t)
	if name != "" && model.PlainName(name) {
		t.Name = name
		r.group.tallies.add(t)
	}
}

// Settle withdraws a name that was noted.
func (r *Rules) Settle(finding Finding, name string) {
	r.group.tallies.add(Tally{Realm: r.api.Name, Finding: finding, Name: name, Count: -1})
}

// NoteUse counts the use of a token.
func (r *Rules) NoteUse() {
	if r.HasOldServer() {
		r.uses.Add(1)
	}
}

// Flush stores what was found.
func (g *Group) Flush(ctx context.Context) error {
	tallies := g.tallies.take()
	if len(tallies) == 0 {
		return nil
	}
	err := g.store.AddTallies(ctx, tallies)
	if err != nil {
		for _, t := range tallies {
			g.tallies.add(t)
		}
	}
	return err
}
