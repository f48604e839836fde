package storage

import (
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// Outbox holds the webhooks that the application has not taken yet. While it is on, every change to a user adds one.
type Outbox struct{ store *Store }

// Outbox returns that part of the store.
func (s *Store) Outbox() Outbox { return Outbox{s} }

// Backlog is the state of the [Outbox].
type Backlog struct {
	Limit       int64     `json:"limit" doc:"The most that are kept; 0 while webhooks are off."`
	Waiting     int64     `json:"waiting"`
	OldestAt    time.Time `json:"oldest_at,omitzero"`
	Dropped     int64     `json:"dropped" doc:"How many were ever given up, because of the limit or by the operator."`
	DeliveredAt time.Time `json:"last_delivered_at,omitzero"`
	FailedAt    time.Time `json:"last_failed_at,omitzero"`
	Failure     string    `json:"last_failure,omitempty"`
}

// Webhook is one message. Whoever tries to send it fills in RetryAt and Failure if that fails.
type Webhook struct {
	MessageID, Subject, Body string
	Attempts                 int

	RetryAt time.Time `gorm:"-"`
	Failure string    `gorm:"-"`
}

// Start turns the outbox on for every process that uses the database. If it is on already, its limit stays.
func (o Outbox) Start(ctx context.Context, limit int) error { return o.setLimit(ctx, limit, false) }

// SetLimit is Start for a server, whose limit counts.
func (o Outbox) SetLimit(ctx context.Context, limit int) error { return o.setLimit(ctx, limit, true) }

func (o Outbox) setLimit(ctx context.Context, limit int, replace bool) error {
	var before int
	err := o.store.read(ctx, func(db *gorm.DB) error { return db.Raw("SELECT backlog_limit FROM webhook_state").Row().Scan(&before) })
	if err != nil || before == limit || before > 0 && !replace {
		return err
	}
	return o.store.write(ctx, func(tx *gorm.DB) error { return tx.Exec("UPDATE webhook_state SET backlog_limit = ?", limit).Error })
}

// Stop turns it off, and returns how many webhooks that has dropped.
func (o Outbox) Stop(ctx context.Context) (dropped int64, err error) {
	err = classify(o.store.transact(ctx, func(tx *gorm.DB) error {
		if err := lockOutbox(tx); err != nil {
			return err
		}
		if dropped, err = exec(tx, "DELETE FROM webhooks"); err != nil {
			return err
		}
		return tx.Exec("UPDATE webhook_state SET backlog_limit = 0, dropped = dropped + ?", dropped).Error
	}))
	return dropped, err
}

// lockOutbox comes first in each transaction that changes stored webhooks, so that no two of them deadlock.
func lockOutbox(tx *gorm.DB) error { return tx.Exec("UPDATE webhook_state SET lease = lease").Error }

// Backlog returns the present state.
func (o Outbox) Backlog(ctx context.Context) (b Backlog, err error) {
	var oldestAt, deliveredAt, failedAt micros
	err = o.store.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT backlog_limit, (SELECT count(*) FROM webhooks), coalesce((SELECT created_at FROM webhooks ORDER BY id LIMIT 1), 0),
			dropped, delivered_at, failed_at, failure FROM webhook_state`).Row().Scan(&b.Limit, &b.Waiting, &oldestAt, &b.Dropped, &deliveredAt, &failedAt, &b.Failure)
	})
	b.OldestAt, b.DeliveredAt, b.FailedAt = oldestAt.time(), deliveredAt.time(), failedAt.time()
	return b, err
}

// Due returns webhooks that may be sent now: of each user only the oldest.
func (o Outbox) Due(ctx context.Context, limit int) (due []Webhook, err error) {
	err = o.store.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT message_id, subject, body, attempts FROM webhooks w WHERE due_at <= ?
			AND id = (SELECT min(id) FROM webhooks WHERE subject = w.subject) ORDER BY due_at, id LIMIT ?`, toMicros(o.store.now()), limit).Scan(&due).Error
	})
	return due, err
}

// Settle removes the webhooks that were delivered, and puts off the others with all that wait behind them.
func (o Outbox) Settle(ctx context.Context, tried []Webhook) error {
	return o.store.write(ctx, func(tx *gorm.DB) error {
		errs, now := []error{lockOutbox(tx)}, toMicros(o.store.now())
		run := func(statement string, args ...any) {
			if errors.Join(errs...) == nil {
				errs = append(errs, tx.Exec(statement, args...).Error)
			}
		}
		for _, w := range tried {
			if w.Failure == "" {
				run("DELETE FROM webhooks WHERE message_id = ?", w.MessageID)
				run("UPDATE webhook_state SET delivered_at = ?", now)
				continue
			}
			run("UPDATE webhooks SET attempts = attempts + 1 WHERE message_id = ?", w.MessageID)
			run("UPDATE webhooks SET due_at = ? WHERE subject = ?", toMicros(w.RetryAt), w.Subject)
			run("UPDATE webhook_state SET failed_at = ?, failure = ?", now, w.Failure)
		}
		return errors.Join(errs...)
	})
}

// Hurry makes every webhook due now.
func (o Outbox) Hurry(ctx context.Context) error {
	return classify(o.store.transact(ctx, func(tx *gorm.DB) error {
		if err := lockOutbox(tx); err != nil {
			return err
		}
		return tx.Exec("UPDATE webhooks SET due_at = 0, attempts = 0 WHERE due_at > 0").Error
	}))
}

// Lease returns the stamp of the instance that is sending, or 0.
func (o Outbox) Lease(ctx context.Context) (stamp int64, err error) {
	err = o.store.read(ctx, func(db *gorm.DB) error { return db.Raw("SELECT lease FROM webhook_state").Row().Scan(&stamp) })
	return stamp, err
}

// SwapLease changes the stamp, and fails with [core.ErrNotFound] if another instance has done so first.
func (o Outbox) SwapLease(ctx context.Context, from, to int64) error {
	return o.store.write(ctx, func(tx *gorm.DB) error {
		return execOne(tx, core.ErrNotFound, "UPDATE webhook_state SET lease = $1 WHERE lease = $2", to, from)
	})
}

// Trim drops the oldest webhooks beyond the limit, and leaves one that tells the application so.
func (o Outbox) Trim(ctx context.Context) error {
	for {
		b, err := o.Backlog(ctx)
		if err != nil || b.Limit == 0 || b.Waiting <= b.Limit {
			return err
		}
		if err := o.store.write(ctx, o.dropOldest); err != nil {
			return err
		}
	}
}

func (o Outbox) dropOldest(tx *gorm.DB) error {
	var surplus, total int64
	err := lockOutbox(tx)
	if err == nil { // the notice is written anew, and takes one place
		err = tx.Raw("SELECT (SELECT count(*) FROM webhooks WHERE type <> ?) + 1 - backlog_limit, dropped FROM webhook_state", backlogCut).Row().Scan(&surplus, &total)
	}
	if err == nil {
		err = tx.Exec("DELETE FROM webhooks WHERE subject = '' AND type = ?", backlogCut).Error
	}
	if surplus = max(0, min(surplus, 10*stepRows)); err == nil {
		err = tx.Exec("DELETE FROM webhooks WHERE id IN (SELECT id FROM webhooks ORDER BY id LIMIT ?)", surplus).Error
	}
	if err == nil {
		err = tx.Exec("UPDATE webhook_state SET dropped = dropped + ?", surplus).Error
	}
	if err != nil {
		return err
	}
	return o.store.queue(tx, backlogCut, "", func() (any, error) { return map[string]int64{"dropped": total + surplus}, nil })
}
