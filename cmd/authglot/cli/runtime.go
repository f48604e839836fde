package cli

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// importHeapMiB leaves room for SQLite's page cache, which Go does not see.
	importHeapMiB = 112

	idleAfter = 5 * time.Second
)

// limitMemory sets a soft limit, unless the operator has. Without one, the heap grows to twice what is in use.
func (p *program) limitMemory(mebibytes int) {
	if p.ownsProcess && p.env["GOMEMLIMIT"] == "" {
		debug.SetMemoryLimit(int64(mebibytes) << 20)
	}
}

// releaseWhenIdle gives back the memory of past hashes, which Go would keep for minutes.
func releaseWhenIdle(ctx context.Context) {
	const quietBytes, worthBytes = 1 << 20, 4 << 20
	allocated := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	for last, released := uint64(0), uint64(0); ; last = allocated[0].Value.Uint64() {
		select {
		case <-ctx.Done():
			return
		case <-time.After(idleAfter):
		}
		metrics.Read(allocated)
		if now := allocated[0].Value.Uint64(); now-last < quietBytes && now-released > worthBytes {
			debug.FreeOSMemory()
			released = now
		}
	}
}
