package core

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

const (
	watchQueue, slowQueue = 4096, 512
	askingWorkers         = 4
	// headStart lets the answer leave before learning competes for the processor. It is on the real clock.
	headStart = 2 * time.Millisecond
)

// watchJob is something to learn that no client waits for.
type watchJob struct {
	realm  *Realm
	client Client
	run    func(context.Context) error
}

// watchQueues have one worker each where the order counts: a login comes before its logout, and a password before the next one.
type watchQueues struct {
	quick, hashing, asking chan watchJob
	failing                atomic.Bool
}

func newWatchQueues() *watchQueues {
	return &watchQueues{quick: make(chan watchJob, watchQueue), hashing: make(chan watchJob, slowQueue), asking: make(chan watchJob, slowQueue)}
}

// offer never waits. What teaches little may take only half a queue, so that a flood of it crowds out no login.
func (job watchJob) offer(queue chan watchJob, urgent bool) {
	if urgent || len(queue) < cap(queue)/2 {
		select {
		case queue <- job:
			return
		default:
		}
	}
	job.realm.Note(FoundMissed, "")
}

// Watch is [Realm.Follow] in the background. The client must be usable after its request has ended.
func (r *Realm) Watch(client Client, x Exchange) {
	if x.Act == ActOther || x.Outcome != Accepted && x.Outcome != Refused {
		return
	}
	queues, start := r.engine.watching, time.Now().Add(headStart)
	watchJob{r, client, func(ctx context.Context) error {
		time.Sleep(time.Until(start))
		later, err := r.follow(ctx, &x)
		if next := (watchJob{r, client, later.run}); err == nil && later.asks {
			next.offer(queues.asking, false)
		} else if err == nil && later.run != nil {
			next.offer(queues.hashing, later.urgent)
		}
		return err
	}}.offer(queues.quick, x.Outcome == Accepted && x.Act != ActCheck)
}

// runWatch works until ctx ends, and then on what is waiting until last does.
func (e *Engine) runWatch(ctx, last context.Context) {
	work := func(queue chan watchJob, stop <-chan struct{}) {
		for {
			select {
			case job := <-queue:
				e.runWatchJob(last, job)
			case <-stop:
				if len(queue) == 0 || last.Err() != nil {
					return
				}
			}
		}
	}
	var slow sync.WaitGroup
	quickDone := make(chan struct{})
	slow.Go(func() { work(e.watching.hashing, quickDone) })
	for range askingWorkers {
		slow.Go(func() { work(e.watching.asking, quickDone) })
	}
	work(e.watching.quick, ctx.Done())
	close(quickDone)
	slow.Wait()
}

// runWatchJob logs only the first of a run of failures.
func (e *Engine) runWatchJob(ctx context.Context, job watchJob) {
	err := ignoreRefusal(job.run(WithClient(ctx, job.client)))
	if err != nil {
		job.realm.Note(FoundMissed, "")
	}
	if wasFailing := e.watching.failing.Swap(err != nil); err != nil && !wasFailing {
		e.log.WarnContext(ctx, "could not learn from the old server", "dialect", job.realm.name, "error", err)
	}
}
