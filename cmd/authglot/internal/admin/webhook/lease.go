package webhook

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
	"github.com/authglot/authglot/storage"
)

// The holder changes the stamp every renewAfter, and stops sending when it has not managed to for heldFor.
// Another instance takes over once it has seen the same stamp for abandonedAfter. So no clocks need to agree.
const (
	renewAfter     = time.Second
	heldFor        = 4 * time.Second
	abandonedAfter = 5 * time.Second
)

// lease is the right to send, which one instance has at a time.
type lease struct {
	outbox storage.Outbox
	seen   int64 // another instance's stamp
	seenAt time.Time
}

// hold runs work if it gets the lease. The context of work ends before the lease can pass to another instance.
func (l *lease) hold(ctx context.Context, work func(context.Context) error) error {
	stamp, err := l.outbox.Lease(ctx)
	if err != nil {
		return err
	}
	if stamp != l.seen {
		l.seen, l.seenAt = stamp, time.Now()
	}
	if stamp != 0 && time.Since(l.seenAt) < abandonedAfter {
		return nil
	}
	// renew returns until when the lease is ours, counted from before the write.
	renew := func() (time.Time, error) {
		until, next := time.Now().Add(heldFor), rand.Int64()|1
		err := l.outbox.SwapLease(ctx, stamp, next)
		if err == nil {
			stamp = next
		}
		return until, err
	}
	until, err := renew()
	if err != nil || time.Now().After(until) {
		return unlessLost(err)
	}
	held, end := context.WithCancel(ctx)
	defer end()
	expiry := time.AfterFunc(time.Until(until), end)
	defer expiry.Stop()
	done := make(chan error, 1)
	go func() {
		defer end()
		done <- panics.Catch(func() error { return work(held) })
	}()
	for sleep(held, renewAfter) {
		if until, err := renew(); err == nil {
			expiry.Reset(time.Until(until))
		} else if errors.Is(err, core.ErrNotFound) {
			end()
		}
	}
	return errors.Join(<-done, unlessLost(l.outbox.SwapLease(context.WithoutCancel(ctx), stamp, 0)))
}

// unlessLost drops the error for a lease that another instance has taken.
func unlessLost(err error) error {
	if errors.Is(err, core.ErrNotFound) {
		return nil
	}
	return err
}
