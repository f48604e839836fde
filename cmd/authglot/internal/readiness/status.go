// Package readiness tells the operator whether a dialect is ready for its next stage.
package readiness

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const (
	// Recent is the time over which shares and disagreements are counted, to the hour.
	Recent = 24 * time.Hour
	// remembered is how long a name stays in the report after it was last seen.
	remembered = 30 * 24 * time.Hour
	// The most names that a report shows.
	shownUsers, shownNames = 5, 20
	allNames               = math.MaxInt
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
	NeedMore     int64 `json:"users_needing_more"` // whose last login held more than a name and a password
	Tokens       int64 `json:"tokens_learned"`

	Logins        Share          `json:"logins"`
	TokenUses     Share          `json:"token_uses"`
	Disagreements []Disagreement `json:"disagreements"`
	Conflicts     []Sighting     `json:"conflicts"`
	OpenPaths     []Sighting     `json:"open_paths"`
	// AllOpenPaths has those that OpenPaths leaves out too.
	AllOpenPaths []string `json:"-"`
	// PasswordRoutes has all that are not closed.
	PasswordRoutes []Sighting `json:"password_routes"`
	// OldSecretTokens counts, in alone, the uses of tokens that the old secret signed after the switch, for up to 30 days.
	OldSecretTokens int64 `json:"old_secret_tokens"`

	SyncedAsOf time.Time `json:"synced_as_of,omitzero"` // the time of the last sync's source
	TrialUsers []string  `json:"trial_users" nullable:"false"`
	// OwnAccounts counts those that authglot answers for in lead too, since they were changed here. OwnNames has a hundred of them.
	OwnAccounts int64    `json:"own_accounts"`
	OwnNames    []string `json:"own_account_names" nullable:"false"`

	OtherCredentials []Sighting `json:"other_credentials"`
	SharedIDs        []Sighting `json:"shared_ids"`
	FurtherFields    []Sighting `json:"further_fields"`
	UnknownAnswers   []Sighting `json:"unknown_answers"`
	// These three are counts of the last day.
	RecentUnknownAnswers int64 `json:"recent_unknown_answers"`
	StaleTokens          int64 `json:"stale_tokens"`
	UncheckedTokens      int64 `json:"unchecked_tokens"`

	// LastNeeded is when the old server last let someone in whom authglot alone would have refused.
	LastNeeded  time.Time `json:"old_server_last_needed,omitzero"`
	Trouble     int64     `json:"old_server_trouble"`
	Missed      int64     `json:"missed"`
	OtherSecret bool      `json:"other_secret"`

	Checklist []Point `json:"checklist" nullable:"false"`
	CanSwitch bool    `json:"can_switch"` // to the next stage, since no point is open
	NextStep  string  `json:"next_step"`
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

// ReadStatus works from the database alone, so it covers all instances.
func ReadStatus(ctx context.Context, store *storage.Store, now time.Time) (Status, error) {
	records, err := store.Stages(ctx)
	status := Status{Dialects: []DialectStatus{}}
	if err != nil {
		return status, err
	}
	for _, record := range records {
		handover, err := store.Handover(ctx, record.Realm)
		if err != nil {
			return status, err
		}
		status.Dialects = append(status.Dialects, statusOf(record, handover, now))
	}
	return status, nil
}

// Names returns those of the dialects.
func (s Status) Names() (names []string) {
	for _, d := range s.Dialects {
		names = append(names, d.Dialect)
	}
	return names
}

// Only leaves out all dialects but one. With an empty name it leaves out none.
func (s Status) Only(name string) (Status, error) {
	if name == "" {
		return s, nil
	}
	for _, d := range s.Dialects {
		if d.Dialect == name {
			return Status{Dialects: []DialectStatus{d}}, nil
		}
	}
	valid := cmp.Or(strings.Join(s.Names(), ", "), "none")
	return Status{}, fmt.Errorf("the dialect %q has not run beside an old server on this database; those that have: %s", name, valid)
}

func statusOf(record storage.StageRecord, handover storage.Handover, now time.Time) DialectStatus {
	found := gather(record.Tallies, now)
	openPaths := found.mostFrequent(core.FoundOpenPath)
	d := DialectStatus{
		Dialect: record.Realm,
		Stage:   record.Stage,
		Since:   record.Since,

		Users:        record.Users,
		UsersLearned: record.Confirmed,
		Passwordless: record.Passwordless,
		NeedMore:     record.NeedMore,
		Tokens:       record.Tokens,

		Logins:        found.share(core.FoundLogin),
		TokenUses:     found.share(core.FoundTokenUse),
		Disagreements: found.disagreements(),
		Conflicts:     firstOf(found.named[core.FoundConflict], shownNames),
		OpenPaths:     firstOf(openPaths, shownNames),
		AllOpenPaths:  namesOf(openPaths),

		PasswordRoutes: firstOf(found.mostFrequent(core.FoundPasswordRoute), allNames),
		SyncedAsOf:     handover.SyncedAsOf,
		TrialUsers:     append([]string{}, handover.TrialUsers...),
		OwnAccounts:    handover.OwnAccounts,
		OwnNames:       append([]string{}, handover.OwnNames...),

		OtherCredentials:     found.latest(core.FoundOtherCredential, remembered, shownNames),
		SharedIDs:            found.latest(core.FoundSharedID, remembered, shownNames),
		FurtherFields:        found.latest(core.FoundFurtherField, remembered, shownNames),
		UnknownAnswers:       found.latest(core.FoundUnknownAnswer, remembered, shownNames),
		RecentUnknownAnswers: found.recent[core.FoundUnknownAnswer],
		StaleTokens:          found.recent[core.FoundStaleToken],
		UncheckedTokens:      found.recent[core.FoundUnchecked],

		LastNeeded:  found.lastNeeded(),
		Trouble:     found.recent[core.FoundTrouble],
		Missed:      found.recent[core.FoundMissed],
		OtherSecret: len(found.named[core.FoundOtherSecret]) > 0,
	}
	if d.Stage == core.StageAlone {
		d.OldSecretTokens = found.countSince(core.FoundOldSecretToken, d.Since)
	}
	d.Checklist = evidence{DialectStatus: d, found: found, record: record, handover: handover}.checklist()
	d.CanSwitch, d.NextStep = d.nextStep()
	return d
}
