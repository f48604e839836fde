package password

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

// memoryBudget bounds what hashes take from the heap. A hash allocates its memory anew, and that stays
// taken until the collector has run. So a share comes back not when its hash ends, but after a collection.
type memoryBudget struct {
	size, usual int64 // bytes: of all hashes at once, and of one of our own
	free        *semaphore.Weighted
	garbage     atomic.Int64 // shares of hashes that have ended
	waiting     atomic.Int32
}

func newMemoryBudget(size, usual int64) *memoryBudget {
	return &memoryBudget{size: size, usual: usual, free: semaphore.NewWeighted(size)}
}

// share lets a hash that was imported under a larger budget run alone.
func (b *memoryBudget) share(bytes int64) int64 { return min(bytes, b.size) }

func (b *memoryBudget) take(ctx context.Context, bytes int64) error {
	if !b.free.TryAcquire(b.share(bytes)) {
		b.waiting.Add(1)
		b.collect()
		err := b.free.Acquire(ctx, b.share(bytes))
		if b.waiting.Add(-1); err != nil {
			return err
		}
	}
	if bytes > b.usual && bytes >= b.size/4 {
		// It does not fit in the gaps that smaller hashes have left, and would come on top of them.
		debug.FreeOSMemory()
	}
	return nil
}

func (b *memoryBudget) leave(bytes int64) {
	if b.garbage.Add(b.share(bytes)); b.waiting.Load() > 0 {
		b.collect()
	}
}

func (b *memoryBudget) collect() {
	if garbage := b.garbage.Swap(0); garbage > 0 {
		runtime.GC()
		b.free.Release(garbage)
	}
}
