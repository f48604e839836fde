package conform

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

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
}

// scope holds the variables of one run of one scenario.
type scope struct {
	vars           map[string]any
	missing        map[string]string // why a variable has no value
	unset          map[string]bool   // empty, for the cookie or header that would have given it was incidental
	secret         string
	livesOnSession bool // see the scenario's method
}

const (
	requestTimeout = 30 * time.Second
	notCaptured    = "an earlier step gave no value to use"
)

func (r *Runner) now() time.Time {
	if r.Now == nil {
		return time.Now()
	}
	return r.Now()
}

func (r *Runner) newScope(spec *scenario) (*scope, error) {
	base, err := url.Parse(strings.TrimRight(r.URL, "/"))
	if err != nil || base.Host == "" {
		return nil, errors.New("the URL is not valid")
	}
	s := &scope{secret: r.Secret, missing: map[string]string{}, unset: map[string]bool{}, livesOnSession: spec.livesOnSession(), vars: map[string]any{
		"run": "r" + strings.ToLower(rand.Text()[:9]), "base": base.String(), "origin": base.Scheme + "://" + base.Host, "open": "{{",
	}}
	for _, name := range append([]string{"username", "email", "password"}, spec.Inputs...) {
		switch value := r.Vars[name]; {
		case value != "":
			s.vars[name] = value
		case slices.Contains(builtinVariables, name):
			s.missing[name] = "needs a value for " + name + ": --" + name
		default:
			s.missing[name] = "needs a value for " + name + ": --var " + name + "=VALUE"
		}
	}
	for name, text := range spec.Vars {
		s.vars[name] = cmp.Or(r.Vars[name], s.fill(text))
	}
	return s, nil
}

// Run replays one scenario. It goes on after a difference, so that one run shows them all.
func (r *Runner) Run(ctx context.Context, scenario Scenario) (result Result) {
	spec, began := scenario.spec, time.Now()
	result = Result{Scenario: spec.Name, Dialect: scenario.Dialect, Origin: spec.Origin, File: scenario.File, strict: r.Strict}
	defer func() { result.conclude(time.Since(began)) }()
	s, err := r.newScope(spec)
	if err != nil {
		result.Unreachable = err.Error()
		return result
	}
	skipRest := r.obstacles(spec)
	for i, st := range spec.Steps {
		reason := cmp.Or(skipRest, s.lacks(st))
		var found []Difference
		switch {
		case reason != "":
		case st.Advance != "":
			skipRest = r.advance(ctx, st)
			reason = skipRest
		case st.Forge != nil:
			reason, found = r.runForge(s, st.Forge)
		case st.Mail != nil:
			reason, found = r.runMail(ctx, s, st.Mail)
		default:
			if found, err = r.runRequest(ctx, s, st); err != nil {
				result.Unreachable = s.hide(err.Error())
				return result
			}
			result.Ran++
		}
		if reason != "" {
			result.skip(st, reason)
			for _, name := range st.saves {
				delete(s.vars, name)
				s.missing[name] = reason
			}
		}
		for _, difference := range found {
			difference.Step, difference.Line = st.title(i), st.line
			difference.Known = r.Known.reason(spec.Name, difference)
			difference.Field = s.hide(difference.Field)
			if r.Advise != nil && st.Request != nil {
				difference.Settings = strings.Join(r.Advise(scenario.Dialect, mismatchOf(st.Request, difference)), " ")
			}
			result.Differences = append(result.Differences, difference)
		}
	}
	return result
}

// obstacles says why none of a scenario may run, or returns "".
func (r *Runner) obstacles(spec *scenario) string {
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

func mismatchOf(r *request, d Difference) dialects.Mismatch {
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

func (st *step) title(index int) string {
	if st.Name == "" && st.Request != nil {
		return fmt.Sprintf("%d: %s %s", index+1, st.Request.Method, st.Request.Path)
	}
	return strings.TrimSuffix(fmt.Sprintf("%d: %s", index+1, st.Name), ": ")
}

func (s *scope) lacks(st *step) (reason string) {
	for _, name := range st.uses {
		if _, has := s.vars[name]; !has {
			return cmp.Or(s.missing[name], notCaptured)
		}
	}
	return ""
}

func (r *Runner) advance(ctx context.Context, st *step) (skipped string) {
	if r.Advance == nil {
		return "needs time to pass: --real-time"
	}
	by, _ := parseOffset(st.Advance)
	if err := r.Advance(ctx, by); err != nil {
		return err.Error()
	}
	return ""
}

func (r *Runner) runForge(s *scope, f *forgery) (skipped string, found []Difference) {
	if f.needsSecret() && r.Secret == "" {
		return "needs the signing secret: --secret", nil
	}
	token, err := s.forge(f, r.now())
	if err != nil {
		return "", []Difference{{Field: "forge", Want: "a JWT to start from", Got: err.Error()}}
	}
	s.vars[f.Save] = token
	return "", nil
}

func (r *Runner) runMail(ctx context.Context, s *scope, m *mailCheck) (skipped string, found []Difference) {
	if r.Mailbox == nil {
		return "needs to read mail, which only a Go test can", nil
	}
	text, err := r.Mailbox(ctx, s.fill(m.To))
	if err != nil {
		return "", []Difference{{Field: "mail", Want: "a mail", Got: err.Error()}}
	}
	c := &comparison{scope: s, began: r.now(), ended: r.now(), saved: map[string]any{}}
	c.match("mail", &m.Text, text)
	c.keep()
	return "", c.found
}

// plainTransport uses no proxy and no kept connection: a request on one that the server has closed would look like a fault.
var plainTransport = &http.Transport{DisableKeepAlives: true}

// runRequest returns an error only if no answer came.
func (r *Runner) runRequest(ctx context.Context, s *scope, st *step) ([]Difference, error) {
	request, err := s.build(ctx, st.Request)
	if err != nil {
		return []Difference{{Field: "request", Want: "one that can be sent", Got: err.Error()}}, nil //nolint:nilerr // the fault is the fixture's
	}
	client := &http.Client{
		Transport: cmp.Or[http.RoundTripper](r.Transport, plainTransport), Timeout: requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	c := &comparison{scope: s, began: r.now(), saved: map[string]any{}}
	got, err := send(client, request)
	if err != nil {
		return nil, err
	}
	c.ended = r.now()
	c.matchAnswer(st.Expect, request, got)
	return c.found, nil
}
