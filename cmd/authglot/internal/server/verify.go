package server

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var identityHeaders = [...]string{"X-Auth-User-Id", "X-Auth-Subject", "X-Auth-Username", "X-Auth-Email", "X-Auth-Dialect", "X-Auth-Scope"}

// originalURLHeaders are where proxies name the URL that they ask about.
var originalURLHeaders = [...]string{"X-Original-Url", "X-Original-Uri", "X-Forwarded-Uri"}

// originalMethodHeaders are where they name its method.
var originalMethodHeaders = [...]string{"X-Original-Method", "X-Forwarded-Method"}

// reader is who gets to see the identity headers.
type reader int

const (
	toClient reader = iota
	toApplication
)

// setIdentity sets every header, empty ones too: a proxy that copies only
// what it finds would otherwise let the client's own through.
func (s *Server) setIdentity(header http.Header, who *core.Identity, to reader) {
	values := []string{who.UserID.Text, who.User.Subject, who.User.Username, who.User.Email, who.Realm.Name(), who.Scope}
	for i, name := range identityHeaders {
		header[name] = values[i : i+1 : i+1]
	}
	if len(s.config.Gateway.ClaimHeaders) == 0 {
		return
	}
	claims := who.User.Claims
	if to == toApplication {
		claims = who.User.AllClaims()
	}
	s.config.Gateway.SetClaims(header, claims)
}

// verify is the forward-auth endpoint.
func (s *Server) verify(x *exchange, r *http.Request) {
	question := r
	r, mounts, err := s.readQuestion(r)
	if err != nil {
		s.fail(x, r, nil, dialects.Problem{Status: http.StatusBadRequest, Message: err.Error()})
		return
	}
	reach := func(method string, target *url.URL) (*mount, error) { return s.checkReach(x, method, target) }
	if m, err := checkAsked(question, reach); err != nil {
		s.origins.allow(x, r, m)
		s.fail(x, r, m, err)
		return
	}
	found, err := s.identify(r, mounts)
	who, m := found.who, found.mount
	x.mount = m
	if err == nil && len(s.besideOld) > 0 {
		ownReach := func(method string, target *url.URL) (*mount, error) { return s.checkOwnReach(x, who, method, target) }
		_, err = checkAsked(question, ownReach)
	}
	// Only a forward-auth proxy may have the application's tokens and the private claims: a client could trade
	// its token for another dialect's. With an upstream, a proxy in front passes clients through to here.
	to := toClient
	if s.application == nil && x.viaTrustedProxy() {
		to = toApplication
	}
	handed := http.Header{} // kept apart, because a proxy shows a refusal to its client with all headers
	if err == nil && s.handoff != nil && to == toApplication {
		err = s.handoff.apply(r, found, handed)
	}
	if err != nil {
		s.origins.allow(x, r, m)
		s.fail(x, r, m, err)
		return
	}
	s.setIdentity(x.Header(), who, to)
	maps.Copy(x.Header(), handed)
	x.WriteHeader(http.StatusOK)
}

// checkAsked is for forward-auth. It checks every method and URL that the question names, since a client may have added one.
func checkAsked(question *http.Request, check func(method string, target *url.URL) (*mount, error)) (*mount, error) {
	for _, target := range askedTargets(question) {
		for _, method := range askedMethods(question) {
			m, err := check(method, target)
			if err != nil {
				return m, err
			}
		}
	}
	return nil, nil //nolint:nilnil // there is nothing to word
}

func askedMethods(question *http.Request) (methods []string) {
	for _, name := range originalMethodHeaders {
		methods = append(methods, question.Header[name]...)
	}
	// Envoy asks with the client's own path and method.
	if methods == nil || question.URL.Path != verifyRoute {
		methods = append(methods, question.Method)
	}
	return methods
}

func askedTargets(question *http.Request) (targets []*url.URL) {
	if path := strings.TrimPrefix(question.URL.Path, verifyRoute); path != "" {
		targets = append(targets, &url.URL{Path: path, RawPath: strings.TrimPrefix(question.URL.RawPath, verifyRoute), RawQuery: question.URL.RawQuery})
	}
	for _, name := range originalURLHeaders {
		for _, value := range question.Header[name] {
			target, err := url.ParseRequestURI(value)
			if err != nil { // the application may be more forgiving
				path, query, _ := strings.Cut(value, "?")
				target = &url.URL{Path: path, RawQuery: query}
			}
			targets = append(targets, target)
		}
	}
	return targets
}

// readQuestion returns the request that a proxy asks about, and the dialects that may answer for it.
func (s *Server) readQuestion(r *http.Request) (_ *http.Request, mounts []*mount, err error) {
	if mounts = s.admitted; s.application != nil { // then the setting is about the upstream
		mounts = s.table.mounts
	}
	// Envoy puts the client's path and query after ours. A lone slash could also be a slip in another proxy's address for us.
	path := strings.TrimPrefix(r.URL.Path, verifyRoute)
	answersPrivately := s.handoff != nil || len(s.config.Gateway.ClaimHeaders) > 0
	if answersPrivately && climbs(path) {
		// A proxy may have taken it for a path that clients can call, and they would get what is for the application.
		return r, nil, errors.New("the path has a dot segment")
	}
	if r.URL.RawQuery != "" && (path == "" || strings.Trim(path, "/") == "" && s.table.isMentioned(r.URL.RawQuery)) {
		mounts, err = s.table.restrict(mounts, r.URL.RawQuery)
	}
	if target := *r.URL; path != "" {
		target.Path, target.RawPath = path, strings.TrimPrefix(target.RawPath, verifyRoute)
		r = r.WithContext(r.Context())
		r.URL = &target
	}
	return original(r), mounts, err
}

// original returns the request that a proxy is asking about. These headers
// need no trust: the URI can only hold a token, which is checked like any
// other, and the method can only make the origin check stricter.
func original(r *http.Request) *http.Request {
	method, target := r.Method, r.URL
	for _, name := range originalMethodHeaders {
		for _, value := range r.Header[name] {
			if value != http.MethodGet && value != http.MethodHead && value != http.MethodOptions {
				method = value
			}
		}
	}
	for _, name := range originalURLHeaders {
		if values := r.Header[name]; len(values) > 0 {
			if parsed, err := url.ParseRequestURI(values[len(values)-1]); err == nil {
				target = parsed
			}
		}
	}
	if method == r.Method && target == r.URL {
		return r
	}
	asked := *r
	asked.Method, asked.URL = method, target
	return &asked
}

func climbs(path string) bool {
	return slices.Contains(strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == '\\' || r == ';' }), "..")
}
