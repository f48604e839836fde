package core

import (
	"context"
	"log/slog"
	"time"
)

// EventKinds returns all kinds of event.
func EventKinds() []EventKind {
	return []EventKind{
		EventLogin, EventLoginFailed, EventLockout, EventLogout, EventRegistered, EventProfileChanged,
		EventPasswordChanged, EventResetRequested, EventPasswordReset, EventLearned, EventKeyRotated, EventOperator,
	}
}

// Event is one entry of the audit trail. It never holds a password or a token.
type Event struct {
	At      time.Time
	Kind    EventKind
	Realm   string
	Subject string
	Name    string
	Client  string
	Detail  string
	// Actor is the admin key or console login that caused it. It is empty for a user, and for the command line.
	Actor string
}

func (r *Realm) recordFor(ctx context.Context, kind EventKind, user *User, detail string) {
	r.engine.record(ctx, Event{Kind: kind, Realm: r.name, Subject: user.Subject, Name: user.Name(), Detail: detail})
}

// record logs an event now, and stores it at the next flush.
func (e *Engine) record(ctx context.Context, event Event) {
	event.At = e.now()
	if event.Client == "" {
		event.Client = ClientOf(ctx).Address()
	}
	if operator, is := ClientOf(ctx).(interface{ Actor() string }); is {
		event.Actor = operator.Actor()
	}
	var attrs []slog.Attr
	for _, field := range [][2]string{
		{"dialect", event.Realm}, {"user", event.Name}, {"subject", event.Subject}, {"client", event.Client}, {"detail", event.Detail},
		{"actor", event.Actor},
	} {
		if field[1] != "" {
			attrs = append(attrs, slog.String(field[0], field[1]))
		}
	}
	e.log.LogAttrs(ctx, slog.LevelInfo, string(event.Kind), attrs...)
	e.deferred.addEvents(event)
	if event.Subject != "" && event.Kind != EventOperator {
		e.noteGrowth(event.Subject)
	}
}
