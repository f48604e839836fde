package core

import (
	"context"
	"errors"
	"strings"
	"time"
)

const (
	mailTimeout = time.Minute
	// maxRetries bounds the mails that wait for another try. They wait in memory, since a link is never stored.
	maxRetries = 1000
)

// retryPauses starts quick, since the user is waiting, and lasts long enough for greylisting.
var retryPauses = []time.Duration{
	time.Second, 4 * time.Second, 10 * time.Second, 45 * time.Second, 4 * time.Minute, 10 * time.Minute, 15 * time.Minute, 30 * time.Minute,
}

// Mail is one plain-text message.
type Mail struct{ To, Subject, Text string }

// Mailer sends mail.
type Mailer interface {
	// Send is called again later if its error has a method Temporary that returns true.
	Send(ctx context.Context, mail Mail) error
}

// resetMessage is the mail with a link that has been stored.
type resetMessage struct {
	Mail
	subject, token string
}

// resetJob is a reset request on its way.
type resetJob struct {
	resetRequest
	message *resetMessage // nil until the link is stored
}

// serveReset makes the first try. It returns the job if that should be tried again.
func (e *Engine) serveReset(ctx context.Context, request resetRequest) *resetJob {
	job := &resetJob{resetRequest: request}
	again := e.tryReset(ctx, job, e.retries.Add(1) > maxRetries)
	if !again {
		e.retries.Add(-1)
		return nil
	}
	return job
}

// keepTrying makes its last try at once when running ends, in the time that sending leaves it.
func (e *Engine) keepTrying(running, sending context.Context, job *resetJob) {
	defer e.retries.Add(-1)
	for i, pause := range retryPauses {
		select {
		case <-time.After(pause):
		case <-running.Done():
		}
		if !e.tryReset(sending, job, i == len(retryPauses)-1 || running.Err() != nil) {
			return
		}
	}
}

func (e *Engine) tryReset(ctx context.Context, job *resetJob, isLast bool) (again bool) {
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	err := e.sendReset(ctx, job)
	if err == nil {
		return false
	}
	var passing interface{ Temporary() bool }
	again = !isLast && (errors.Is(err, ErrUnavailable) || errors.As(err, &passing) && passing.Temporary())
	outcome, reason := "no mail went out", err.Error()
	if again {
		outcome = "the mail will be tried again"
	}
	if job.message != nil { // mail filters quote the links that they reject
		reason = strings.ReplaceAll(reason, job.message.token, "[token]")
	}
	e.log.WarnContext(ctx, "password reset: "+outcome, "dialect", job.realm.name, "reason", reason)
	return again
}

func (e *Engine) sendReset(ctx context.Context, job *resetJob) (err error) {
	switch {
	case e.mailer == nil:
		return errors.New("no SMTP server is set")
	case job.message == nil:
		if job.message, err = e.prepareReset(ctx, job.resetRequest); job.message == nil {
			return err
		}
	default: // the link may have been voided while it waited
		account, err := e.store.FindUser(ctx, BySubject, job.message.subject)
		if err == nil {
			_, err = e.liveReset(ctx, account, job.message.token)
		}
		if err != nil {
			return err
		}
	}
	return e.mailer.Send(ctx, job.message.Mail)
}
