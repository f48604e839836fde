// Package conform reads fixtures, replays them against any server, and records new ones from real traffic.
// It holds what programs use, and the report. The packages beneath it do the rest.
package conform

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/runner"
	"github.com/authglot/authglot/dialects"
)

// Runner replays scenarios against one server.
type Runner struct {
	URL string
	// Vars holds username, email and password, and any inputs. A step that needs a missing one is skipped.
	Vars        map[string]string
	Secret      string   // the signing secret, for steps that forge tokens
	Destructive bool     // also run scenarios that register, change or lock an account
	Have        []string // server settings, as key=value, that scenarios may require
	Known       KnownDifferences
	Strict      bool // incidental differences fail too
	// Advise returns the server settings that would remove a difference, as key=value. It may be nil.
	Advise func(dialect string, mismatch dialects.Mismatch) []string

	Transport http.RoundTripper // a plain one if nil
	Now       func() time.Time  // the server's clock; time.Now if nil
	// Advance lets time pass on the server. If it is nil or fails, the rest of the scenario is skipped.
	Advance func(ctx context.Context, by time.Duration) error
	// Mailbox returns the text of the next mail to an address. If it is nil, mail steps are skipped.
	Mailbox func(ctx context.Context, to string) (string, error)

	codes runner.Codes
}

// Run replays one scenario. It goes on after a difference, so that one run shows them all.
func (r *Runner) Run(ctx context.Context, scenario Scenario) (result Result) {
	spec, began := scenario.spec, time.Now()
	result = Result{Scenario: spec.Name, Dialect: scenario.Dialect, Origin: spec.Origin, File: scenario.File, strict: r.Strict}
	defer func() { result.conclude(time.Since(began)) }()
	options := runner.Options{URL: r.URL, Secret: r.Secret, Vars: r.Vars, Transport: r.Transport, Now: r.Now, Advance: r.Advance, Codes: &r.codes, Mailbox: r.Mailbox}
	if r.Now == nil {
		options.Now = time.Now
	}
	s, err := runner.NewScope(spec, options)
	if err != nil {
		result.Unreachable = err.Error()
		return result
	}
	skipRest := r.obstacles(spec)
	for i, st := range spec.Steps {
		reason := cmp.Or(skipRest, s.Lacks(st))
		var found []runner.Difference
		switch {
		case reason != "":
		case st.Advance != "":
			skipRest = r.advance(ctx, st)
			reason = skipRest
		case st.Forge != nil:
			reason, found = s.Forge(st.Forge)
		case st.Code != nil:
			reason, found = s.Code(ctx, st.Code)
		case st.Mail != nil:
			reason, found = s.Mail(ctx, st.Mail)
		default:
			if found, err = s.Request(ctx, st); err != nil {
				result.Unreachable = s.Hide(err.Error())
				return result
			}
			result.Ran++
		}
		if reason != "" {
			result.skip(st, reason)
			s.Skip(st, reason)
		}
		for _, d := range found {
			difference := Difference{Step: titleOf(st, i), Line: st.Line, Field: d.Field, Want: d.Want, Got: d.Got, Incidental: d.Incidental}
			difference.Known = r.Known.reason(spec.Name, difference)
			difference.Field = s.Hide(difference.Field)
			if r.Advise != nil && st.Request != nil {
				difference.Settings = strings.Join(r.Advise(scenario.Dialect, mismatchOf(st.Request, difference)), " ")
			}
			result.Differences = append(result.Differences, difference)
		}
	}
	return result
}

// obstacles says why none of a scenario may run, or returns "".
func (r *Runner) obstacles(spec *format.Spec) string {
	var reasons []string
	for _, setting := range spec.Unless {
		if slices.Contains(r.Have, setting) {
			return "is only for a server without --have " + setting
		}
	}
	if spec.Destructive && !r.Destructive {
		reasons = append(reasons, "changes accounts: needs --destructive")
	}
	for _, setting := range spec.Requires {
		if !slices.Contains(r.Have, setting) {
			reasons = append(reasons, "needs a server with a setting: --have "+setting)
		}
	}
	return strings.Join(reasons, "; ")
}

func mismatchOf(r *format.Request, d Difference) dialects.Mismatch {
	path, _, _ := strings.Cut(r.Path, "?")
	m := dialects.Mismatch{Path: path, Header: http.Header{}, Field: d.Field, Want: strings.Trim(d.Want, `"`), Got: strings.Trim(d.Got, `"`)}
	for name, text := range r.Headers {
		m.Header.Set(name, text)
	}
	if strings.HasSuffix(d.Field, ".lifetime") { // as people write it
		m.Want = strings.Replace(strings.Replace(m.Want, "m0s", "m", 1), "h0m", "h", 1)
	}
	return m
}

func titleOf(st *format.Step, index int) string {
	if st.Name == "" && st.Request != nil {
		return fmt.Sprintf("%d: %s %s", index+1, st.Request.Method, st.Request.Path)
	}
	return strings.TrimSuffix(fmt.Sprintf("%d: %s", index+1, st.Name), ": ")
}

func (r *Runner) advance(ctx context.Context, st *format.Step) (skipped string) {
	if r.Advance == nil {
		return "needs time to pass: --real-time"
	}
	by, _ := format.ParseOffset(st.Advance)
	if err := r.Advance(ctx, by); err != nil {
		return err.Error()
	}
	return ""
}
