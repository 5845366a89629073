package daemon

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Go lets garbage grow to the size of the live heap. For a store that is too much
// when it is large, and means needless collections when it is small.
const (
	minGarbageBytes = 32 << 20
	minGCPercent    = 40
	maxGCPercent    = 800 // Go's smallest heap is 4 MiB for each 100
	// loadingGCPercent suits recovery, when little of what is allocated is garbage.
	loadingGCPercent = 400
)

func gcPercent(liveBytes uint64) int {
	return int(min(max(100*minGarbageBytes/max(liveBytes, 1), minGCPercent), maxGCPercent))
}

// setGCPercent leaves the collector alone if the operator has set GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// paceCollector sets the collector's pace now, and after each collection until
// ctx ends.
func paceCollector(ctx context.Context, percent int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	// Setting it stops the world, so small changes are not worth making.
	if next := gcPercent(live[0].Value.Uint64()); max(next-percent, percent-next) > percent/8 {
		percent = next
		setGCPercent(percent)
	}
	if ctx.Err() == nil {
		runtime.AddCleanup(new([32]byte), func(percent int) { paceCollector(ctx, percent) }, percent)
	}
}
