package password

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"runtime/debug"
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
	// collectAbove is the size from which a hash's memory is collected before the
	// next hash may start. Left to the collector's pace, two would be held at once.
	collectAbove = 32 << 20
	// Above this rate of quick work, hashing keeps to half its workers. With a
	// hash on every core, Go looks at the network only every 10 ms.
	crowdedPerSecond = 500
	crowdSample      = 50 * time.Millisecond
)

type pool struct {
	size, queue           int
	budget, usual         int64 // bytes: of all hashes at once, and of one of our own
	workers, half, memory *semaphore.Weighted
	admitted, computed    atomic.Int64

	quickWork atomic.Int64
	mu        sync.Mutex
	sampledAt time.Time
	crowded   bool
}

func newPool(config Config) *pool {
	size, budget := cmp.Or(config.Workers, runtime.GOMAXPROCS(0)), int64(config.BudgetMiB)<<20
	return &pool{
		size: size, queue: config.Queue, budget: budget, usual: int64(config.MemoryKiB) << 10, sampledAt: time.Now(),
		workers: semaphore.NewWeighted(int64(size)), half: semaphore.NewWeighted(int64(size+1) / 2), memory: semaphore.NewWeighted(budget),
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
	// A hash imported under a larger budget runs alone.
	share := min(memory, p.budget)
	if p.memory.Acquire(ctx, share) != nil {
		return ErrBusy
	}
	defer p.memory.Release(share)
	if memory >= collectAbove && memory > p.usual {
		// It does not fit in what smaller hashes have left behind, and would come on top of that.
		debug.FreeOSMemory()
	}
	work()
	p.computed.Add(1)
	if memory >= collectAbove {
		runtime.GC()
	}
	return nil
}
