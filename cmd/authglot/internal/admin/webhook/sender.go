package webhook

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/authglot/authglot/core/panics"
	"github.com/authglot/authglot/storage"
)

// These times are on the real clock.
const (
	pollInterval = 200 * time.Millisecond
	// troublePause follows many failures in a row, so that a backlog does not hammer an application that is down.
	troublePause   = time.Second
	upkeepInterval = 2 * time.Second
	// atOnce is how many users' webhooks are under way together.
	atOnce = 16
)

// Sender works off the outbox, in turns with the other instances.
type Sender struct {
	config  Config
	outbox  storage.Outbox
	now     func() time.Time
	log     *slog.Logger
	signers []*standardwebhooks.Webhook
	// A transport follows no redirect, and takes no proxy from the environment.
	transport *http.Transport
	lease     lease
	failures  int // in a row
	restUntil time.Time
}

// NewSender takes a valid Config with a URL.
func NewSender(config Config, outbox storage.Outbox, now func() time.Time, log *slog.Logger) (*Sender, error) {
	s := &Sender{
		config: config, outbox: outbox, now: now, log: log, lease: lease{outbox: outbox},
		transport: &http.Transport{MaxIdleConnsPerHost: atOnce, IdleConnTimeout: time.Second, MaxResponseHeaderBytes: 64 << 10},
	}
	keys, err := config.keys()
	for _, key := range keys {
		signer, keyErr := standardwebhooks.NewWebhookRaw(key)
		s.signers, err = append(s.signers, signer), errors.Join(err, keyErr)
	}
	return s, err
}

// Run sends until ctx ends. What is under way then is sent again by the next instance.
func (s *Sender) Run(ctx context.Context) {
	defer s.transport.CloseIdleConnections()
	var upkeep sync.WaitGroup
	defer upkeep.Wait()
	upkeep.Go(func() { s.repeat(ctx, upkeepInterval, func() error { return s.keepBounded(ctx) }) })
	s.repeat(ctx, pollInterval, func() error {
		due, err := s.outbox.Due(ctx, 1)
		if err != nil || len(due) == 0 || time.Now().Before(s.restUntil) {
			return err
		}
		return s.lease.hold(ctx, s.drain)
	})
}

// repeat logs only the first of a run of failures.
func (s *Sender) repeat(ctx context.Context, interval time.Duration, job func() error) {
	for failing := false; sleep(ctx, interval); {
		err := panics.Catch(job)
		if err != nil && !failing && ctx.Err() == nil {
			s.log.WarnContext(ctx, "could not work on the stored webhooks", "error", err)
		}
		failing = err != nil
	}
}

// sleep is false if ctx has ended.
func sleep(ctx context.Context, span time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(span):
	}
	return ctx.Err() == nil
}

func (s *Sender) keepBounded(ctx context.Context) error {
	b, err := s.outbox.Backlog(ctx)
	switch {
	case err != nil:
		return err
	case b.Limit == 0: // the operator has cleared it
		return s.outbox.Start(ctx, s.config.Backlog)
	case b.Waiting > b.Limit:
		s.log.WarnContext(ctx, "more webhooks are waiting than webhook.backlog allows: the oldest are dropped", "waiting", b.Waiting)
		return s.outbox.Trim(ctx)
	}
	return nil
}

// drain sends until nothing is due or under way.
func (s *Sender) drain(ctx context.Context) (err error) {
	underWay, results := map[string]bool{}, make(chan storage.Webhook, atOnce) // by subject
	for {
		if err == nil && ctx.Err() == nil && time.Now().After(s.restUntil) {
			err = s.startDue(ctx, underWay, results)
		}
		if len(underWay) == 0 {
			return err
		}
		var tried []storage.Webhook
		select {
		case first := <-results:
			for tried = append(tried, first); len(results) > 0; {
				tried = append(tried, <-results)
			}
		case <-time.After(pollInterval):
		}
		for _, w := range tried {
			delete(underWay, w.Subject)
		}
		err = cmp.Or(err, s.settle(ctx, tried))
	}
}

// startDue gives retries only half of the places, so that users whose webhooks hang hold up nobody else.
func (s *Sender) startDue(ctx context.Context, underWay map[string]bool, results chan<- storage.Webhook) error {
	due, err := s.outbox.Due(ctx, 2*atOnce)
	for _, w := range due {
		if !underWay[w.Subject] && len(underWay) < atOnce && (w.Attempts == 0 || len(underWay) < atOnce/2) {
			underWay[w.Subject] = true
			go func() {
				s.attempt(ctx, &w)
				results <- w
			}()
		}
	}
	return err
}

func (s *Sender) settle(ctx context.Context, tried []storage.Webhook) error {
	if ctx.Err() != nil { // those that were cut off have not failed
		tried = slices.DeleteFunc(tried, func(w storage.Webhook) bool { return w.Failure != "" })
	}
	for _, w := range tried {
		switch s.failures++; {
		case w.Failure == "":
			s.failures = 0
		case s.failures == 1:
			s.log.WarnContext(ctx, "the application did not take a webhook, which will be tried again", "reason", w.Failure)
		case s.failures >= atOnce:
			s.restUntil = time.Now().Add(troublePause)
		}
	}
	if len(tried) == 0 {
		return nil
	}
	return s.outbox.Settle(context.WithoutCancel(ctx), tried)
}
