package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// oldServer is what a dialect that is not alone runs beside.
type oldServer struct {
	*legacy.Client
	proxy *gateway.Proxy
}

func (m *mount) watches() bool { return m != nil && m.old != nil && m.old.Stage == core.StageWatch }

// join puts a mount in its stage.
func (s *Server) join(ctx context.Context, m *mount, targets map[string]legacy.Target) error {
	target, staged := targets[m.name]
	if !staged {
		return m.realm.Join(ctx, core.Beside{Stage: core.StageAlone})
	}
	m.old = &oldServer{Client: legacy.NewClient(target, m.dialect), proxy: gateway.New(target.URL, target.OwnHost, s.config.Gateway, s.log)}
	return m.realm.Join(ctx, core.Beside{Stage: target.Stage, Ask: m.old.Ask, Recheck: target.Recheck, TrialUsers: target.TrialUsers})
}

// serveBeside lets the old server answer a request on a dialect's route. If the answer is
// ours instead, it returns the request for the dialect's handler.
func (s *Server) serveBeside(x *exchange, r *http.Request, found routing) (ours *http.Request) {
	m, meant := found.mount, *r
	switch {
	case r.Method == http.MethodPost:
		meant.Method = found.methodMeant(r)
	case r.Method == http.MethodHead && found.serves(http.MethodGet):
		meant.Method = http.MethodGet
	}
	sent, whole := peekBody(r)
	isReadable := whole && !found.redirect
	if m.watches() && !isReadable {
		if !whole {
			m.realm.Note(core.FoundUnknownAnswer, "a request to "+found.registered+" that is too large for the later stages")
		}
		m.old.proxy.Forward(x, r)
		return nil
	}
	// What we cannot read must not reach the old server in the lead stage: it might be a login.
	isForOld := found.serves(meant.Method) && !isPreflight(r) || isPreflight(r) && len(sent) == 0 && !s.origins.admits(r, m)
	if !m.watches() && (!isReadable || !isForOld) {
		return r
	}
	offerBody(r, sent)
	passage, end := m.old.Begin(m.realm, x.Caller(), dialects.Seen{Route: found.registered, Request: &meant, Sent: sent})
	defer end()
	ruling := s.screen(x, r, passage.Request)
	if !ruling.Here {
		if s.relay(x, r, sent, passage) {
			return nil
		}
		ruling, x.proxied = passage.Ruling, false
	}
	r.Body = io.NopCloser(bytes.NewReader(sent))
	offerBody(r, sent)
	// The handlers of these acts meet the ruling before they do anything, and word it as their route does.
	act := passage.Request.Act
	if ruling.Err == nil || act == core.ActLogin || act == core.ActCheck || act == core.ActRefresh || act == core.ActLogout {
		return r.WithContext(ruling.Into(r.Context()))
	}
	s.origins.allow(x, r, m)
	s.fail(x, r, m, ruling.Err)
	return nil
}

// screen decides whether a request may go to the old server, and what must be added to it or left out.
func (s *Server) screen(x *exchange, r *http.Request, request core.Exchange) (ruling core.Ruling) {
	m := x.mount
	switch {
	case !m.watches():
		ruling = s.screenLeading(x, r, request)
	case request.Token != "" || request.RefreshToken != "":
		ruling, _ = withShortTimeout(s, x.Caller(), func(ctx context.Context) core.Ruling { return m.realm.Screen(ctx, request) })
	}
	if !ruling.NeedsIdentity {
		return ruling
	}
	result := s.judge(r, s.engine.Identify, []*mount{m})
	if result.err != nil {
		return core.Ruling{Here: true, Err: result.err}
	}
	delete(result.handed, "Authorization") // a translated token would be of another API
	x.admit(result)
	return ruling
}

func (s *Server) screenLeading(x *exchange, r *http.Request, request core.Exchange) core.Ruling {
	m := x.mount
	if registration, has := m.dialect.(dialects.OpenRegistration); has && request.Act == core.ActRegister && registration.RegistersInto() == nil {
		return core.Ruling{Here: true} // which refuses it
	}
	// Where we cannot tell which token the old server will read, it may be one that we have ended.
	_, fault := m.dialect.Credential(r)
	needsToken := request.Act == core.ActCheck || request.Act == core.ActEdit || request.Act == core.ActLogout
	if needsToken && request.Token == "" && fault != nil && !errors.Is(fault, core.ErrNoToken) {
		return core.Ruling{Here: true, Err: fault}
	}
	ruling := m.realm.Screen(r.Context(), request)
	if ruling.Here {
		return ruling
	}
	ended, err := s.endedParts(r, []*mount{m})
	if err != nil {
		return core.Ruling{Here: true, Err: err}
	}
	// One that we do not read may be a blocked user's, and the answer to a change would show that too late.
	isUnread := len(tokensIn(r, []*mount{m}, http.Header{"Authorization": r.Header["Authorization"]}, "")) == 0
	ended.authorization = ended.authorization || request.Act == core.ActEdit && isUnread
	x.refused = &ended
	return ruling
}

// relay is false if the engine has taken the answer back.
func (s *Server) relay(x *exchange, r *http.Request, sent []byte, passage *legacy.Passage) (answered bool) {
	m := x.mount
	x.onAnswer = func(answer *http.Response) {
		x.provedUser = x.provedUser || passage.Accepted
		if !m.watches() && answer.Header["Access-Control-Allow-Origin"] == nil {
			s.origins.allow(x, r, m)
		}
	}
	return m.old.proxy.ForwardRead(x, r, sent, passage.Steer)
}
