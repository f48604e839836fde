package cli

import (
	"context"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// importHeapMiB leaves room for SQLite's page cache, which Go does not see.
const importHeapMiB = 112

// limitMemory sets a soft limit, unless the operator has. Without one, the heap grows to twice what is in use.
func (p *program) limitMemory(mebibytes int) {
	if p.ownsProcess && p.env["GOMEMLIMIT"] == "" {
		debug.SetMemoryLimit(int64(mebibytes) << 20)
	}
}

func readMetric(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// releaseWhenIdle gives back the memory of past hashes, which Go would keep for minutes.
func releaseWhenIdle(ctx context.Context) {
	const idleAfter, quietBytes, worthBytes = 5 * time.Second, 1 << 20, 4 << 20
	for last, released := int64(0), int64(0); sleep(ctx, idleAfter); {
		now := readMetric("/gc/heap/allocs:bytes")
		if now-last < quietBytes && now-released > worthBytes {
			debug.FreeOSMemory()
			released = now
		}
		last = now
	}
}

// leaveCollectingToHashes pauses Go's own collections for as long as hashes force theirs, unless the operator has set the collector.
// Go would collect after every other hash, and hand back pages that the next one needs again.
func (p *program) leaveCollectingToHashes(ctx context.Context) {
	if p.env["GOMEMLIMIT"] != "" || p.env["GOGC"] != "" {
		return
	}
	const tick = 250 * time.Millisecond
	for forced, paused := int64(0), false; sleep(ctx, tick); {
		before := forced
		if forced = readMetric("/gc/cycles/forced:gc-cycles"); forced > before {
			// In case they stop before the next tick. It follows what is in use, so it cannot keep the collector running.
			debug.SetMemoryLimit(2 * (readMetric("/gc/heap/live:bytes") + int64(p.config.Engine.Hash.BudgetMiB)<<20))
			debug.SetGCPercent(-1)
		} else if paused {
			debug.SetGCPercent(100)
			debug.SetMemoryLimit(math.MaxInt64)
		}
		paused = forced > before
	}
}

// sleep is false if ctx ends first.
func sleep(ctx context.Context, span time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(span):
		return true
	}
}
