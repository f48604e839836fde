package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// oldServer is what a dialect that is not alone runs beside.
type oldServer struct {
	*legacy.Client
	dialect dialects.Follower
	proxy   *gateway.Proxy
}

func (m *mount) watches() bool { return m != nil && m.old != nil && m.old.Stage == core.StageWatch }

// join puts a mount in its stage.
func (s *Server) join(ctx context.Context, m *mount, targets map[string]legacy.Target) error {
	target, staged := targets[m.name]
	if !staged {
		return m.realm.Join(ctx, core.Beside{Stage: core.StageAlone})
	}
	m.old = &oldServer{Client: legacy.NewClient(target, m.dialect, s.log), dialect: m.dialect.(dialects.Follower), proxy: gateway.New(target.URL, target.OwnHost, s.config.Gateway, s.log)}
	return m.realm.Join(ctx, core.Beside{Stage: target.Stage, Ask: m.old.Ask, Recheck: target.Recheck})
}

// serveBeside sends the old server what is its to answer. It is false if the request is ours.
func (s *Server) serveBeside(x *exchange, r *http.Request, found routing) (served bool) {
	m := found.mount
	isRead := r.Method == http.MethodGet || r.Method == http.MethodHead || r.Method == http.MethodOptions
	if !m.watches() && (isRead || found.redirect) {
		return false
	}
	asked := *r
	if r.Method == http.MethodPost {
		asked.Method = found.methodMeant(r)
	}
	sent, whole := peekBody(r)
	if !whole || found.redirect {
		if m.watches() {
			m.old.proxy.Forward(x, r)
		}
		return m.watches()
	}
	offerBody(r, sent)
	seen := dialects.Seen{Route: found.registered, Request: &asked, Sent: sent}
	if !m.watches() {
		switch question := m.old.dialect.Read(seen); question.Act {
		case core.ActLogout:
			x.logout = &question
			return false
		case core.ActRegister, core.ActEdit, core.ActReset:
			if !s.admitToOld(x, r, m) {
				return true
			}
		default:
			return false
		}
	}
	began := m.realm.Now()
	x.onAnswer = func(answer *http.Response) error { return s.followAnswer(x, m, seen, answer, began) }
	x.followed = true
	if served = m.old.proxy.ForwardRead(x, r, sent); !served {
		r.Body, x.proxied = io.NopCloser(bytes.NewReader(sent)), false
		offerBody(r, sent)
	}
	return served
}

// admitToOld keeps a token that we refuse from changing an account at the old server, which would take it.
func (s *Server) admitToOld(x *exchange, r *http.Request, m *mount) bool {
	found, err := s.identify(r, []*mount{m})
	if err == nil && found.hasOthers {
		x.refused, err = s.refusedBeside(r, found)
	}
	if err == nil || errors.Is(err, core.ErrNoToken) {
		x.screened = true
		return true
	}
	s.origins.allow(x, r, m)
	s.fail(x, r, m, err)
	return false
}

// followAnswer reads the old server's answer before the client does.
func (s *Server) followAnswer(x *exchange, m *mount, seen dialects.Seen, answer *http.Response, began time.Time) error {
	if answer.StatusCode == http.StatusSwitchingProtocols {
		return nil
	}
	start, err := peek(&answer.Body, legacy.MaxAnswerBytes)
	var heard core.Exchange
	if err != nil || answer.StatusCode >= http.StatusInternalServerError {
		m.realm.Note(core.FoundTrouble, "")
	} else {
		heard = m.old.dialect.Read(legacy.WithAnswer(seen, answer, start))
	}
	if heard.Outcome != core.Accepted && len(seen.Sent) > 0 {
		m.old.proxy.Distrust()
	}
	// A password counts from when it was sure to be the user's: a login's from its start, a new one from its answer.
	if heard.Began = began; heard.Act != core.ActLogin {
		heard.Began = m.realm.Now()
	}
	x.provedUser = x.provedUser || heard.Outcome == core.Accepted
	if m.watches() {
		if heard.Outcome == core.Refused && heard.Act != core.ActEdit && heard.Token+heard.RefreshToken != "" {
			ours, _ := briefly(s, x.Caller(), func(ctx context.Context) bool { return m.realm.Issued(ctx, heard) })
			if ours {
				return gateway.ErrTakenBack
			}
		}
		m.realm.Watch(x.Caller(), heard)
		return nil
	}
	if answer.Header["Access-Control-Allow-Origin"] == nil {
		s.origins.allow(x, x.request, m)
	}
	// The change has happened, so the client is told of it even if we cannot follow.
	if err := m.realm.Follow(context.WithoutCancel(x.request.Context()), heard); err != nil {
		m.realm.Note(core.FoundMissed, "")
		s.log.Warn("could not follow a change at the old server", "dialect", m.name, "error", err)
	}
	return nil
}
