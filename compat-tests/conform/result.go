package conform

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/core/textfile"
)

// Outcome is how a scenario ended.
type Outcome string

// The outcomes.
const (
	Passed      Outcome = "passed"
	Failed      Outcome = "failed"
	Skipped     Outcome = "skipped" // wholly or in part; what ran did not fail
	Unreachable Outcome = "unreachable"
)

// Difference is one field that was not as expected. It holds no secret.
type Difference struct {
	Step  string `json:"step"`
	Line  int    `json:"line"`
	Field string `json:"field"`
	Want  string `json:"want"`
	Got   string `json:"got"`
	Known string `json:"known,omitempty"` // the user's reason for accepting it
	// Incidental is true if no client depends on it.
	Incidental bool `json:"incidental,omitempty"`
	// Settings would remove it: key=value, with spaces between several.
	Settings string `json:"settings,omitempty"`
}

// Result is what happened to one scenario.
type Result struct {
	Scenario    string       `json:"scenario"`
	Dialect     string       `json:"dialect"`
	Origin      string       `json:"origin"`
	File        string       `json:"file"`
	Outcome     Outcome      `json:"outcome"`
	Ran         int          `json:"requests_run"`
	NotRun      int          `json:"requests_skipped"`
	SkipReasons []string     `json:"skip_reasons,omitempty"`
	Unreachable string       `json:"unreachable,omitempty"`
	Differences []Difference `json:"differences,omitempty"`
	Seconds     float64      `json:"seconds"`

	strict bool
}

func (r *Result) fails(d Difference) bool { return d.Known == "" && (!d.Incidental || r.strict) }

func (r *Result) skip(st *format.Step, reason string) {
	if st.Request != nil {
		r.NotRun++
	}
	if !slices.Contains(r.SkipReasons, reason) {
		r.SkipReasons = append(r.SkipReasons, reason)
	}
}

func (r *Result) conclude(took time.Duration) {
	r.Seconds = took.Seconds()
	switch {
	case r.Unreachable != "":
		r.Outcome = Unreachable
	case slices.ContainsFunc(r.Differences, r.fails):
		r.Outcome = Failed
	case len(r.SkipReasons) > 0:
		r.Outcome = Skipped
	default:
		r.Outcome = Passed
	}
}

// Headline returns the scenario's outcome in one line.
func (r Result) Headline() string {
	label := map[Outcome]string{Passed: "ok", Failed: "FAIL", Skipped: "skip", Unreachable: "ERROR"}[r.Outcome]
	line := fmt.Sprintf("%-5s %s [%s]", label, r.Scenario, r.Origin)
	if r.Unreachable != "" {
		line += ": could not connect: " + r.Unreachable
	} else if len(r.SkipReasons) > 0 {
		line += fmt.Sprintf(" (%d of %d requests skipped: %s)", r.NotRun, r.NotRun+r.Ran, strings.Join(r.SkipReasons, "; "))
	}
	return textfile.Printable(line)
}

func (d Difference) describe() string {
	line := fmt.Sprintf("%s differs: want %s, got %s", d.Field, d.Want, d.Got)
	if d.Known != "" {
		line += " (known: " + d.Known + ")"
	}
	return line
}

// String returns the headline, and below it each difference in the order of the steps.
func (r Result) String() string {
	lines := []string{r.Headline()}
	for i, d := range r.Differences {
		if i == 0 || d.Step != r.Differences[i-1].Step {
			lines = append(lines, fmt.Sprintf("      step %s (%s:%d)", d.Step, r.File, d.Line))
		}
		line := "        " + d.describe()
		if d.Incidental {
			line += " (incidental)"
		}
		lines = append(lines, line)
	}
	return printable(lines)
}

func printable(lines []string) string {
	for i := range lines {
		lines[i] = textfile.Printable(lines[i])
	}
	return strings.Join(lines, "\n")
}

// Report is the results of a run.
type Report []Result

// Count returns how many scenarios had an outcome.
func (report Report) Count(outcome Outcome) (n int) {
	for _, r := range report {
		if r.Outcome == outcome {
			n++
		}
	}
	return n
}

// Total returns the closing line.
func (report Report) Total() string {
	total := fmt.Sprintf("%d passed, %d failed, %d skipped", report.Count(Passed), report.Count(Failed), report.Count(Skipped))
	if n := report.Count(Unreachable); n > 0 {
		total += fmt.Sprintf(", %d could not connect", n)
	}
	return total
}

// WriteJSON writes the totals and every result.
func (report Report) WriteJSON(w io.Writer) error {
	document := map[string]any{"results": append(Report{}, report...)}
	for _, outcome := range []Outcome{Passed, Failed, Skipped, Unreachable} {
		document[string(outcome)] = report.Count(outcome)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// WriteJUnit writes the report in the XML that CI servers read.
func (report Report) WriteJUnit(w io.Writer) error {
	type note struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	type testCase struct {
		Name    string `xml:"name,attr"`
		Class   string `xml:"classname,attr"`
		Time    string `xml:"time,attr"`
		Failure *note  `xml:"failure"`
		Error   *note  `xml:"error"`
		Skipped *note  `xml:"skipped"`
		Output  string `xml:"system-out,omitempty"`
	}
	suite := struct {
		XMLName  xml.Name   `xml:"testsuite"`
		Name     string     `xml:"name,attr"`
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Errors   int        `xml:"errors,attr"`
		Skipped  int        `xml:"skipped,attr"`
		Cases    []testCase `xml:"testcase"`
	}{Name: "authglot conform", Tests: len(report), Failures: report.Count(Failed), Errors: report.Count(Unreachable), Skipped: report.Count(Skipped)}
	for _, r := range report {
		c := testCase{Name: r.Scenario, Class: cmp.Or(r.Dialect, r.File), Time: fmt.Sprintf("%.3f", r.Seconds)}
		switch r.Outcome {
		case Failed:
			c.Failure = &note{"differs", r.String()}
		case Unreachable:
			c.Error = &note{"could not connect", r.String()}
		case Skipped:
			c.Skipped = &note{strings.Join(r.SkipReasons, "; "), r.String()}
		case Passed:
			if len(r.Differences) > 0 {
				c.Output = r.String()
			}
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
