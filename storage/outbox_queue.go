package storage

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// webhookType is the "type" of a webhook's body.
type webhookType string

const (
	userCreated   webhookType = "user.created"
	userUpdated   webhookType = "user.updated"
	userDeleted   webhookType = "user.deleted"
	usersImported webhookType = "users.imported"
	backlogCut    webhookType = "webhooks.dropped"
)

// importSummary stands for all the users of one import.
type importSummary struct {
	Added   int `json:"added"`
	Updated int `json:"updated"`
}

// queueUser stores a webhook with a user as the transaction has them. The
// user must be locked or new: that is what puts their webhooks in order.
func (s *Store) queueUser(tx *gorm.DB, kind webhookType, subject string) error {
	return s.queue(tx, kind, subject, func() (any, error) {
		found, err := people(tx, tx.Where("subject = ?", subject))
		if len(found) == 0 {
			return nil, cmp.Or(err, core.ErrNotFound)
		}
		return found[0].View(s.now()), err
	})
}

// queue calls data only while webhooks are on.
func (s *Store) queue(tx *gorm.DB, kind webhookType, subject string, data func() (any, error)) error {
	var on bool
	if err := tx.Raw("SELECT backlog_limit > 0 FROM webhook_state").Row().Scan(&on); err != nil || !on {
		return err
	}
	content, err := data()
	if err != nil {
		return err
	}
	now := s.now().UTC().Truncate(time.Microsecond)
	body, err := json.Marshal(struct {
		Type      webhookType `json:"type"`
		Timestamp time.Time   `json:"timestamp"`
		Data      any         `json:"data"`
	}{kind, now, content})
	if err == nil {
		_, err = exec(tx, "INSERT INTO webhooks (message_id, subject, type, body, created_at, due_at, attempts) VALUES ($1, $2, $3, $4, $5, 0, 0)",
			"msg_"+rand.Text(), subject, string(kind), string(body), toMicros(now))
	}
	return err
}

// noteOvertaken comes after a batch has changed its users, and so has locked them.
func (w *batchWriter) noteOvertaken(batch *Batch) error {
	var changed, waiting []string
	for _, link := range batch.Links {
		changed = append(changed, link.Subject)
	}
	for i := range batch.Updates {
		changed = append(changed, batch.Updates[i].Subject)
	}
	if changed == nil {
		return nil
	}
	err := w.tx.Raw("SELECT DISTINCT subject FROM webhooks WHERE subject IN ?", changed).Scan(&waiting).Error
	w.overtaken = append(w.overtaken, waiting...)
	return err
}

// queueWebhooks stores one for the whole import. A user whose earlier webhook may arrive after that gets another, so that their last is true.
func (w *batchWriter) queueWebhooks() error {
	for _, subject := range w.overtaken {
		if err := w.store.queueUser(w.tx, userUpdated, subject); err != nil {
			return err
		}
	}
	if w.brought == (importSummary{}) {
		return nil
	}
	return w.store.queue(w.tx, usersImported, "", func() (any, error) { return w.brought, nil })
}
