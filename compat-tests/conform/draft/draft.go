// Package draft writes a first dialect file from a recording or a HAR file.
//
// It works in three steps: find the logins and follow their tokens, give each request its action or its kind of
// failure, and turn the answers into templates. A recording has placeholders where a HAR file has values, so it is
// first filled with made-up ones.
package draft

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// Options say what to draft.
type Options struct {
	Name string   // of the dialect
	Host string   // of a HAR file's entries; found if empty
	Only []string // path prefixes of a HAR file's entries; all if empty
	Log  *slog.Logger
}

// Draft is a dialect file, with what a replay of its recording needs.
type Draft struct {
	Text    []byte
	Guesses int
	// LeftOut counts the requests that the draft takes for the application's.
	LeftOut int
	// Origins are the other sites from which browsers came.
	Origins []string
	// Claims are the recorded person's own values. The file does not hold them, so a stand-in for that person needs them.
	Claims json.RawMessage
	// ID is theirs, if a path or a key has it.
	ID string
	// LogsInByAddress is true if the recording's username is an e-mail address, and HasNoOtherName if the account's is too.
	LogsInByAddress, HasNoOtherName bool
	// Inputs names the variables that the recording needs beside username, email and password.
	Inputs []string

	scenarios []conform.Scenario
	served    map[int]bool // by the line of a step
}

// New drafts a dialect from a file's content.
func New(file string, raw []byte, o Options) (*Draft, error) {
	var exchanges []*recorder.Exchange
	isHAR := recorder.IsHAR(raw)
	if isHAR {
		r := &recorder.Recorder{Only: o.Only, Log: o.Log}
		err := r.ReadHAR(file, raw, o.Host)
		if exchanges = r.Exchanges(); err == nil && len(exchanges) == 0 {
			err = fmt.Errorf("%s has no request to draft from", file)
		}
		if err == nil {
			raw, err = r.Fixture("the recording")
		}
		if err != nil {
			return nil, err
		}
	}
	fixture, err := format.Parse(file, raw)
	if err != nil {
		return nil, err
	}
	d := &Draft{served: map[int]bool{}}
	d.scenarios, _ = conform.Parse(file, raw) // as just above
	var visits []*visit
	for _, spec := range fixture.Scenarios {
		if d.Inputs = append(d.Inputs, spec.Inputs...); isHAR {
			for i, st := range slices.DeleteFunc(slices.Clone(spec.Steps), func(st *format.Step) bool { return st.Request == nil }) {
				visits = append(visits, newVisit(exchanges[i], st.Line))
			}
		} else if spec.Requires == nil {
			visits = append(visits, fillIn(spec, format.HintOfFile(string(raw)))...)
		}
	}
	found, err := study(visits)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	for _, v := range visits {
		if d.served[v.line] = v.route != nil; v.route == nil && v.isWorthNaming() {
			d.LeftOut++
		}
	}
	d.Origins = found.origins()
	d.Text, d.Guesses, err = found.write(o.Name)
	person, name := found.login.person, found.login.loginNames()[0]
	d.Claims, d.LogsInByAddress = person.ownClaims(), !isEmailField(name) && same(name.text, person.email)
	if d.ID = person.keyedID; slices.ContainsFunc(found.routes, func(rt *route) bool { return rt.fields["user_id"] != nil }) {
		d.ID = person.id
	}
	d.HasNoOtherName = d.LogsInByAddress && person.username == person.email
	return d, err
}

// Replay runs the recording against a server that serves the draft. Requests that the draft leaves out do not count.
func (d *Draft) Replay(ctx context.Context, runner *conform.Runner) (report conform.Report) {
	for _, scenario := range d.scenarios {
		result := runner.Run(ctx, scenario)
		result.Differences = slices.DeleteFunc(result.Differences, func(found conform.Difference) bool { return !d.served[found.Line] || found.Incidental })
		if result.Outcome == conform.Failed && len(result.Differences) == 0 {
			result.Outcome = map[bool]conform.Outcome{true: conform.Passed, false: conform.Skipped}[result.NotRun == 0]
		}
		report = append(report, result)
	}
	return report
}
