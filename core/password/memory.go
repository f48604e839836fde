package password

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// memoryBudget bounds what hashes take from the heap. A hash allocates its memory anew, and that stays
// taken until the collector has run. So a share comes back not when its hash ends, but after a collection.
type memoryBudget struct {
	size, usual int64 // bytes: of all hashes at once, and of one of our own
	free        *semaphore.Weighted
	waiting     atomic.Int32

	mu      sync.Mutex
	garbage []endedHash // the oldest first
}

type endedHash struct {
	share int64
	// goneAfter counts collections. The one that was running when the hash ended may have kept its memory.
	goneAfter uint64
}

func collections() uint64 { return readMetric("/gc/cycles/total:gc-cycles") }

func readMetric(name string) uint64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func newMemoryBudget(size, usual int64) *memoryBudget {
	return &memoryBudget{size: size, usual: usual, free: semaphore.NewWeighted(size)}
}

// share lets a hash that was imported under a larger budget run alone.
func (b *memoryBudget) share(bytes int64) int64 { return min(bytes, b.size) }

func (b *memoryBudget) isLarge(bytes int64) bool { return bytes > b.usual && bytes >= b.size/4 }

func (b *memoryBudget) take(ctx context.Context, bytes int64) error {
	if b.release(collections()); !b.free.TryAcquire(b.share(bytes)) {
		b.waiting.Add(1)
		b.collect()
		err := b.free.Acquire(ctx, b.share(bytes))
		if b.waiting.Add(-1); err != nil {
			return err
		}
	}
	if b.isLarge(bytes) {
		// It does not fit in the gaps that smaller hashes have left, and would come on top of them.
		debug.FreeOSMemory()
	}
	return nil
}

func (b *memoryBudget) leave(bytes int64) {
	if b.isLarge(bytes) {
		// Smaller hashes go back to their own gaps, and would come on top of the pages that this one leaves.
		debug.FreeOSMemory()
		b.free.Release(b.share(bytes))
		return
	}
	b.mu.Lock()
	b.garbage = append(b.garbage, endedHash{b.share(bytes), collections() + 2})
	b.mu.Unlock()
	if b.waiting.Load() > 0 {
		b.collect()
	}
}

// release gives back the shares that are gone after so many collections. Go's own mostly suffice, and each that we force costs logins.
func (b *memoryBudget) release(done uint64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for ; len(b.garbage) > 0 && b.garbage[0].goneAfter <= done; b.garbage = b.garbage[1:] {
		b.free.Release(b.garbage[0].share)
	}
}

func (b *memoryBudget) collect() {
	b.mu.Lock()
	garbage := b.garbage
	b.garbage = nil
	b.mu.Unlock()
	if len(garbage) > 0 {
		runtime.GC()
	}
	for _, ended := range garbage {
		b.free.Release(ended.share)
	}
}
