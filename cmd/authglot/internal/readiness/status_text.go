package readiness

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

// quietEnough is how long the old server must not have been needed before we advise doing without it.
const quietEnough = 7 * 24 * time.Hour

// nextStep is ready if nothing that we can see speaks against the next stage.
func (d DialectStatus) nextStep(now time.Time) (ready bool, words string) {
	setting := func(key string) string { return d.Dialect + "." + key }
	shutOut := slices.ContainsFunc(d.Disagreements, func(k Disagreement) bool { return k.Kind == core.FoundUserBlockedHere })
	switch {
	case d.Stage == core.StageAlone && d.Passwordless == 0 && len(d.Conflicts) == 0:
		return false, "Nothing is left to do: authglot answers alone."
	case d.Stage == core.StageAlone:
		return false, "authglot answers alone. Users without a password, or without the name that they log in by, need an import or 'authglot user'."
	case d.OtherSecret:
		return false, fmt.Sprintf("Set %s to the old server's signing secret. Its tokens do not verify with ours, so the application would refuse ours.", setting("secret"))
	case d.Stage == core.StageWatch && d.Logins.Total == 0 && d.UsersLearned == 0:
		return false, "Wait: no login has passed through yet. If one should have, check that the clients reach authglot, and run 'authglot doctor'."
	case len(d.OpenPaths) > 0:
		return false, "Name the paths that answered without a credential in gateway.optional_paths, or use /* if the application does its own checks. In the lead stage they get 401."
	case d.Stage == core.StageWatch && shutOut:
		return false, fmt.Sprintf("The lead stage will refuse the listed users who are disabled or deleted here. Unless that is meant, run 'authglot user enable' "+
			"or 'authglot reserved free'. Then run 'authglot doctor', and set %s to lead.", setting("stage"))
	case d.Stage == core.StageWatch:
		return true, fmt.Sprintf("Run 'authglot doctor' with --path, and if it passes, set %s to lead.", setting("stage"))
	case len(d.Conflicts) > 0:
		return false, "Resolve the name conflicts: rename or delete the user who has the name here, or free it with 'authglot reserved free'. " +
			"Without the old server, the other user could not log in by that name."
	case now.Sub(d.Since) < Recent:
		return false, "Wait: authglot has led for less than a day."
	case now.Sub(d.LastNeeded) < quietEnough:
		return false, "Wait until the old server has not been needed for a week. An import of its users gets there sooner."
	case d.Passwordless > 0:
		return false, fmt.Sprintf("%d users have no password here, since only their tokens were seen. Import them, or they cannot log in once %s is alone.",
			d.Passwordless, setting("stage"))
	}
	return true, fmt.Sprintf("Import the users who have never logged in, give the backend its adapter, and set %s to alone.", setting("stage"))
}

func (s Share) String() string {
	if s.Total == 0 {
		return "none"
	}
	return fmt.Sprintf("%d of %d (%d%%) could have been answered alone", s.Alone, s.Total, 100*s.Alone/s.Total)
}

// Lines returns the report for a terminal. The caller must make the users' text printable.
func (s Status) Lines() (lines []string) {
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	when := func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
	if len(s.Dialects) == 0 {
		add("No dialect has run beside an old server on this database.")
		add("Next step: serve with --upstream URL and a dialect's stage set to watch, as in --restauth-stage watch.")
	}
	for i, d := range s.Dialects {
		if i > 0 {
			add("")
		}
		add("%s: stage %s, since %s", d.Dialect, d.Stage, when(d.Since))
		add("  Users:       %d known, %d learned with their password, %d without one", d.Users, d.UsersLearned, d.Passwordless)
		add("  Tokens:      %d learned and still good", d.Tokens)
		add("  In the last 24 hours")
		add("    Logins:      %s", d.Logins)
		add("    Token uses:  %s", d.TokenUses)
		for _, k := range d.Disagreements {
			add("    %d × %s%s", k.Count, k.Meaning, strings.TrimSuffix(": "+strings.Join(k.Users, ", "), ": "))
		}
		if d.Trouble > 0 {
			add("    %d × the old server was away, or gave an answer that is not of its API", d.Trouble)
		}
		if d.Missed > 0 {
			add("    %d × nothing was learned, because authglot was too busy or its database was away", d.Missed)
		}
		for _, conflict := range d.Conflicts {
			add("  Name conflict: the old server has %s for one user, and authglot for another", conflict.Name)
		}
		if len(d.OpenPaths) > 0 {
			add("  Paths of the application that answered without a credential")
		}
		for _, path := range d.OpenPaths {
			add("    %d × %s", path.Count, path.Name)
		}
		if d.LastNeeded.IsZero() {
			add("  The old server has not been needed in the last 30 days.")
		} else {
			add("  The old server was last needed at %s.", when(d.LastNeeded))
		}
		add("  Next step: %s", d.NextStep)
	}
	return lines
}
