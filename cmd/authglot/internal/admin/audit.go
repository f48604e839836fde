package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// Event is one entry of the audit trail.
type Event struct {
	Time    string `json:"time" format:"date-time"`
	Event   string `json:"event"`
	Dialect string `json:"dialect"`
	User    string `json:"user"`
	Subject string `json:"subject"`
	Client  string `json:"client" doc:"The IP address."`
	Detail  string `json:"detail"`
	Actor   string `json:"actor" doc:"key:NAME or console:NAME. Empty for users and for the command line."`
}

// EventQuery selects events.
type EventQuery struct {
	User    string    `query:"user" doc:"A subject, username or address. A deleted user is found by their subject, or by their username if they had one and else their address."`
	Dialect string    `query:"dialect"`
	Event   string    `query:"event" doc:"One kind, such as login_failed."`
	Actor   string    `query:"actor" doc:"Such as key:shop."`
	Since   time.Time `query:"since"`
	Until   time.Time `query:"until"`
}

// Events returns a page of those that match, newest first. A limit of 0 returns all.
func (s *Service) Events(ctx context.Context, q EventQuery, p Paging) (Page[Event], error) {
	return readPage(p, func(cursor string, add func(Event)) (string, error) {
		filter, err := s.eventFilter(ctx, q)
		if err != nil {
			return "", err
		}
		filter.Limit = p.Limit
		events, next, err := s.Store.EventsPage(ctx, filter, cursor)
		for _, e := range events {
			add(Event{ShowTime(e.At), string(e.Kind), e.Realm, e.Name, e.Subject, e.Client, e.Detail, e.Actor})
		}
		return next, err
	})
}

func (s *Service) eventFilter(ctx context.Context, q EventQuery) (storage.EventFilter, error) {
	filter := storage.EventFilter{Since: q.Since, Until: q.Until, Kind: core.EventKind(q.Event), Realm: q.Dialect, Subject: q.User, Name: q.User, Actor: q.Actor}
	if filter.Kind != "" && !slices.Contains(core.EventKinds(), filter.Kind) {
		return filter, fmt.Errorf("unknown event %q; valid: %s", filter.Kind, core.EventKinds())
	}
	if !core.Storable(q.User) || !core.Storable(q.Actor) {
		return filter, errors.New("the user or the actor is not text")
	}
	if err := s.Dialects.checkFilter(q.Dialect); err != nil || q.User == "" {
		return filter, err
	}
	user, err := s.UserNamed(ctx, q.User)
	if err == nil {
		filter.Subject = user.Subject
	} else if !errors.Is(err, core.ErrNotFound) {
		return filter, err
	}
	return filter, nil
}
