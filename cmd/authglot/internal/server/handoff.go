package server

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"time"

	"github.com/maypok86/otter/v2"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	assertionHeader = "X-Auth-Jwt"
	maxHandoffs     = 20_000
)

// handoff makes the tokens that the application gets beside the identity headers.
type handoff struct {
	server *Server
	target *mount // the dialect to translate into, or nil
	// The engine gives a new *Identity after any change to the user, the session
	// or a key, so an entry never outlives what it was made from.
	made *otter.Cache[*core.Identity, madeHeaders]
}

type madeHeaders struct {
	header  http.Header
	renewAt time.Time
}

// CheckTranslation says whether the gateway can translate into a dialect. The empty name means no translation.
func (t *Table) CheckTranslation(name string) error {
	if name == "" {
		return nil
	}
	mounts, err := t.named([]string{name})
	if err != nil {
		return fmt.Errorf("gateway.translate: %w", err)
	}
	if _, can := mounts[0].dialect.(dialects.Presenter); !can {
		return fmt.Errorf("gateway.translate: %s cannot be translated into", name)
	}
	return nil
}

func (s *Server) newHandoff() *handoff {
	config := s.config.Gateway
	if !config.IdentityJWT && config.Translate == "" {
		return nil
	}
	h := &handoff{server: s, made: otter.Must(&otter.Options[*core.Identity, madeHeaders]{MaximumSize: maxHandoffs})}
	for _, m := range s.table.mounts {
		if m.name == config.Translate {
			h.target = m
		}
	}
	return h
}

// apply sets the tokens on a header. Each has at least a third of its lifetime left.
func (h *handoff) apply(r *http.Request, who *core.Identity, header http.Header) error {
	now := who.Realm.Now()
	made, found := h.made.GetIfPresent(who)
	if !found || !now.Before(made.renewAt) {
		made = madeHeaders{http.Header{}, now.Add(h.server.config.Gateway.TokenLifetime / 2)}
		if err := h.fill(r, who, made.header); err != nil {
			return err
		}
		h.made.Set(who, made)
	}
	maps.Copy(header, made.header)
	if h.target == nil || h.target.realm != who.Realm {
		return nil
	}
	// Already the right dialect. It is presented anew in case it came in a query or cookie.
	credential, err := h.target.dialect.Credential(r)
	if err != nil {
		return err
	}
	return h.present(header, &core.Grant{User: who.User, UserID: who.UserID, Access: credential.Token})
}

func (h *handoff) fill(r *http.Request, who *core.Identity, header http.Header) error {
	config := h.server.config
	if config.Gateway.IdentityJWT {
		issuer := config.PublicURL
		if issuer == "" {
			issuer = "authglot"
		}
		token, err := h.server.asserter.Assert(who, issuer, config.Gateway.Audience, config.Gateway.TokenLifetime)
		if err != nil {
			return err
		}
		header.Set(assertionHeader, token)
	}
	if h.target == nil || h.target.realm == who.Realm {
		return nil
	}
	grant, err := h.target.realm.Delegate(r.Context(), who, config.Gateway.TokenLifetime)
	if err == nil {
		err = h.present(header, grant)
	}
	if errors.Is(err, core.ErrUserUnknown) {
		// Not 401: the client's token is good, and logging in again would not help.
		return dialects.Problem{Status: http.StatusForbidden, Cause: err}
	}
	return err
}

func (h *handoff) present(header http.Header, grant *core.Grant) error {
	return h.target.dialect.(dialects.Presenter).Present(header, grant) // see CheckTranslation
}
