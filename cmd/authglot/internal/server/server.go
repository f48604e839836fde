// Package server mounts dialects on one http.Handler, and puts the limits,
// the gateway and the metrics around them. It names no dialect.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/storage"
)

// Options are the parts that a Server is built from.
type Options struct {
	Config Config
	Table  *Table
	Engine *core.Engine
	Log    *slog.Logger
	// LegacyHashes counts the users on each old kind of hash, for the metrics.
	LegacyHashes func(context.Context) (map[string]int64, error)
	// Backlog reads the state of the webhooks, for the metrics.
	Backlog func(context.Context) (storage.Backlog, error)
	// OwnCookie names a cookie that the application never gets: browsers send it to every port of a host.
	OwnCookie string
	// CheckWrites fails while the database takes no writes.
	CheckWrites func(context.Context) error
	// OldServers holds that of each dialect which is not alone, and Status reads how far their switch has come.
	OldServers map[string]legacy.Target
	Status     func(context.Context) (readiness.Status, error)
	// Stages reads what is stored of each dialect that has had an old server.
	Stages func(context.Context) ([]storage.StageRecord, error)
}

// Server is the handler for everything that authglot serves.
type Server struct {
	config      Config
	table       *Table
	engine      *core.Engine
	log         *slog.Logger
	proxies     []netip.Prefix
	origins     *originPolicy
	admitted    []*mount // whose credentials reach the application
	besideOld   []*mount // those of them that have an old server
	replacing   []*mount // whose old server replaces tokens in its answers
	closed      closedPaths
	writes      writeProbe
	ownCookie   string
	asserter    *core.Asserter
	handoff     *handoff       // nil if the application gets only the identity headers
	application *gateway.Proxy // nil without an upstream
	metrics     *metrics       // nil without a listener for them
	watching    bool           // the application is an old server's in the watch stage, and does its own checks
	readsBodies bool           // a request for the application may have its token in its body
	short       shortJobs
}

// New opens a realm for each dialect in the table. The config must be valid.
func New(ctx context.Context, o Options) (_ *Server, err error) {
	o.Config.PublicURL = strings.TrimRight(o.Config.PublicURL, "/")
	s := &Server{config: o.Config, table: o.Table, engine: o.Engine, log: o.Log, writes: writeProbe{probe: o.CheckWrites}, ownCookie: o.OwnCookie}
	if s.admitted, err = s.table.named(o.Config.Gateway.Dialects); err != nil {
		return nil, err
	}
	if s.proxies, err = parseNetworks(o.Config.TrustedProxies); err != nil {
		return nil, err
	}
	if s.origins, err = newOriginPolicy(o.Config.CORSOrigins, o.Config.PublicURL); err != nil {
		return nil, err
	}
	for i, m := range s.table.mounts {
		if m.realm, err = o.Engine.Open(ctx, m.name, m.dialect.Scheme()); err != nil {
			return nil, err
		}
		for _, other := range s.table.mounts[:i] {
			if m.realm.SharesSecret(other.realm) {
				return nil, sharedSecretError(other, m)
			}
		}
		if err := s.join(ctx, m, o.OldServers); err != nil {
			return nil, fmt.Errorf("%s: %w", m.name, err)
		}
		s.bind(m)
		if m.old != nil && m.old.Replacer != nil {
			s.replacing = append(s.replacing, m)
		}
	}
	s.closed = newClosedPaths(o.Config.Gateway.ClosedPaths)
	s.besideOld = slices.DeleteFunc(slices.Clone(s.admitted), func(m *mount) bool { return m.old == nil })
	records, err := o.Stages(ctx)
	if err != nil {
		return nil, err
	}
	for _, m := range s.table.mounts {
		s.recall(m, records)
	}
	s.readsBodies = slices.ContainsFunc(s.admitted, func(m *mount) bool {
		reader, can := m.dialect.(dialects.BodyCredential)
		return can && reader.ReadsBody()
	})
	s.watching = slices.ContainsFunc(s.admitted, (*mount).watches)
	if s.asserter, err = o.Engine.OpenAsserter(ctx); err != nil {
		return nil, err
	}
	s.handoff = s.newHandoff()
	if o.Config.Upstream != "" {
		upstream, err := ParseBaseURL(o.Config.Upstream)
		if err != nil {
			return nil, err
		}
		s.application = gateway.New(upstream, false, o.Config.Gateway, s.log)
	}
	if o.Config.MetricsListen != "" {
		s.metrics = s.newMetrics(o.LegacyHashes)
		s.metrics.registry.MustRegister(stageCollector{o.Status}, backlogCollector{o.Backlog})
	}
	return s, nil
}

