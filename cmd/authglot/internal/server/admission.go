package server

import (
	"errors"
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/core"
)

func exchangeOf(r *http.Request) *exchange { return core.ClientOf(r.Context()).(*exchange) }

// serveApplication passes on what no dialect serves, if its credential allows.
func (s *Server) serveApplication(x *exchange, r *http.Request) {
	x.route = upstreamRoute
	// A browser's preflight has no credential, and no body either.
	if access := s.config.Gateway.AccessTo(r.URL); access != gateway.Public && (!isPreflight(r) || r.ContentLength != 0) {
		if err := s.admit(x, r, access); err != nil {
			discardBody(x, r)
			s.origins.allow(x, r, x.mount)
			s.fail(x, r, x.mount, err)
			return
		}
	}
	s.application.Forward(x, r)
}

// admission is the verdict on a request for the application.
type admission struct {
	identified
	refused refusedParts
	handed  http.Header
	err     error
}

func (x *exchange) admit(a admission) {
	x.who, x.mount, x.refused, x.handed = a.who, a.mount, a.refused, a.handed
	x.provedUser = x.provedUser || a.who != nil
}

func (s *Server) admit(x *exchange, r *http.Request, access gateway.Access) error {
	if s.readsBodies {
		offerFields(r)
	}
	if s.watching {
		return s.admitWatching(x, r)
	}
	result := s.judge(r, s.engine.Identify)
	if access == gateway.Optional && errors.Is(result.err, core.ErrNoToken) {
		// It may still hold a token where we do not look first, or one of a dialect that is not admitted.
		result.mount = nil
		result.refused, result.err = s.refusedBeside(r, identified{})
	}
	x.admit(result)
	x.screened = true
	return result.err
}

func (s *Server) judge(r *http.Request, engine identifier) (a admission) {
	a.identified, a.err = s.identifyBy(engine, r, s.admitted)
	if a.err == nil && a.hasOthers && !a.mount.watches() {
		a.refused, a.err = s.refusedBeside(r, a.identified)
	}
	if a.err == nil && s.handoff != nil {
		a.handed = http.Header{}
		a.err = s.handoff.apply(r, a.identified, a.handed)
	}
	return a
}
