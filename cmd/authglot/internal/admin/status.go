package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const (
	day       = 24 * time.Hour
	shownDays = 14
	// unusedEnough outlasts a monthly job's pause.
	unusedEnough = 35 * day
)

// Status says whether the old server, or a dialect, can go. It covers all instances.
type Status struct {
	Dialects  []Dialect        `json:"dialects" nullable:"false"`
	Users     int64            `json:"users"`
	OldHashes map[string]int64 `json:"old_hashes" doc:"Users who are not on plain Argon2id, by the kind of hash. \"none\" have no password."`
	CountedAt time.Time        `json:"counted_at" doc:"Of users, old_hashes and switch. In a large database they can be five minutes old."`
	Webhooks  storage.Backlog  `json:"webhooks"`
}

// Dialect is the status of one dialect that is served, or has clients or an old server on record.
type Dialect struct {
	Dialect    string                   `json:"dialect"`
	Stage      core.Stage               `json:"stage" enum:"watch,lead,alone"`
	Served     bool                     `json:"served" doc:"By the instance that answers."`
	Days       []Day                    `json:"days" nullable:"false" doc:"The last 14 in UTC, today last."`
	LastUsedAt time.Time                `json:"last_used_at,omitzero" doc:"When a login or token was last accepted, if that was within 90 days."`
	Unused     bool                     `json:"unused" doc:"True if it has had no client for 35 days."`
	TurnOff    string                   `json:"turn_off" doc:"Whether it can be turned off, in words."`
	Switch     *readiness.DialectStatus `json:"switch,omitempty" doc:"What 'authglot status' says, if the dialect has ever run beside an old server."`
}

// Day holds one dialect's counts for one day.
type Day struct {
	Date      string `json:"date" format:"date"`
	Logins    int64  `json:"logins"`
	Refusals  int64  `json:"refusals" doc:"Of passwords and tokens."`
	TokenUses int64  `json:"token_uses"`
}

// Status works from the database alone, but for which dialects are served.
func (s *Service) Status(ctx context.Context) (status Status, err error) {
	usage, err := s.Store.Usage(ctx)
	if err != nil {
		return status, err
	}
	c, err := s.recentCensus(ctx)
	if err != nil {
		return status, err
	}
	status = Status{Users: c.users, OldHashes: c.oldHashes, CountedAt: c.at.UTC().Truncate(time.Second)}
	for _, name := range s.Dialects.Names() {
		d := dialectStatus(name, usage, s.Now())
		if i := slices.IndexFunc(c.switches.Dialects, func(d readiness.DialectStatus) bool { return d.Dialect == name }); i >= 0 {
			d.Switch, d.Stage = &c.switches.Dialects[i], c.switches.Dialects[i].Stage
		}
		if d.Served = slices.Contains(s.Served, name); d.Served || d.Switch != nil || !d.LastUsedAt.IsZero() {
			status.Dialects = append(status.Dialects, d)
		}
	}
	status.Webhooks, err = s.Store.Outbox().Backlog(ctx)
	return status, err
}

// KeepNotingServed gives each served dialect a count for every day, even of nothing, until ctx ends.
// That tells a dialect that nobody uses from one that nobody could have used.
func (s *Service) KeepNotingServed(ctx context.Context, startedAt time.Time) {
	for at := startedAt; ; at = s.Now() {
		nothing := make([]core.Usage, len(s.Served))
		for i, name := range s.Served {
			nothing[i] = core.Usage{Realm: name, At: at}
		}
		_ = s.Store.AddUsage(ctx, nothing) // without it, the advice is only more careful
		select {
		case <-ctx.Done():
			return
		case <-time.After(day / 4):
		}
	}
}

// dialectStatus takes all dialects' usage, oldest first.
func dialectStatus(name string, usage []core.Usage, now time.Time) Dialect {
	d := Dialect{Dialect: name, Stage: core.StageAlone, Days: make([]Day, shownDays)}
	first := now.UTC().Truncate(day).Add(-(shownDays - 1) * day)
	for i := range d.Days {
		d.Days[i].Date = first.Add(time.Duration(i) * day).Format(time.DateOnly)
	}
	var countedSince time.Time
	for _, u := range usage {
		if u.Realm != name {
			continue
		}
		countedSince = cmp.Or(countedSince, u.At)
		if u.Logins+u.TokenUses > 0 {
			d.LastUsedAt = u.At.Truncate(time.Second)
		}
		if i := int(u.At.Sub(first) / day); !u.At.Before(first) && i < shownDays {
			d.Days[i] = Day{d.Days[i].Date, u.Logins, u.Refusals, u.TokenUses}
		}
	}
	countedSince = cmp.Or(countedSince, now.UTC())
	quiet := now.Sub(cmp.Or(d.LastUsedAt, countedSince))
	switch d.Unused = quiet >= unusedEnough; {
	case d.Unused:
		d.TurnOff = fmt.Sprintf("Yes: no client has used it for %d days. Leave it out of the dialects setting.", quiet/day)
	case d.LastUsedAt.IsZero():
		d.TurnOff = fmt.Sprintf("Too early to say: it has had no client since counting began on %s. A monthly job may still come.", countedSince.Format(time.DateOnly))
	case quiet < 2*day:
		d.TurnOff = "No: clients are using it."
	default:
		d.TurnOff = fmt.Sprintf("Not yet: wait for %d days without a client, in case of a monthly job.", unusedEnough/day)
	}
	return d
}
