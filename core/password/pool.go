package password

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

// MaxWait bounds how long a caller waits for a hashing worker.
const MaxWait = 15 * time.Second

// ErrBusy means that the pool has no room. The password was not looked at.
var ErrBusy = errors.New("too many passwords are waiting to be hashed")

const (
	// Above this rate of quick work, hashing keeps to half its workers. With a
	// hash on every core, Go looks at the network only every 10 ms.
	crowdedPerSecond = 500
	crowdSample      = 50 * time.Millisecond
)

type pool struct {
	size, queue        int
	workers, half      *semaphore.Weighted
	memory             *memoryBudget
	admitted, computed atomic.Int64

	quickWork atomic.Int64
	mu        sync.Mutex
	sampledAt time.Time
	crowded   bool
}

func newPool(config Config) *pool {
	size := cmp.Or(config.Workers, runtime.GOMAXPROCS(0))
	return &pool{
		size: size, queue: config.Queue, sampledAt: time.Now(),
		workers: semaphore.NewWeighted(int64(size)), half: semaphore.NewWeighted(int64(size+1) / 2),
		memory: newMemoryBudget(int64(config.BudgetMiB)<<20, int64(config.MemoryKiB)<<10),
	}
}

// Stats describes the pool.
type Stats struct {
	Workers  int
	Admitted int64 // requests hashing or waiting to
	Computed int64 // hashes since the start
}

// Stats returns the pool's current state.
func (p *pool) Stats() Stats { return Stats{p.size, p.admitted.Load(), p.computed.Load()} }

// Admit takes a place in the queue for one request, or fails at once with ErrBusy.
func (p *pool) Admit() (leave func(), err error) {
	leave = func() { p.admitted.Add(-1) }
	if p.admitted.Add(1) > int64(p.size+p.queue) {
		leave()
		return nil, ErrBusy
	}
	return leave, nil
}

// NoteQuickWork tells the pool of one request that needs a core only briefly, and should not wait for one.
func (p *pool) NoteQuickWork() { p.quickWork.Add(1) }

func (p *pool) isCrowded() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if passed := time.Since(p.sampledAt); passed >= crowdSample {
		p.crowded, p.sampledAt = float64(p.quickWork.Swap(0)) > crowdedPerSecond*passed.Seconds(), time.Now()
	}
	return p.crowded
}

func (p *pool) run(ctx context.Context, memory int64, work func()) error {
	ctx, cancel := context.WithTimeout(ctx, MaxWait)
	defer cancel()
	if p.workers.Acquire(ctx, 1) != nil {
		return ErrBusy
	}
	defer p.workers.Release(1)
	if p.isCrowded() {
		if p.half.Acquire(ctx, 1) != nil {
			return ErrBusy
		}
		defer p.half.Release(1)
	}
	if p.memory.take(ctx, memory) != nil {
		return ErrBusy
	}
	defer p.memory.leave(memory)
	work()
	p.computed.Add(1)
	return nil
}
