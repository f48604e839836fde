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
	if len(d.TrialUsers) > 0 {
		r.add("  Trial users: %s", strings.Join(d.TrialUsers, ", "))
	}
	if d.OwnAccounts > 0 {
		r.add("  Accounts that are authglot's own, also in lead: %s", listOf(d.OwnNames, d.OwnAccounts))
	}
	r.addLastDay(d)
	if d.LastNeeded.IsZero() {
		r.add("  In the last 30 days the old server took no password or token that was new to authglot.")
	} else {
		r.add("  The old server last took a password or token that was new to authglot at %s.", minuteOf(d.LastNeeded))
	}
	r.add("")
	r.add("  %s", d.Heading())
	for _, point := range d.Checklist {
		r.addPoint(point)
	}
	r.add("")
	r.add("  Next step: %s", d.NextStep)
	if len(d.OpenPoints()) > 0 {
		r.add("  To live with an open point, run 'authglot status --dialect %s --accept NAME'.", d.Dialect)
	}
}

// Heading says what the checklist is for, and how much of it is open.
func (d DialectStatus) Heading() string {
	purpose := "after the switch"
	if next := d.NextStage(); next != "" {
		purpose = "for " + string(next)
	}
	return fmt.Sprintf("Checklist %s: %d of %d points open", purpose, len(d.OpenPoints()), len(d.Checklist))
}

func (r *report) addPoint(p Point) {
	state := string(p.State)
	if p.State == StateOpen {
		state = "OPEN"
	}
	r.add("    %-8s  %-17s  %s", state, p.Name, p.Title)
	r.addWrapped(p.Detail)
	for _, sighting := range p.Seen {
		r.add("%s  %d × %s", pointIndent, sighting.Count, sighting.Name)
	}
	if p.Cure != "" && p.State != StateAccepted {
		r.addWrapped("Cure: " + p.Cure)
	}
}

// What is said about a point stands under its title, and ends by the 120th column.
var pointIndent = strings.Repeat(" ", 33)

const pointWidth = 87

func (r *report) addWrapped(text string) {
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && len(line)+1+len(word) > pointWidth {
			r.add("%s%s", pointIndent, line)
			line = ""
		}
		line = strings.TrimSpace(line + " " + word)
	}
	if line != "" {
		r.add("%s%s", pointIndent, line)
	}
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

// listOf takes the first names of a total.
func listOf(names []string, total int64) string {
	list := strings.Join(names, ", ")
	if more := total - int64(len(names)); more > 0 {
		return fmt.Sprintf("%s and %d more", list, more)
	}
	return list
}

func minuteOf(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