// recall takes up what earlier runs have stored of a dialect's stages.
func (s *Server) recall(m *mount, records []storage.StageRecord) {
	m.hasOldSecret = len(m.dialect.Scheme().Secrets) > 0
	for _, record := range records {
		if record.Realm != m.name {
			continue
		}
		m.staged = true
		s.settleFindings(m, record.Tallies)
		if m.old == nil && record.Stage == core.StageAlone {
			m.realm.AloneSince(record.Since)
		}
	}
}

// Realms returns the realm of each dialect that is served, by its name.
func (s *Server) Realms() map[string]*core.Realm {
	realms := map[string]*core.Realm{}
	for _, m := range s.table.mounts {
		realms[m.name] = m.realm
	}
	return realms
}

func (s *Server) bind(m *mount) {
	only := []*mount{m}
	m.dialect.Bind(dialects.Env{
		Realm:     m.realm,
		PublicURL: s.config.PublicURL,
		Authenticate: func(r *http.Request) (*core.Identity, error) {
			found, err := s.identify(r, only)
			return found.who, err
		},
		CheckOrigin: s.checkOrigin,
		Fail:        func(w http.ResponseWriter, r *http.Request, err error) { s.fail(w, r, m, err) },
	})
}

// ServeHTTP implements [http.Handler].
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := &exchange{ResponseWriter: w, server: s, route: "unmatched"}
	r = r.WithContext(core.WithClient(r.Context(), x))
	x.request = r
	if s.metrics != nil || s.config.LogRequests {
		defer s.observe(x, time.Now())
	}
	defer s.recoverPanic(x)

	if name, own := strings.CutPrefix(r.URL.Path, ownPrefix); own {
		s.serveOwn(x, r, name)
		return
	}
	host := s.boundHost(x)
	found := s.table.find(host, r, s.application != nil)
	if s.application != nil && found.entry != nil && found.wild && s.config.Gateway.NamesExactly(r.URL.Path) {
		found = routing{} // the operator knows better than a dialect's :id
	}
	switch {
	case found.entry != nil && !found.unserved:
		s.serveDialect(x, r, found)
	case s.application != nil && (found.entry == nil || slices.Contains(s.config.Gateway.PublicPaths, r.URL.Path)):
		s.serveApplication(x, r)
	default:
		if found.entry != nil {
			x.mount = found.mount
		} else {
			x.mount = s.table.nearest(host, r.URL.Path)
		}
		if x.mount.watches() {
			x.mount.old.proxy.Forward(x, r)
			return
		}
		discardBody(x, r)
		if !isPreflight(r) {
			s.origins.allow(x, r, x.mount)
		}
		problem := dialects.Problem{Status: http.StatusNotFound}
		if s.isClosed(r.Method, r.URL) {
			problem = errClosed
		}
		s.fail(x, r, x.mount, problem)
	}
}

// boundHost returns the request's host name, or "" if no dialect goes by it.
func (s *Server) boundHost(x *exchange) string {
	if !s.table.bindsHosts {
		return ""
	}
	return hostName(x.host())
}

