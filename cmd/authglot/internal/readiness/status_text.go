package readiness

import (
	"fmt"
	"strings"
	"time"
)

func (s Share) String() string {
	if s.Total == 0 {
		return "none"
	}
	return fmt.Sprintf("%d of %d (%d%%) could have been answered alone", s.Alone, s.Total, 100*s.Alone/s.Total)
}

// Lines returns the report for a terminal. The caller must make the users' text printable.
func (s Status) Lines() []string {
	var r report
	if len(s.Dialects) == 0 {
		r.add("No dialect has run beside an old server on this database.")
		r.add("Next step: serve with --upstream URL and a dialect's stage set to watch, as in --restauth-stage watch.")
	}
	for i, d := range s.Dialects {
		if i > 0 {
			r.add("")
		}
		r.addDialect(d)
	}
	return r.lines
}

type report struct{ lines []string }

func (r *report) add(format string, args ...any) {
	r.lines = append(r.lines, fmt.Sprintf(format, args...))
}

func (r *report) addDialect(d DialectStatus) {
	r.add("%s: stage %s, since %s", d.Dialect, d.Stage, minuteOf(d.Since))
	r.add("  Users:       %d known, %d learned with their password, %d without one", d.Users, d.UsersLearned, d.Passwordless)
	r.add("  Tokens:      %d learned and still good", d.Tokens)
	r.addLastDay(d)
	for _, conflict := range d.Conflicts {
		r.add("  Name conflict: the old server has %s for one user, and authglot for another", conflict.Name)
	}
	if len(d.OpenPaths) > 0 {
		r.add("  Paths of the application that answered without a credential")
		r.addSightings(d.OpenPaths)
	}
	for _, warning := range d.Warnings() {
		r.add("  %s", warning.Title)
		r.addSightings(warning.Sightings)
		r.add("    %s", warning.Cure)
	}
	if d.LastNeeded.IsZero() {
		r.add("  In the last 30 days the old server took no password or token that was new to authglot.")
	} else {
		r.add("  The old server last took a password or token that was new to authglot at %s.", minuteOf(d.LastNeeded))
	}
	r.add("  Next step: %s", d.NextStep)
}

func (r *report) addLastDay(d DialectStatus) {
	r.add("  In the last 24 hours")
	r.add("    Logins:      %s", d.Logins)
	r.add("    Token uses:  %s", d.TokenUses)
	for _, disagreement := range d.Disagreements {
		words := disagreement.Meaning
		if len(disagreement.Users) > 0 {
			words += ": " + strings.Join(disagreement.Users, ", ")
		}
		r.add("    %d × %s", disagreement.Count, words)
	}
	if d.Trouble > 0 {
		r.add("    %d × the old server was away, or gave no verdict", d.Trouble)
	}
	if d.Missed > 0 {
		r.add("    %d × nothing was learned, because authglot was too busy or its database was away", d.Missed)
	}
}

func (r *report) addSightings(sightings []Sighting) {
	for _, sighting := range sightings {
		r.add("    %d × %s", sighting.Count, sighting.Name)
	}
}

func minuteOf(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
