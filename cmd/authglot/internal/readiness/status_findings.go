package readiness

import (
	"cmp"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
)

// findings holds one dialect's tallies by their kind.
type findings struct {
	now    time.Time
	hourly []core.Tally // those without a name
	recent map[core.Finding]int64
	lastAt map[core.Finding]time.Time
	named  map[core.Finding][]Sighting // the latest first
}

// gather takes tallies with the latest first.
func gather(tallies []core.Tally, now time.Time) findings {
	f := findings{
		now:    now,
		recent: map[core.Finding]int64{},
		lastAt: map[core.Finding]time.Time{},
		named:  map[core.Finding][]Sighting{},
	}
	for _, tally := range tallies {
		kind := tally.Finding
		if tally.Name != "" {
			f.named[kind] = append(f.named[kind], Sighting{Name: tally.Name, Count: tally.Count, LastAt: tally.LastAt})
			continue
		}
		f.hourly = append(f.hourly, tally)
		if tally.LastAt.After(f.lastAt[kind]) {
			f.lastAt[kind] = tally.LastAt
		}
		if now.Sub(tally.LastAt) < Recent {
			f.recent[kind] += tally.Count
		}
	}
	return f
}

func (f findings) seenWithin(kind core.Finding, period time.Duration) bool {
	return f.now.Sub(f.lastAt[kind]) < period
}

// latest returns the names that were seen within a period, up to a limit.
func (f findings) latest(kind core.Finding, period time.Duration, limit int) []Sighting {
	isTooOld := func(s Sighting) bool { return f.now.Sub(s.LastAt) >= period }
	return slices.DeleteFunc(firstOf(f.named[kind], limit), isTooOld)
}

// since returns the latest names that were seen from a moment on, and are still remembered.
func (f findings) since(kind core.Finding, start time.Time) []Sighting {
	isEarlier := func(s Sighting) bool { return s.LastAt.Before(start) }
	return slices.DeleteFunc(f.latest(kind, remembered, shownNames), isEarlier)
}

// countSince counts, to the hour, what was found from a moment on and is still remembered.
func (f findings) countSince(kind core.Finding, start time.Time) (count int64) {
	for _, tally := range f.hourly {
		if tally.Finding == kind && !tally.LastAt.Before(start) && f.now.Sub(tally.LastAt) < remembered {
			count += tally.Count
		}
	}
	return count
}

func (f findings) mostFrequent(kind core.Finding) []Sighting {
	byCount := func(a, b Sighting) int { return cmp.Compare(b.Count, a.Count) }
	return slices.SortedStableFunc(slices.Values(f.named[kind]), byCount)
}

// firstOf returns a copy that is never nil, so that JSON shows an empty list.
func firstOf(sightings []Sighting, limit int) []Sighting {
	return append([]Sighting{}, sightings[:min(limit, len(sightings))]...)
}

func namesOf(sightings []Sighting) []string {
	names := []string{}
	for _, sighting := range sightings {
		names = append(names, sighting.Name)
	}
	return names
}

// disagreementKinds are the ways in which authglot alone would have judged otherwise than the old server.
var disagreementKinds = []struct {
	kind core.Finding
	// among is the kind of request that it is found in.
	among core.Finding
	// wasNew is true if the client got in with something that authglot had yet to learn.
	wasNew  bool
	meaning string
}{
	{kind: core.FoundUnknownUser, among: core.FoundLogin, wasNew: true, meaning: "the user or their password was new to authglot"},
	{kind: core.FoundOtherPassword, among: core.FoundLogin, wasNew: true, meaning: "the old server took another password than authglot had, or one that it had refused before"},
	{kind: core.FoundOtherUser, among: core.FoundLogin, wasNew: true, meaning: "the name was another user's in authglot"},
	{kind: core.FoundOtherName, among: core.FoundLogin, wasNew: true, meaning: "the login went by a name that the dialect does not read, or that authglot does not have"},
	{kind: core.FoundUserBlockedHere, among: core.FoundLogin, meaning: "the old server took a user who is disabled, deleted or in conflict in authglot"},
	{kind: core.FoundLoginRefused, among: core.FoundLogin, meaning: "the old server refused a password that authglot would have taken"},
	{kind: core.FoundUnknownToken, among: core.FoundTokenUse, wasNew: true, meaning: "the token was new to authglot"},
	{kind: core.FoundTokenEndedHere, among: core.FoundTokenUse, meaning: "the old server took a token that has ended in authglot"},
	{kind: core.FoundTokenRefused, among: core.FoundTokenUse, meaning: "the old server refused a token that authglot would have taken"},
}

// share takes [core.FoundLogin] or [core.FoundTokenUse].
func (f findings) share(requests core.Finding) Share {
	agreed := f.recent[requests]
	for _, k := range disagreementKinds {
		if k.among == requests {
			agreed -= f.recent[k.kind]
		}
	}
	return Share{Total: f.recent[requests], Alone: max(0, agreed)}
}

func (f findings) disagreements() []Disagreement {
	all := []Disagreement{}
	for _, k := range disagreementKinds {
		if f.recent[k.kind] == 0 {
			continue
		}
		users := namesOf(f.latest(k.kind, Recent, shownUsers))
		all = append(all, Disagreement{Kind: k.kind, Meaning: k.meaning, Count: f.recent[k.kind], Users: users})
	}
	return all
}

func (f findings) lastNeeded() (last time.Time) {
	for _, k := range disagreementKinds {
		if k.wasNew && f.lastAt[k.kind].After(last) {
			last = f.lastAt[k.kind]
		}
	}
	return last
}
