package core

import (
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/authglot/authglot/core/panics"
)

// Another process's change must hold here within a second. These times are on
// the real clock: they bound what we know, not how long tokens last.
const (
	syncAfter   = 250 * time.Millisecond // from this age, read the change log in the background
	trustWithin = 750 * time.Millisecond // beyond this age, answer nothing before it is read
	syncTimeout = 2 * time.Second
)

var processStart = time.Now()

// changeFeed follows the store's change log. Requests drive it, so an idle
// server is silent, and one that cannot read the log cannot answer from its cache.
type changeFeed struct {
	flight  singleflight.Group
	next    func(context.Context) (Changes, error) // guarded by flight
	current bool                                   // guarded by flight: no change of the keys is still to be loaded
	readAt  atomic.Int64                           // when the last good read began, since processStart; 0 is never
	early   atomic.Bool                            // a background read is under way
}

// syncRecent makes sure that every change older than trustWithin is applied.
func (e *Engine) syncRecent(ctx context.Context) error {
	readAt := time.Duration(e.feed.readAt.Load())
	age := time.Since(processStart) - readAt
	if readAt == 0 || age > trustWithin {
		return e.syncWithin(ctx, trustWithin)
	}
	if age > syncAfter && e.feed.early.CompareAndSwap(false, true) {
		go func() {
			defer e.feed.early.Store(false)
			// If it fails, a request soon finds out.
			_ = panics.Catch(func() error { return e.syncWithin(context.WithoutCancel(ctx), syncAfter) })
		}()
	}
	return nil
}

// syncWithin returns once a read of the log that began at most maxAge before the call is applied.
func (e *Engine) syncWithin(ctx context.Context, maxAge time.Duration) error {
	needed := max(time.Since(processStart)-maxAge, 1)
	for time.Duration(e.feed.readAt.Load()) < needed {
		if _, err, _ := e.feed.flight.Do("", func() (any, error) { return nil, e.readChanges(ctx) }); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) readChanges(ctx context.Context) error {
	// Other requests share this read, so it must outlive the one that began it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), syncTimeout)
	defer cancel()
	began := time.Since(processStart)
	changes, err := e.feed.next(ctx)
	if err != nil {
		return err
	}
	if changes.All || !e.feed.current {
		e.feed.current = false
		if err := e.loadKeys(ctx); err != nil {
			return err
		}
		e.cache.forgetAll()
		e.feed.current = true
	}
	for _, subject := range changes.Subjects {
		e.cache.forget(subject)
	}
	e.feed.readAt.Store(int64(began))
	return nil
}
