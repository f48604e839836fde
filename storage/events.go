package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

type eventRow struct {
	ID      int64 `gorm:"->"`
	At      micros
	Kind    string
	Realm   string
	Subject string
	Name    string
	Client  string
	Detail  string
	Actor   string
}

func (eventRow) TableName() string { return "events" }

// AppendEvents implements [core.TrailStore].
func (s *Store) AppendEvents(ctx context.Context, events []core.Event) error {
	rows := make([]eventRow, len(events))
	for i, e := range events {
		rows[i] = eventRow{0, toMicros(e.At), string(e.Kind), e.Realm, e.Subject, e.Name, e.Client, e.Detail, e.Actor}
	}
	return s.write(ctx, func(tx *gorm.DB) error {
		for chunk := range slices.Chunk(rows, stepRows) {
			if err := tx.Create(&chunk).Error; err != nil {
				return err
			}
		}
		return nil
	})
}

// EventFilter selects events. A zero field selects all.
type EventFilter struct {
	Since time.Time
	Kind  core.EventKind
	Realm string
	// An event is selected if it has either, so that a deleted user is still found by name.
	Subject, Name string
	Limit         int
	Until         time.Time
	Actor         string
}

// Events returns the newest events that match, oldest first.
func (s *Store) Events(ctx context.Context, f EventFilter) ([]core.Event, error) {
	events, _, err := s.EventsPage(ctx, f, "")
	slices.Reverse(events)
	return events, err
}

// EventsPage returns the events that match, newest first, from where the page before ended. next is empty on the last page.
func (s *Store) EventsPage(ctx context.Context, f EventFilter, cursor string) (events []core.Event, next string, err error) {
	var rows []eventRow
	err = s.snapshot(ctx, func(db *gorm.DB) error {
		query := f.narrow(db)
		if cursor != "" {
			first, second, _ := strings.Cut(cursor, " ")
			at, atErr := strconv.ParseInt(first, 10, 64)
			id, idErr := strconv.ParseInt(second, 10, 64)
			if errors.Join(atErr, idErr) != nil {
				return fromCaller(ErrCursor)
			}
			query = query.Where("at <= ? AND (at < ? OR id < ?)", at, at, id)
		}
		if f.Limit > 0 {
			query = query.Limit(f.Limit + 1)
		}
		return query.Order("at DESC, id DESC").Find(&rows).Error
	})
	if f.Limit > 0 && len(rows) > f.Limit {
		rows = rows[:f.Limit]
		next = fmt.Sprint(int64(rows[f.Limit-1].At), " ", rows[f.Limit-1].ID)
	}
	for _, r := range rows {
		events = append(events, core.Event{
			At: r.At.time(), Kind: core.EventKind(r.Kind), Realm: r.Realm, Subject: r.Subject, Name: r.Name, Client: r.Client, Detail: r.Detail, Actor: r.Actor,
		})
	}
	return events, next, err
}

// narrow lets only the most telling of the fields use its index: SQLite has no statistics to choose by.
func (f EventFilter) narrow(db *gorm.DB) *gorm.DB {
	query, indexed := db, f.Name != ""
	if indexed {
		// As a table of its own, so that a user without events is not looked for through all of time.
		query = db.Table("(SELECT * FROM events WHERE subject = ? UNION SELECT * FROM events WHERE lower(name) = lower(?)) events", f.Subject, f.Name)
	}
	if f.Actor != "" {
		query = query.Where("actor <> ''") // as in its index
	}
	for _, field := range [][2]string{{"actor", f.Actor}, {"kind", string(f.Kind)}, {"realm", f.Realm}} {
		if column := field[0]; field[1] != "" {
			if indexed {
				column += " || ''"
			}
			query, indexed = query.Where(column+" = ?", field[1]), indexed || column == "actor" // the other two share an index
		}
	}
	if !f.Since.IsZero() {
		query = query.Where("at >= ?", toMicros(f.Since))
	}
	if !f.Until.IsZero() {
		query = query.Where("at < ?", toMicros(f.Until))
	}
	return query
}
