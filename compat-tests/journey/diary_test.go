package journey

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	recentLines  = 25
	historyLines = 25
	logLines     = 8
)

// overdueCheck counts the checks of the time limit. It is no step, but a journey through lead without one proves too little.
const overdueCheck = "(a token was tried after the time limit)"

// diary is what has happened so far.
type diary struct {
	began      time.Time
	stepNumber int
	lines      []string
	taken      map[string]int
	violations map[string]int
	// concerned is whom the present request is about, if anyone. A report tells their history.
	concerned *person
}

func newDiary() diary {
	return diary{began: time.Now(), taken: map[string]int{}, violations: map[string]int{}}
}

func (j *journey) note(format string, args ...any) {
	when := fmt.Sprintf("%4d %6.2fs %-5s ", j.stepNumber, time.Since(j.began).Seconds(), j.stage)
	j.lines = append(j.lines, when+fmt.Sprintf(format, args...))
}

// noteAnswer puts what a client got beside the judge's verdict.
func (j *journey) noteAnswer(answer Reply, verdict, format string, args ...any) {
	what := fmt.Sprintf(format, args...)
	if j.stage != takenOut {
		what += fmt.Sprintf(" at instance %d", j.lastInstance)
	}
	judged := "refuses"
	if verdict != nobody {
		judged = "takes user " + verdict
	}
	j.note("%s: %s [the application %s]", what, describe(answer), judged)
}

func describe(answer Reply) string {
	if succeeded(answer) {
		return fmt.Sprint(answer.Status)
	}
	return fmt.Sprintf("%d %.110s", answer.Status, strings.TrimSpace(answer.Body))
}

// violation reports a broken rule, which the diary's last lines show. Only the first of each kind is printed.
func (j *journey) violation(kind string) {
	kind = fmt.Sprintf("in %s: %s", j.stage, kind)
	j.violations[kind]++
	if j.violations[kind] == 1 {
		j.t.Errorf("VIOLATION %s\n%s", kind, j.story())
	}
	j.note("  VIOLATION %s", kind)
	if !*keepGoingFlag {
		j.t.FailNow()
	}
}

// story tells what led to the present moment.
func (j *journey) story() string {
	recent := last(j.lines, recentLines)
	earlier := j.lines[:len(j.lines)-len(recent)]
	var story strings.Builder
	if p := j.concerned; p != nil {
		fmt.Fprintf(&story, "What changed for %s before:\n%s\n", p, strings.Join(last(historyOf(p, earlier), historyLines), "\n"))
	}
	fmt.Fprintf(&story, "The last steps:\n%s\n", strings.Join(recent, "\n"))
	siteLog := strings.Split(strings.TrimSpace(j.office.process.Log.String()), "\n")
	fmt.Fprintf(&story, "The application's log ends:\n%s\n", strings.Join(last(siteLog, logLines), "\n"))
	for number, instance := range j.authglot.instances {
		log := strings.Split(strings.TrimSpace(instance.Log.String()), "\n")
		fmt.Fprintf(&story, "The log of instance %d ends:\n%s\n", number, strings.Join(last(log, logLines), "\n"))
	}
	return story.String()
}

// historyOf leaves out the mere uses of tokens, which are most of the diary.
func historyOf(p *person, lines []string) (history []string) {
	words := slices.Concat([]string{p.String()}, p.usernames, p.emails, p.passwords)
	mentionsPerson := regexp.MustCompile(`\b(` + strings.Join(words, "|") + `)\b`)
	isUse := regexp.MustCompile(`page with|verify of|the headers say`)
	isSync := regexp.MustCompile(`the operator syncs|the stage is now`)
	for _, line := range lines {
		if isSync.MatchString(line) || (mentionsPerson.MatchString(line) && !isUse.MatchString(line)) {
			history = append(history, line)
		}
	}
	return history
}

func last(lines []string, count int) []string { return lines[max(0, len(lines)-count):] }

// requireEveryKindOf keeps a journey from passing because nothing happened on it.
func (j *journey) requireEveryKindOf(steps []string) {
	for _, name := range steps {
		if j.taken[name] == 0 {
			j.t.Errorf("this step was never taken: %s", name)
		}
	}
	for _, check := range []struct {
		name, partOfRoute string
		applies           bool
	}{
		{overdueCheck, "lead", true},
		{oldTokenKept, "alone", true},
		{oldTokenEnded, "alone", true},
		{ownTokenInLead, "alone,lead", true},
		{adapterFoundUser, "alone", j.app.runsAdapter},
		{adapterFoundNewcomer, "alone", j.app.runsAdapter},
		{tokenReplaced, "lead", j.app.replacementIn != nil},
	} {
		if check.applies && strings.Contains(*routeFlag, check.partOfRoute) && j.taken[check.name] == 0 {
			j.t.Errorf("this never happened: %s", check.name)
		}
	}
}

func (j *journey) summarize() {
	if *diaryFlag {
		j.t.Logf("The diary:\n%s", strings.Join(j.lines, "\n"))
	}
	if !j.t.Failed() || *keepGoingFlag {
		j.t.Logf("Steps:\n%s", tally(j.taken))
	}
	if len(j.violations) > 0 {
		j.t.Logf("Violations:\n%s", tally(j.violations))
	}
	if j.t.Failed() {
		j.t.Logf("To repeat: go test ./compat-tests/journey -run %s -journey.seed %d -journey.steps %d -journey.route %s",
			j.t.Name(), *seedFlag, *stepsFlag, *routeFlag)
	}
}

func tally(counts map[string]int) string {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		lines = append(lines, fmt.Sprintf("%5d × %s", counts[name], name))
	}
	return strings.Join(lines, "\n")
}
