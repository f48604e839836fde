package harness

import (
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core"
)

// Mailbox is a [core.Mailer] that keeps what is sent.
type Mailbox chan core.Mail

// NewMailbox returns an empty Mailbox.
func NewMailbox() Mailbox { return make(Mailbox, 1000) }

// Send implements [core.Mailer].
func (m Mailbox) Send(_ context.Context, mail core.Mail) error {
	m <- mail
	return nil
}

// Next waits for a mail to an address, and drops those to others.
func (m Mailbox) Next(_ context.Context, to string) (string, error) {
	for {
		select {
		case mail := <-m:
			if mail.To == to {
				return mail.Text, nil
			}
		case <-time.After(30 * time.Second):
			return "", errors.New("no mail came")
		}
	}
}
