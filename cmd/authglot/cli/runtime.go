package cli

import "runtime/debug"

const (
	// serverHeapMiB is what the server may use beside its hashes and its token cache.
	serverHeapMiB = 24
	// importHeapMiB leaves room for SQLite's page cache, which Go does not see.
	importHeapMiB = 112
)

// tuneRuntime fits the Go runtime to a server.
func (p *program) tuneRuntime() {
	engine := p.config.Engine
	p.limitMemory(engine.Hash.BudgetMiB + engine.TokenCacheMiB + serverHeapMiB)
}

// limitMemory sets a soft limit, unless the operator has. Without one, the heap grows to twice what is in use.
func (p *program) limitMemory(mebibytes int) {
	if p.ownsProcess && p.env["GOMEMLIMIT"] == "" {
		debug.SetMemoryLimit(int64(mebibytes) << 20)
	}
}
