// Package runner carries out the steps of a scenario, and compares what comes back.
package runner

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// Options say what to run against. Those of conform.Runner explain them.
type Options struct {
	URL, Secret string
	Vars        map[string]string
	Transport   http.RoundTripper
	Now         func() time.Time
	Advance     func(ctx context.Context, by time.Duration) error
	Codes       *Codes
	Mailbox     func(ctx context.Context, to string) (string, error)
}

// Difference is one field that was not as expected.
type Difference struct {
	Field, Want, Got string
	Incidental       bool
}

// Scope holds the variables of one run of one scenario.
type Scope struct {
	options        Options
	vars           map[string]any
	missing        map[string]string // why a variable has no value
	unset          map[string]bool   // empty, for the cookie or header that would have given it was incidental
	codes          []string          // the one-time codes so far, which no report may show
	secret         string
	livesOnSession bool // see the function
}

const (
	requestTimeout = 30 * time.Second
	notCaptured    = "an earlier step gave no value to use"
)

// NewScope begins a run.
func NewScope(spec *format.Spec, r Options) (*Scope, error) {
	base, err := url.Parse(strings.TrimRight(r.URL, "/"))
	if err != nil || base.Host == "" {
		return nil, errors.New("the URL is not valid")
	}
	s := &Scope{options: r, secret: r.Secret, missing: map[string]string{}, unset: map[string]bool{}, livesOnSession: livesOnSession(spec), vars: map[string]any{
		"run": "r" + strings.ToLower(rand.Text()[:9]), "base": base.String(), "origin": base.Scheme + "://" + base.Host, "open": "{{",
	}}
	for _, name := range append([]string{"username", "email", "password"}, spec.Inputs...) {
		switch value := r.Vars[name]; {
		case value != "":
			s.vars[name] = value
		case slices.Contains(format.BuiltinVariables, name):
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

// Skip forgets what a step would have saved, so that those which need it are skipped for the same reason.
func (s *Scope) Skip(st *format.Step, reason string) {
	for _, name := range st.Saves {
		delete(s.vars, name)
		s.missing[name] = reason
	}
}

// Lacks says why a step cannot run, or returns "".
func (s *Scope) Lacks(st *format.Step) (reason string) {
	for _, name := range st.Uses {
		if _, has := s.vars[name]; !has {
			return cmp.Or(s.missing[name], notCaptured)
		}
	}
	return ""
}

// Forge runs such a step, or says why it is skipped.
func (s *Scope) Forge(f *format.Forgery) (skipped string, found []Difference) {
	if f.NeedsSecret() && s.options.Secret == "" {
		return "needs the signing secret: --secret", nil
	}
	token, err := s.forge(f, s.options.Now())
	if err != nil {
		return "", []Difference{{Field: "forge", Want: "a JWT to start from", Got: err.Error()}}
	}
	s.vars[f.Save] = token
	return "", nil
}

// Mail runs such a step, or says why it is skipped.
func (s *Scope) Mail(ctx context.Context, m *format.MailCheck) (skipped string, found []Difference) {
	if s.options.Mailbox == nil {
		return "needs to read mail, which only a Go test can", nil
	}
	text, err := s.options.Mailbox(ctx, s.fill(m.To))
	if err != nil {
		return "", []Difference{{Field: "mail", Want: "a mail", Got: err.Error()}}
	}
	c := &comparison{Scope: s, began: s.options.Now(), ended: s.options.Now(), saved: map[string]any{}}
	c.match("mail", &m.Text, text)
	c.keep()
	return "", c.found
}

// plainTransport uses no proxy and no kept connection: a request on one that the server has closed would look like a fault.
var plainTransport = &http.Transport{DisableKeepAlives: true}

// Request returns an error only if no answer came.
func (s *Scope) Request(ctx context.Context, st *format.Step) ([]Difference, error) {
	request, err := s.build(ctx, st.Request)
	if err != nil {
		return []Difference{{Field: "request", Want: "one that can be sent", Got: err.Error()}}, nil //nolint:nilerr // the fault is the fixture's
	}
	client := &http.Client{
		Transport: cmp.Or[http.RoundTripper](s.options.Transport, plainTransport), Timeout: requestTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	c := &comparison{Scope: s, began: s.options.Now(), saved: map[string]any{}}
	got, err := send(client, request)
	if err != nil {
		return nil, err
	}
	c.ended = s.options.Now()
	c.matchAnswer(st.Expect, request, got)
	return c.found, nil
}
