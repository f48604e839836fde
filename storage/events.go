package storage

import (
	"context"
	"slices"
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
}

func (eventRow) TableName() string { return "events" }

// AppendEvents implements [core.TrailStore].
func (s *Store) AppendEvents(ctx context.Context, events []core.Event) error {
	rows := make([]eventRow, len(events))
	for i, e := range events {
		rows[i] = eventRow{0, toMicros(e.At), string(e.Kind), e.Realm, e.Subject, e.Name, e.Client, e.Detail}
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
}

// Events returns the newest events that match, oldest first.
func (s *Store) Events(ctx context.Context, f EventFilter) ([]core.Event, error) {
	var rows []eventRow
	err := s.snapshot(ctx, func(db *gorm.DB) error {
		query := db.Where("at >= ?", toMicros(f.Since)).Where(&eventRow{Kind: string(f.Kind), Realm: f.Realm})
		if f.Name != "" {
			query = query.Where("(subject = ? OR lower(name) = lower(?))", f.Subject, f.Name)
		}
		if f.Limit > 0 {
			query = query.Limit(f.Limit)
		}
		return query.Order("at DESC, id DESC").Find(&rows).Error
	})
	events := make([]core.Event, len(rows))
	for i, r := range rows {
		events[len(rows)-1-i] = core.Event{
			At: r.At.time(), Kind: core.EventKind(r.Kind), Realm: r.Realm, Subject: r.Subject, Name: r.Name, Client: r.Client, Detail: r.Detail,
		}
	}
	return events, err
}