func (s *Server) serveDialect(x *exchange, r *http.Request, found routing) {
	x.mount, x.route, x.registered = found.mount, found.path, found.registered
	if found.mount.old != nil {
		if r = s.serveBeside(x, r, found); r == nil {
			return
		}
	} else if s.isLeftToApplication(r, found) {
		x.mount, x.route = nil, upstreamRoute
		s.application.Forward(x, r)
		return
	}
	if s.origins.allow(x, r, found.mount) && isPreflight(r) {
		answerPreflight(x, r, found.allow)
		return
	}
	if found.redirect {
		discardBody(x, r)
		location := *r.URL
		location.Path, location.RawPath = r.URL.Path+"/", ""
		x.Header().Set("Location", location.RequestURI())
		x.Header().Set("Content-Type", "text/html; charset=utf-8")
		x.WriteHeader(http.StatusMovedPermanently)
		return
	}
	if r.Method == http.MethodPost {
		if method := found.methodMeant(r); method != r.Method {
			r = r.WithContext(r.Context()) // the log keeps the real one: this one is the client's text
			r.Method = method
		}
	}
	if r.Method == http.MethodHead && !found.serves(http.MethodHead) && found.serves(http.MethodGet) {
		r.Method = http.MethodGet // on our copy: net/http still drops the body
	}
	status := http.StatusMethodNotAllowed
	if found.serves(r.Method) {
		status = bufferBody(r)
	} else {
		x.Header().Set("Allow", found.allow)
	}
	if status != http.StatusOK {
		discardBody(x, r)
		s.fail(x, r, found.mount, dialects.Problem{Status: status, Route: found.registered})
		return
	}
	if found.plain != "" {
		r = r.WithContext(r.Context())
		r.URL = &url.URL{Path: found.plain}
	}
	found.handler.ServeHTTP(x, r)
}

// fail answers an error in the shape of a dialect, or in our own if m is nil.
func (s *Server) fail(w http.ResponseWriter, r *http.Request, m *mount, err error) {
	problem := dialects.ProblemOf(err)
	wait := core.RetryAfter(err)
	if problem.Status == http.StatusServiceUnavailable {
		wait = time.Second
	}
	if wait > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(int((wait+time.Second-1)/time.Second)))
	}
	// A full queue is in the metrics; a line for each would be a flood of its own.
	if problem.Status >= http.StatusInternalServerError && problem.Cause != nil && !errors.Is(err, core.ErrBusy) {
		s.log.ErrorContext(r.Context(), "request failed", "dialect", m.label(), "status", problem.Status, "error", problem.Cause)
	}
	if m == nil {
		dialects.JSON(w, problem.Status, map[string]string{"error": problem.Message})
		return
	}
	m.dialect.Refuse(w, r, problem)
}

// recoverPanic logs where, and not what: a panic's value can hold the request.
func (s *Server) recoverPanic(x *exchange) {
	value := recover()
	if value == nil {
		return
	}
	if value != http.ErrAbortHandler { //nolint:errorlint // net/http compares it the same way
		kind := fmt.Sprintf("%T", value)
		if fault, ok := value.(runtime.Error); ok {
			kind = fault.Error()
		}
		s.log.Error("panic", "dialect", x.mount.label(), "route", x.route, "kind", kind, "stack", string(debug.Stack()))
		if x.status == 0 {
			x.Header().Del("Set-Cookie")
			s.fail(x, x.request, x.mount, dialects.Problem{Status: http.StatusInternalServerError, Route: x.registered})
			return
		}
	}
	panic(http.ErrAbortHandler)
}

// observe names the route and never the path or query, which hold passwords and tokens in some dialects.
func (s *Server) observe(x *exchange, began time.Time) {
	took := time.Since(began)
	if s.metrics != nil {
		s.metrics.observe(x, took)
	}
	if s.config.LogRequests {
		s.log.Info("request", "dialect", x.mount.label(), "method", x.request.Method, "route", x.route,
			"status", x.status, "duration", took, "client", x.Address())
	}
}
