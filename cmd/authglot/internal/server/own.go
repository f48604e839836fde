package server

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/authglot/authglot/dialects"
)

// ownPrefix is where no legacy client looks.
const ownPrefix = "/_authglot/"

// The names in logs and metrics of the routes that serve every dialect.
const verifyRoute, upstreamRoute = ownPrefix + "verify", "upstream"

var ownRoutes = []string{"health", "ready", "verify", "jwks.json"}

func (s *Server) serveOwn(x *exchange, r *http.Request, name string) {
	if strings.HasPrefix(name, "verify/") {
		name = "verify"
	}
	if !slices.Contains(ownRoutes, name) {
		s.fail(x, r, nil, dialects.Problem{Status: http.StatusNotFound})
		return
	}
	x.route = ownPrefix + name
	dialects.NoStore(x)
	switch {
	case name == "verify": // any method: some proxies keep the original's
		s.verify(x, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		x.Header().Set("Allow", "GET, HEAD")
		s.fail(x, r, nil, dialects.Problem{Status: http.StatusMethodNotAllowed})
	case name == "health":
		dialects.JSON(x, http.StatusOK, map[string]string{"status": "ok"})
	case name == "ready" && !slices.ContainsFunc(s.table.mounts, func(m *mount) bool { return !m.watches() }):
		dialects.JSON(x, http.StatusOK, map[string]string{"status": "ready"}) // watching needs no database
	case name == "ready":
		err, message := s.engine.Ready(r.Context()), "the database is unavailable"
		if err == nil && r.URL.Query().Get("for") != "tokens" {
			err, message = s.writes.check(r.Context()), "the database takes no writes"
		}
		if err != nil {
			s.fail(x, r, nil, dialects.Problem{Status: http.StatusServiceUnavailable, Message: message, Cause: err})
			return
		}
		dialects.JSON(x, http.StatusOK, map[string]string{"status": "ready"})
	default:
		if err := s.jwks(x, r); err != nil {
			s.fail(x, r, nil, err)
		}
	}
}

// writeProbe remembers its answer for a moment, since anyone can ask for it.
type writeProbe struct {
	probe func(context.Context) error

	mu  sync.Mutex
	at  time.Time
	err error
}

func (p *writeProbe) check(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Since(p.at) > 500*time.Millisecond {
		p.err = p.probe(context.WithoutCancel(ctx))
		p.at = time.Now()
	}
	return p.err
}
