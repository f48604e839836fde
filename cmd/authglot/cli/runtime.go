package cli

import "runtime/debug"

// heapBaseMiB is what the server may use beside its hashes and its token cache.
const heapBaseMiB = 24

// tuneRuntime sets what the operator has not set with Go's own variables.
func (p *program) tuneRuntime() {
	if !p.ownsProcess {
		return
	}
	// Without a limit, the collector lets the heap grow to twice the hashes' memory.
	if engine := p.config.Engine; p.env["GOMEMLIMIT"] == "" {
		debug.SetMemoryLimit(int64(engine.Hash.BudgetMiB+engine.TokenCacheMiB+heapBaseMiB) << 20)
	}
}
