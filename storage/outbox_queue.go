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
