package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/storage"
)

// Session has the field names of the UserToken model, which one dialect's operators know.
type Session struct {
	ID             string `json:"id" doc:"It is no token."`
	User           string `json:"user"`
	Subject        string `json:"subject"`
	Dialect        string `json:"dialect"`
	CreationTime   string `json:"creationTime"`
	ExpirationTime string `json:"expirationTime" doc:"Empty if it never expires."`
	LastUsageTime  string `json:"lastUsageTime" doc:"Empty unless the dialect keeps it."`
	Enabled        bool   `json:"enabled"`
	Version        int64  `json:"version"`
	Note           string `json:"note"`
}

func viewSession(s core.Session, name string) Session {
	return Session{s.ID, name, s.Subject, s.Realm, ShowTime(s.CreatedAt), ShowTime(s.ExpiresAt), ShowTime(s.LastUsedAt), !s.Disabled, s.Version, s.Note}
}

// SessionQuery selects live sessions.
type SessionQuery struct {
	User    string `query:"user" doc:"A subject, username or address."`
	Dialect string `query:"dialect"`
}

func (s *Service) sessionFilter(ctx context.Context, q SessionQuery) (storage.SessionFilter, error) {
	filter := storage.SessionFilter{Realm: q.Dialect, LiveAt: s.Now()}
	if err := s.Dialects.checkFilter(q.Dialect); err != nil || q.User == "" {
		return filter, err
	}
	user, err := s.UserNamed(ctx, q.User)
	if err == nil {
		filter.Subject = user.Subject
	}
	return filter, err
}

// EachSession visits all that match, oldest first.
func (s *Service) EachSession(ctx context.Context, q SessionQuery, visit func(Session)) error {
	filter, err := s.sessionFilter(ctx, q)
	if err != nil {
		return err
	}
	return s.Store.EachSession(ctx, filter, func(session core.Session, name string) error {
		visit(viewSession(session, name))
		return nil
	})
}

// Sessions returns a page of those that match, newest first.
func (s *Service) Sessions(ctx context.Context, q SessionQuery, p Paging) (Page[Session], error) {
	return readPage(p, func(cursor string, add func(Session)) (string, error) {
		filter, err := s.sessionFilter(ctx, q)
		if err != nil {
			return "", err
		}
		return s.Store.SessionsPage(ctx, filter, cursor, p.Limit, func(session core.Session, name string) { add(viewSession(session, name)) })
	})
}

// Session returns a live one.
func (s *Service) Session(ctx context.Context, id string) (found Session, err error) {
	if id != "" && core.Storable(id) {
		_, err = s.Store.SessionsPage(ctx, storage.SessionFilter{ID: id, LiveAt: s.Now()}, "", 1, func(session core.Session, name string) { found = viewSession(session, name) })
	}
	if err == nil && found.ID == "" {
		err = fmt.Errorf("no live session has this id: %w", core.ErrNotFound)
	}
	return found, err
}

// SessionChange holds what is to change about a session. Nil leaves a field as it is.
type SessionChange struct {
	Note    *string
	Enabled *bool
	// ExpiresAt is the zero time for never.
	ExpiresAt *time.Time
}

const maxNoteBytes = 2000

// ChangeSession can move the expiry only of a session whose tokens do not carry their own.
func (s *Service) ChangeSession(ctx context.Context, id string, c SessionChange) error {
	if c.Note != nil && len(*c.Note) > maxNoteBytes {
		return fmt.Errorf("the note is longer than %d bytes", maxNoteBytes)
	}
	if c.ExpiresAt != nil && !c.ExpiresAt.IsZero() && (c.ExpiresAt.Unix() <= 0 || c.ExpiresAt.UTC().Year() > 9999) {
		return errors.New("the expiry must be after 1970 and before the year 10000")
	}
	return s.Engine.EditSession(ctx, id, "session set", func(session *core.Session) error {
		if c.Note != nil {
			session.Note = *c.Note
		}
		if c.Enabled != nil {
			session.Disabled = !*c.Enabled
		}
		if c.ExpiresAt != nil {
			if d, err := s.Dialects.Named(session.Realm); err != nil || d.Scheme().Signs() {
				return fmt.Errorf("a %s token carries its own expiry, which cannot be changed", session.Realm)
			}
			session.ExpiresAt = *c.ExpiresAt
		}
		return nil
	})
}

// EndSession ends a login and all its tokens, for good.
func (s *Service) EndSession(ctx context.Context, id string) error {
	return s.Engine.EditSession(ctx, id, "session revoke", func(session *core.Session) error {
		session.Revoked = true
		return nil
	})
}

// Tokens are those of a session that has just been started.
type Tokens struct {
	Dialect       string  `json:"dialect"`
	Subject       string  `json:"subject"`
	UserID        core.ID `json:"user_id" doc:"The user's id in the dialect."`
	Access        string  `json:"access_token"`
	Refresh       string  `json:"refresh_token,omitempty" doc:"Absent if the dialect has none."`
	ExpiresAt     string  `json:"expires_at,omitempty" doc:"When the access token expires. Absent if it never does."`
	Authorization string  `json:"authorization,omitempty" doc:"The Authorization header in which the dialect's clients send the access token, if they use that."`
}

// StartSession logs a user in with no password. If that is not allowed, the error is a [dialects.Problem].
func (s *Service) StartSession(ctx context.Context, realm *core.Realm, user *core.User) (Tokens, error) {
	name := realm.Name()
	grant, err := realm.StartSession(ctx, user.Subject)
	if err != nil {
		return Tokens{}, explainRefusedStart(err, name)
	}
	tokens := Tokens{
		Dialect: name, Subject: user.Subject, UserID: grant.UserID,
		Access: grant.Access, Refresh: grant.Refresh, ExpiresAt: ShowTime(grant.ExpiresAt),
	}
	dialect, _ := s.Dialects.Named(name) // it is served, so it is known
	header := http.Header{}
	if presenter, can := dialect.(dialects.Presenter); can && presenter.Present(header, grant) == nil {
		tokens.Authorization = header.Get("Authorization")
	}
	return tokens, nil
}

func explainRefusedStart(err error, dialect string) error {
	switch {
	case errors.Is(err, core.ErrOwnedElsewhere):
		return dialects.Problem{Status: http.StatusConflict, Message: "the old server of " + dialect + " still owns this account: log the user in there"}
	case errors.Is(err, core.ErrUserDisabled):
		return dialects.Problem{Status: http.StatusForbidden, Message: "the user is disabled"}
	case errors.Is(err, core.ErrUserUnknown):
		return dialects.Problem{Status: http.StatusForbidden, Message: "the user may not use " + dialect}
	case errors.Is(err, core.ErrTokenRevoked):
		return dialects.Problem{Status: http.StatusConflict, Message: "the user was changed meanwhile: try again"}
	}
	return err
}
