package server

import (
	"cmp"
	"errors"
	"net/http"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

func exchangeOf(r *http.Request) *exchange { return core.ClientOf(r.Context()).(*exchange) }

// serveApplication passes on what no dialect serves, if its credential allows.
func (s *Server) serveApplication(x *exchange, r *http.Request) {
	x.route = upstreamRoute
	if err := s.checkEntry(x, r); err != nil {
		discardBody(x, r)
		s.origins.allow(x, r, x.mount)
		s.fail(x, r, x.mount, err)
		return
	}
	if len(s.besideOld) > 0 && mayHoldPassword(r) {
		s.forwardNoticing(x, r)
		return
	}
	s.application.Forward(x, r)
}

// isLeftToApplication says whether a request on a dialect's route is not the dialect's.
func (s *Server) isLeftToApplication(r *http.Request, found routing) bool {
	leaver, can := found.mount.dialect.(dialects.Leaver)
	if !can || s.application == nil || found.redirect || !leaver.MayLeave(found.registered) || s.isClosed(r.Method, r.URL) {
		return false
	}
	sent, whole := peekBody(r)
	return whole && leaver.Leaves(dialects.Seen{Route: found.registered, Request: r, Sent: sent})
}

func (s *Server) checkEntry(x *exchange, r *http.Request) error {
	// A browser's preflight has no credential, and no body either. It passes to a closed path too, so that the page can read the 410.
	isBarePreflight := isPreflight(r) && r.ContentLength == 0
	m, err := s.checkReach(x, r.Method, r.URL)
	if err != nil && (!isBarePreflight || !errors.Is(err, errClosed)) {
		x.mount = m
		return err
	}
	if isBarePreflight {
		return nil
	}
	who, err := s.admitSender(x, r)
	if err != nil {
		return err
	}
	m, err = s.checkOwnReach(x, who, r.Method, r.URL)
	if err != nil {
		x.mount = m
	}
	return err
}

// admitSender checks the credential that the path needs, and returns its user, or nil.
func (s *Server) admitSender(x *exchange, r *http.Request) (*core.Identity, error) {
	access := s.config.Gateway.AccessTo(r.URL)
	if access == gateway.Public {
		return s.senderAtClosedPath(r), nil
	}
	err := s.admit(x, r, access)
	return x.who, err
}

// admission is the verdict on a request for the application.
type admission struct {
	identified
	refused refusedParts
	handed  http.Header
	err     error
}

func (x *exchange) admit(a admission) {
	x.who, x.mount, x.refused, x.handed = a.who, a.mount, &a.refused, a.handed
	x.provedUser = x.provedUser || a.who != nil
}

func (s *Server) admit(x *exchange, r *http.Request, access gateway.Access) error {
	if s.readsBodies {
		offerFields(r)
	}
	if s.watching {
		return s.admitWatching(x, r)
	}
	result := s.judge(r, s.engine.Identify, s.admitted)
	switch {
	case access != gateway.Optional:
	case errors.Is(result.err, core.ErrNoToken):
		// It may still hold a token where we do not look first, or one of a dialect that is not admitted.
		result.mount = nil
		result.refused, result.err = s.refusedBeside(r, identified{})
	case s.config.Gateway.PassUnknown && result.isStale():
		result = s.passStale(r, result)
	}
	x.admit(result)
	if result.who != nil && result.mount.old != nil {
		x.onAnswer = func(answer *http.Response) { followApplication(x, result.identified, answer.StatusCode) }
	}
	return result.err
}

// followApplication learns from the application's answer to a token. After a 401 the old server is asked about it again.
func followApplication(x *exchange, found identified, status int) {
	switch {
	case status == http.StatusUnauthorized:
		credential, _ := found.mount.dialect.Credential(x.request)
		found.mount.realm.Watch(x.Caller(), applicationsWord(found.token, credential.Owner, status))
	case status/100 == 2:
		found.mount.realm.NoteTaken(found.who)
	}
}

// isStale is true for a token that is unknown or has expired. One with an odd spelling is not: the application may read it as another.
func (a admission) isStale() bool {
	isOdd := func(c rune) bool { return c <= ' ' || c > '~' }
	isPlain := a.token != "" && a.token == plainlySpelled(a.token) && !strings.ContainsFunc(a.token, isOdd)
	return isPlain && (errors.Is(a.err, core.ErrTokenInvalid) || errors.Is(a.err, core.ErrTokenUnusable) || errors.Is(a.err, core.ErrTokenExpired))
}

// passStale lets a request with a stale token through with no identity. The application's own guard
// may take a token that was ended here, so that is refused, however old.
func (s *Server) passStale(r *http.Request, stale admission) admission {
	for _, m := range s.table.mounts {
		ended, err := m.realm.EndedHere(r.Context(), stale.token)
		if ended || err != nil {
			stale.err = cmp.Or(err, stale.err)
			return stale
		}
	}
	var passed admission
	passed.refused, passed.err = s.endedParts(r, s.table.mounts)
	return passed
}

func (s *Server) judge(r *http.Request, engine identifier, mounts []*mount) (a admission) {
	a.identified, a.err = s.identifyBy(engine, r, mounts)
	if a.err == nil && a.hasOthers && !a.mount.watches() {
		a.refused, a.err = s.refusedBeside(r, a.identified)
	}
	if a.err == nil && s.handoff != nil {
		a.handed = http.Header{}
		a.err = s.handoff.apply(r, a.identified, a.handed)
	}
	return a
}
