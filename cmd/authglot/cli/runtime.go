package cli

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// serverHeapMiB is what the server may use beside its hashes and its token cache.
	serverHeapMiB = 8
	// importHeapMiB leaves room for SQLite's page cache, which Go does not see.
	importHeapMiB = 112
	// headroomMiB is never touched, so it takes no memory. The collector counts
	// it, and so runs rarely while the real heap is small. A higher GOGC would do
	// that too, but in a login flood it drives the heap against its limit.
	headroomMiB = 48

	idleAfter = 5 * time.Second
)

// limitMemory sets a soft limit, unless the operator has. Without one, the heap grows to twice what is in use.
func (p *program) limitMemory(mebibytes int) {
	if p.ownsProcess && p.env["GOMEMLIMIT"] == "" {
		debug.SetMemoryLimit(int64(mebibytes) << 20)
	}
}

// tuneCollector fits the garbage collector to a server until ctx ends, unless the operator has set it.
func (p *program) tuneCollector(ctx context.Context) {
	if !p.ownsProcess || p.env["GOMEMLIMIT"] != "" || p.env["GOGC"] != "" {
		return
	}
	headroom := make([]byte, headroomMiB<<20)
	p.limitMemory(p.config.Engine.Hash.BudgetMiB + p.config.Engine.TokenCacheMiB + serverHeapMiB + headroomMiB)
	go func() {
		releaseWhenIdle(ctx)
		runtime.KeepAlive(headroom)
	}()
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
