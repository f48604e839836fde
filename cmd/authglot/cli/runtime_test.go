package cli

import (
	"math"
	"runtime"
	"testing"
	"time"
)

func TestTheCollectorComesBackWhenHashesStop(t *testing.T) {
	p := &program{}
	p.config.Engine.Hash.BudgetMiB = 128
	go p.leaveCollectingToHashes(t.Context())
	await := func(what string, holds func(percent, limit int64) bool) {
		t.Helper()
		for giveUp := time.Now().Add(time.Minute); !holds(readMetric("/gc/gogc:percent"), readMetric("/gc/gomemlimit:bytes")); time.Sleep(10 * time.Millisecond) {
			if time.Now().After(giveUp) {
				t.Fatal("the collector is never " + what)
			}
		}
	}
	await("paused under a limit", func(percent, limit int64) bool {
		runtime.GC() // as hashes do
		return percent == -1 && limit >= 256<<20 && limit < 1<<30
	})
	await("back", func(percent, limit int64) bool { return percent == 100 && limit == math.MaxInt64 })
}
