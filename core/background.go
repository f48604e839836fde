package core

import (
	"context"
	"sync"
	"time"
)

const (
	flushInterval = 250 * time.Millisecond
	maxDeferred   = 20_000
	useResolution = time.Minute
	// purgeMargin allows for instances whose clocks differ: a revoked JWT whose
	// record is gone before it expires would pass for one from the old server.
	purgeMargin = 5 * time.Minute
	// maxStrangerRows bounds each kind of row that needs no account to create.
	maxStrangerRows = 100_000
	mailWorkers     = 4
	drainTimeout    = 5 * time.Second
)

// deferredWrites holds what no answer waits for: events, and times of last use.
type deferredWrites struct {
	mu     sync.Mutex
	events []Event
	used   []string // session ids
}

func (d *deferredWrites) addEvents(events ...Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.events = append(d.events, events[:min(len(events), maxDeferred-len(d.events))]...)
}

func (e *Engine) noteUse(who *Identity, now time.Time) {
	last := who.usedAt.Load()
	if now.Unix()-last < int64(useResolution/time.Second) || !who.usedAt.CompareAndSwap(last, now.Unix()) {
		return
	}
	e.deferred.mu.Lock()
	defer e.deferred.mu.Unlock()
	if len(e.deferred.used) < maxDeferred {
		e.deferred.used = append(e.deferred.used, who.sessionID)
	}
}

// Flush stores pending events and times of last use.
func (e *Engine) Flush(ctx context.Context) error {
	d := &e.deferred
	d.mu.Lock()
	events, used := d.events, d.used
	d.events, d.used = nil, nil
	d.mu.Unlock()
	if len(events) > 0 {
		if err := e.store.AppendEvents(ctx, events); err != nil {
			d.addEvents(events...)
			return err
		}
	}
	if len(used) > 0 {
		return e.store.TouchSessions(ctx, used, e.now())
	}
	return nil
}

// Run flushes, purges and sends mail until ctx ends, then finishes what is pending.
func (e *Engine) Run(ctx context.Context) {
	last, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(drainTimeout, cancel) })

	var jobs sync.WaitGroup
	jobs.Go(func() { e.repeat(ctx, flushInterval, "store the audit trail", func() error { return e.Flush(last) }) })
	jobs.Go(func() {
		e.repeat(ctx, e.config.PurgeInterval, "purge expired rows", func() error { return e.purge(ctx) })
	})
	for range mailWorkers {
		jobs.Go(func() {
			for ctx.Err() == nil || len(e.resets) > 0 {
				select {
				case request := <-e.resets:
					e.serveReset(last, request)
				case <-ctx.Done():
				}
			}
		})
	}
	jobs.Wait()
	if err := e.Flush(context.WithoutCancel(ctx)); err != nil {
		e.log.WarnContext(ctx, "could not store the audit trail", "error", err)
	}
}

// repeat logs only the first of a run of failures.
func (e *Engine) repeat(ctx context.Context, interval time.Duration, what string, job func() error) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		err := job()
		if err != nil && !failing && ctx.Err() == nil {
			e.log.WarnContext(ctx, "could not "+what, "error", err)
		}
		failing = err != nil
	}
}

func (e *Engine) purge(ctx context.Context) error {
	now := e.now()
	return e.store.Purge(ctx, Purge{
		ExpiredBefore: now.Add(-purgeMargin), EventsBefore: now.Add(-e.config.AuditRetention),
		Keep: maxStrangerRows, Noisy: []EventKind{EventLoginFailed, EventLockout},
	})
}
