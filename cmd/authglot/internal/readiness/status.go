// Package readiness tells the operator whether a dialect is ready for its next stage.
package readiness

import (
	"context"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const (
	// Recent is the time over which shares and disagreements are counted, to the hour.
	Recent = 24 * time.Hour
	// The most names that a report shows.
	shownUsers, shownNames = 5, 20
)

// Status says how far the switch has come.
type Status struct {
	Dialects []DialectStatus `json:"dialects"`
}

// DialectStatus is about one dialect that runs, or once ran, beside its old server.
type DialectStatus struct {
	Dialect string     `json:"dialect"`
	Stage   core.Stage `json:"stage"`
	Since   time.Time  `json:"since"`

	Users        int64 `json:"users"`
	UsersLearned int64 `json:"users_learned"` // with a password that the old server has accepted
	Passwordless int64 `json:"users_without_password"`
	Tokens       int64 `json:"tokens_learned"`

	Logins        Share          `json:"logins"`
	TokenUses     Share          `json:"token_uses"`
	Disagreements []Disagreement `json:"disagreements"`
	Conflicts     []Sighting     `json:"conflicts"`
	OpenPaths     []Sighting     `json:"open_paths"`
	// AllOpenPaths has those that OpenPaths leaves out too.
	AllOpenPaths []string `json:"-"`

	// LastNeeded is when the old server last let someone in whom we could not have.
	LastNeeded  time.Time `json:"old_server_last_needed,omitzero"`
	Trouble     int64     `json:"old_server_trouble"`
	Missed      int64     `json:"missed"`
	OtherSecret bool      `json:"other_secret"`
	CanSwitch   bool      `json:"can_switch"` // to the next stage, once NextStep is done
	NextStep    string    `json:"next_step"`
}

// Share is how many of some recent requests we could have answered alone.
type Share struct {
	Total int64 `json:"total"`
	Alone int64 `json:"alone"`
}

// Disagreement is one way in which our verdict differed from the old server's.
type Disagreement struct {
	Kind    core.Finding `json:"kind"`
	Meaning string       `json:"meaning"`
	Count   int64        `json:"count"`
	Users   []string     `json:"latest_users"`
}

// Sighting is a name or a path that was noted.
type Sighting struct {
	Name   string    `json:"name"`
	Count  int64     `json:"count"`
	LastAt time.Time `json:"last_at"`
}

var disagreements = []struct {
	kind           core.Finding
	ofLogin, needs bool // needs: without the old server, the client would have been refused
	meaning        string
}{
	{core.FoundUnknownUser, true, true, "the user or their password was new to authglot"},
	{core.FoundOtherPassword, true, true, "the old server took another password than authglot had"},
	{core.FoundOtherUser, true, true, "the name was another user's in authglot"},
	{core.FoundUserBlockedHere, true, false, "the old server took a user who is disabled, deleted or in conflict in authglot"},
	{core.FoundLoginRefused, true, false, "the old server refused a password that authglot would have taken"},
	{core.FoundUnknownToken, false, true, "the token was new to authglot"},
	{core.FoundTokenEndedHere, false, false, "the old server took a token that has ended in authglot"},
	{core.FoundTokenRefused, false, false, "the old server refused a token that authglot would have taken"},
}

// ReadStatus works from the database alone, so it covers all instances.
func ReadStatus(ctx context.Context, store *storage.Store, now time.Time) (Status, error) {
	records, err := store.Stages(ctx)
	status := Status{Dialects: []DialectStatus{}}
	for _, record := range records {
		status.Dialects = append(status.Dialects, statusOf(record, now))
	}
	return status, err
}

func statusOf(record storage.StageRecord, now time.Time) DialectStatus {
	counts, lastAt, named := map[core.Finding]int64{}, map[core.Finding]time.Time{}, map[core.Finding][]Sighting{}
	for _, t := range slices.Backward(record.Tallies) {
		if t.Name != "" {
			named[t.Finding] = slices.Insert(named[t.Finding], 0, Sighting{t.Name, t.Count, t.LastAt})
		} else if lastAt[t.Finding] = t.LastAt; now.Sub(t.LastAt) < Recent {
			counts[t.Finding] += t.Count
		}
	}
	slices.SortStableFunc(named[core.FoundOpenPath], func(a, b Sighting) int { return int(b.Count - a.Count) })
	first := func(of core.Finding, n int) []Sighting {
		return append([]Sighting{}, named[of][:min(n, len(named[of]))]...)
	}
	d := DialectStatus{
		Dialect: record.Realm, Stage: record.Stage, Since: record.Since, Users: record.Users, UsersLearned: record.Confirmed, Passwordless: record.Passwordless,
		Tokens: record.Tokens,
		Logins: Share{counts[core.FoundLogin], counts[core.FoundLogin]}, TokenUses: Share{counts[core.FoundTokenUse], counts[core.FoundTokenUse]},
		Disagreements: []Disagreement{}, Conflicts: first(core.FoundConflict, shownNames), OpenPaths: first(core.FoundOpenPath, shownNames),
		Trouble: counts[core.FoundTrouble], Missed: counts[core.FoundMissed], OtherSecret: len(named[core.FoundOtherSecret]) > 0,
	}
	for _, path := range named[core.FoundOpenPath] {
		d.AllOpenPaths = append(d.AllOpenPaths, path.Name)
	}
	for _, k := range disagreements {
		if k.needs && lastAt[k.kind].After(d.LastNeeded) {
			d.LastNeeded = lastAt[k.kind]
		}
		if counts[k.kind] == 0 {
			continue
		}
		share := &d.TokenUses
		if k.ofLogin {
			share = &d.Logins
		}
		share.Alone = max(0, share.Alone-counts[k.kind])
		found := Disagreement{k.kind, k.meaning, counts[k.kind], []string{}}
		for _, user := range first(k.kind, shownUsers) {
			if now.Sub(user.LastAt) < Recent {
				found.Users = append(found.Users, user.Name)
			}
		}
		d.Disagreements = append(d.Disagreements, found)
	}
	d.CanSwitch, d.NextStep = d.nextStep(now)
	return d
}
