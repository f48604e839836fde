package core

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/authglot/authglot/core/panics"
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
	// trimsPerLimit is how often, on average, a user's rows are trimmed while they grow by the limit.
	trimsPerLimit = 5
	mailWorkers   = 4
	drainTimeout  = 5 * time.Second
)

// deferredWrites holds what no answer waits for: events, times of last use, and trimming.
type deferredWrites struct {
	// flushing makes a flush wait for the one that has taken its caller's events.
	flushing sync.Mutex

	mu     sync.Mutex
	events []Event
	used   []string // session ids
	grown  []string // subjects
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

// noteGrowth is called for each row that a user has caused, and now and then has their rows trimmed.
// Chance decides when, since a count would start anew with every process.
func (e *Engine) noteGrowth(subject string) {
	keep := e.config.Limits.StoredPerAccount
	if keep <= 0 || rand.IntN(keep/trimsPerLimit+1) > 0 {
		return
	}
	e.deferred.mu.Lock()
	defer e.deferred.mu.Unlock()
	if len(e.deferred.grown) < maxDeferred {
		e.deferred.grown = append(e.deferred.grown, subject)
	}
}

func (e *Engine) trim(ctx context.Context, subjects []string) error {
	slices.Sort(subjects)
	for _, subject := range slices.Compact(subjects) {
		sessions, err := e.store.Trim(ctx, subject, e.config.Limits.StoredPerAccount)
		if err != nil {
			return err
		}
		if sessions > 0 {
			e.cache.forget(subject)
			e.log.WarnContext(ctx, "a user had more sessions than limits.stored_per_account: the oldest have ended", "subject", subject, "sessions", sessions)
		}
	}
	return nil
}

// Flush stores pending events, counts and times of last use.
func (e *Engine) Flush(ctx context.Context) error {
	if err := e.flushEvents(ctx); err != nil {
		return err
	}
	return e.flushUsage(ctx)
}

func (e *Engine) flushEvents(ctx context.Context) error {
	d := &e.deferred
	d.flushing.Lock()
	defer d.flushing.Unlock()
	d.mu.Lock()
	events, used, grown := d.events, d.used, d.grown
	d.events, d.used, d.grown = nil, nil, nil
	d.mu.Unlock()
	if len(events) > 0 {
		if err := e.store.AppendEvents(ctx, events); err != nil {
			d.addEvents(events...)
			return err
		}
	}
	if len(used) > 0 {
		slices.Sort(used) // without the cache, each request adds its session again
		if err := e.store.TouchSessions(ctx, slices.Compact(used), e.now()); err != nil {
			return err
		}
	}
	return errors.Join(e.stages.Flush(ctx), e.trim(ctx, grown))
}

// Run flushes, purges and sends mail until ctx ends, then finishes what is pending.
// It also brings the stored secrets of second factors under the present key.
func (e *Engine) Run(ctx context.Context) {
	last, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(drainTimeout, cancel) })

	var jobs sync.WaitGroup
	jobs.Go(func() {
		e.repeat(ctx, flushInterval, "store the audit trail", func() error { return e.flushEvents(last) })
	})
	jobs.Go(func() {
		e.repeat(ctx, usageInterval, "store the counts of use", func() error { return e.flushUsage(last) })
	})
	jobs.Go(func() {
		e.repeat(ctx, e.config.PurgeInterval, "purge expired rows", func() error { return e.purge(ctx) })
	})
	jobs.Go(func() {
		panics.Log(e.log, "reseal the second factors", func() { e.resealFactors(ctx) })
	})
	for range mailWorkers {
		jobs.Go(func() {
			for ctx.Err() == nil || len(e.resets) > 0 {
				select {
				case request := <-e.resets:
					panics.Log(e.log, "serve a password reset", func() {
						if mail := e.serveReset(last, request); mail != nil {
							jobs.Go(func() { panics.Log(e.log, "send a mail", func() { e.keepTrying(ctx, last, mail) }) })
						}
					})
				case <-ctx.Done():
				}
			}
		})
	}
	jobs.Wait()
	e.stages.Drain(last)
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
		err := panics.Catch(job)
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
		ResetsBefore: now.Add(-e.config.Limits.Window - purgeMargin),
		Keep:         maxStrangerRows, Noisy: []EventKind{EventLoginFailed, EventLockout},
	})
}
