package daemon

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"
)

// Go lets garbage grow to the size of the live heap. For a large store that is
// more than it needs unless it allocates fast, and for a small one it means
// needless collections.
const (
	minGCPercent, maxGCPercent = 25, 100
	// gcShare is how much of one core the collector may use before it gets more room.
	gcShare         = 0.125
	minGarbageBytes = 32 << 20
	smallHeapBytes  = 4 << 20 // Go's least heap, at 100 percent
	// loadingGCPercent suits recovery, when little of what is allocated is garbage.
	loadingGCPercent = 400
)

// nextGCPercent takes the share of a core that the collector used at percent.
func nextGCPercent(percent int, share float64, liveBytes uint64) int {
	paced := min(max(float64(percent)*share/gcShare, minGCPercent), maxGCPercent)
	return max(int(paced), int(100*minGarbageBytes/max(liveBytes, smallHeapBytes)))
}

// setGCPercent leaves the collector alone if the operator has set GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// isQuickToCollect reports whether a heap is nearly all long strings.
func isQuickToCollect(liveBytes, scannedBytes uint64) bool { return scannedBytes < liveBytes/8 }

// loadingPacer sets the collector's pace during recovery. Reading long values leaves
// several times their size in garbage, so a heap of those gets no extra room.
type loadingPacer struct {
	mu      sync.Mutex
	stopped bool
}

// pace sets the pace now, and after each collection until stop.
func (p *loadingPacer) pace() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	switch live := samples[0].Value.Uint64(); {
	case live < minGarbageBytes:
		// It is too soon to tell, and a change of pace can come a collection late.
		setGCPercent(maxGCPercent)
	case isQuickToCollect(live, samples[1].Value.Uint64()):
		setGCPercent(nextGCPercent(minGCPercent, 0, live))
	default:
		setGCPercent(loadingGCPercent)
	}
	runtime.AddCleanup(new([32]byte), (*loadingPacer).pace, p)
}

func (p *loadingPacer) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
}

// pacer sets the collector's pace after each collection.
type pacer struct {
	percent    int
	at         time.Time
	cpuSeconds float64
}

// pace goes on until ctx ends.
func (p pacer) pace(ctx context.Context) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/cpu/classes/gc/total:cpu-seconds"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	now, cpuSeconds := time.Now(), samples[1].Value.Float64()
	next := nextGCPercent(p.percent, (cpuSeconds-p.cpuSeconds)/max(now.Sub(p.at).Seconds(), 1e-3), samples[0].Value.Uint64())
	// A burst of quick collections is no reason to give the heap more room.
	if live := samples[0].Value.Uint64(); isQuickToCollect(live, samples[2].Value.Uint64()) {
		next = nextGCPercent(minGCPercent, 0, live)
	}
	// Setting it stops the world, so small changes are not worth making.
	if max(next-p.percent, p.percent-next) > p.percent/8 {
		p.percent = next
		setGCPercent(next)
	}
	if p.at, p.cpuSeconds = now, cpuSeconds; ctx.Err() == nil {
		runtime.AddCleanup(new([32]byte), func(p pacer) { p.pace(ctx) }, p)
	}
}
