package api

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
)

// SessionPath names a session.
type SessionPath struct {
	ID string `path:"id"`
}

type sessionFields struct {
	Note       text  `json:"note,omitzero"`
	Enabled    *bool `json:"enabled,omitempty"`
	Expiration text  `json:"expirationTime,omitzero" doc:"A time as in RFC 3339, or empty for never. Only where the token is no JWT."`
}

type newSession struct {
	Dialect string `json:"dialect" doc:"The dialect whose tokens the user gets."`
}

func (h *handler) addSessions() {
	add(h, "POST /users/{subject}/sessions", "Start a session", http.StatusCreated, h.startSession)
	add(h, "GET /sessions", "List live sessions", http.StatusOK, func(ctx context.Context, in *struct {
		admin.SessionQuery
		admin.Paging
	}) (*answer[admin.Page[admin.Session]], error) {
		return answering(h.Sessions(ctx, in.SessionQuery, in.Paging))
	})
	add(h, "GET /sessions/{id}", "Read a session", http.StatusOK, func(ctx context.Context, in *SessionPath) (*answer[admin.Session], error) {
		return answering(h.Session(ctx, in.ID))
	})
	add(h, "PATCH /sessions/{id}", "Change a session", http.StatusNoContent, h.changeSession)
	add(h, "DELETE /sessions/{id}", "End a session", http.StatusNoContent, func(ctx context.Context, in *SessionPath) (*struct{}, error) {
		if _, err := h.Session(ctx, in.ID); err != nil {
			return nil, err
		}
		return nil, h.EndSession(ctx, in.ID)
	})
}

func (h *handler) changeSession(ctx context.Context, in *struct {
	SessionPath
	Body sessionFields
}) (*struct{}, error) {
	if _, err := h.Session(ctx, in.ID); err != nil { // or an expired one could be revived
		return nil, err
	}
	change := admin.SessionChange{Note: in.Body.Note.value, Enabled: in.Body.Enabled}
	if given := in.Body.Expiration.value; given != nil {
		at, err := time.Parse(time.RFC3339, *given)
		if *given != "" && (err != nil || at.IsZero()) {
			return nil, errors.New("expirationTime is a time such as 2030-01-31T12:00:00Z, or empty for never")
		}
		change.ExpiresAt = &at
	}
	return nil, h.ChangeSession(ctx, in.ID, change)
}

func (h *handler) startSession(ctx context.Context, in *struct {
	UserPath
	Body newSession
}) (*answer[admin.Tokens], error) {
	user, err := h.User(ctx, in.Subject)
	if err != nil {
		return nil, err
	}
	realm, isServed := h.realms[in.Body.Dialect]
	if !isServed {
		return nil, fmt.Errorf("the dialect is unknown or off; valid: %s", strings.Join(slices.Sorted(maps.Keys(h.realms)), ", "))
	}
	return answering(h.StartSession(ctx, realm, &user.User))
}
