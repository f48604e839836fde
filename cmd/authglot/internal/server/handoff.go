package server

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	assertionHeader = "X-Auth-Jwt"
	handoffBytes    = 32 << 20
)

// handoff makes the tokens that the application gets beside the identity headers.
type handoff struct {
	server *Server
	target *mount // the dialect to translate into, or nil
	// Translating is a write, so it must not happen for each request, nor for each of a burst.
	made   *otter.Cache[core.TokenHash, madeHeaders]
	flight singleflight.Group
}

type madeHeaders struct {
	from      *core.Identity
	header    http.Header
	forbidden error // the user cannot be translated
	renewAt   time.Time
}

func (m madeHeaders) weight() uint32 {
	const overhead = 1200
	claims := len(m.from.User.Claims) + len(m.from.User.PrivateClaims)
	return uint32(overhead + claims + len(m.header.Get(assertionHeader)) + len(m.header.Get("Authorization")))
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
	h := &handoff{server: s, made: otter.Must(&otter.Options[core.TokenHash, madeHeaders]{
		MaximumWeight: handoffBytes, Weigher: func(_ core.TokenHash, made madeHeaders) uint32 { return made.weight() },
	})}
	for _, m := range s.table.mounts {
		if m.name == config.Translate {
			h.target = m
		}
	}
	return h
}

// apply sets the tokens on a header. Each has a third of its lifetime left, or lasts as long as the client's own.
func (h *handoff) apply(r *http.Request, found identified, header http.Header) error {
	made, err := h.headersFor(r.Context(), found)
	if err = errors.Join(err, made.forbidden); err != nil {
		return err
	}
	maps.Copy(header, made.header)
	who := found.who
	if h.target == nil || h.target.realm != who.Realm {
		return nil
	}
	// Already the right dialect. It is presented anew in case it came in a query or cookie.
	return h.present(header, &core.Grant{User: who.User, UserID: who.UserID, Access: found.token})
}

func (h *handoff) headersFor(ctx context.Context, found identified) (madeHeaders, error) {
	key, now := core.HashToken(found.token), found.who.Realm.Now()
	usable := func() (madeHeaders, bool) {
		made, has := h.made.GetIfPresent(key)
		return made, has && now.Before(made.renewAt) && made.from.Unchanged()
	}
	if made, ok := usable(); ok {
		return made, nil
	}
	result, err, _ := h.flight.Do(string(key[:]), func() (any, error) {
		if made, ok := usable(); ok {
			return made, nil
		}
		made := madeHeaders{from: found.who, header: http.Header{}, renewAt: now.Add(h.server.config.Gateway.TokenLifetime / 2)}
		err := h.fill(context.WithoutCancel(ctx), found.who, made.header)
		if errors.Is(err, core.ErrUserUnknown) {
			// Not 401: the client's token is good, and logging in again would not help.
			made.forbidden, err = dialects.Problem{Status: http.StatusForbidden, Cause: err}, nil
		}
		if err == nil {
			h.made.Set(key, made)
		}
		return made, err
	})
	return result.(madeHeaders), err
}

func (h *handoff) fill(ctx context.Context, who *core.Identity, header http.Header) error {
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
	grant, err := h.target.realm.Delegate(ctx, who, config.Gateway.TokenLifetime)
	if err != nil {
		return err
	}
	return h.present(header, grant)
}

func (h *handoff) present(header http.Header, grant *core.Grant) error {
	return h.target.dialect.(dialects.Presenter).Present(header, grant) // see CheckTranslation
}
