package password

import (
	"runtime"
	"runtime/debug"
	"testing"
)

func TestSmallHashesDoNotComeOnTopOfALargeOneThatHasEnded(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // as a busy server has it
	resident := func() int64 {
		return int64(readMetric("/memory/classes/total:bytes") - readMetric("/memory/classes/heap/released:bytes"))
	}
	debug.FreeOSMemory()
	hasher, idle, peak := NewHasher(DefaultConfig()), resident(), int64(0)
	hash := func(mebibytes int64) {
		if err := hasher.run(t.Context(), mebibytes<<20, func() {
			block := make([]byte, mebibytes<<20)
			peak = max(peak, resident()-idle)
			runtime.KeepAlive(block)
		}); err != nil {
			t.Fatal(err)
		}
	}
	var between [][]byte // so that the large one cannot take the small ones' place
	for range 6 {
		hash(19)
		between = append(between, make([]byte, 1<<20))
	}
	hash(100)
	for range 6 {
		hash(19)
	}
	if runtime.KeepAlive(between); peak > 160<<20 {
		t.Errorf("the hashes took %d MiB, with a budget of 128", peak>>20)
	}
}
