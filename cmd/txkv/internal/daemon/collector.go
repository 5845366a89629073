package daemon

import (
	"context"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/txkv/txkv/txn"
)

// Go lets garbage grow to the size of the live heap. For a large store that is
// more than it needs unless it allocates fast, and for a small one it means
// needless collections.
const (
	minGCPercent, maxGCPercent = 10, 100
	// gcShare is how much of one core the collector may use before it gets more room.
	gcShare = 0.125
	// rateSeconds is about how long the rate of allocation is averaged over. A checkpoint's
	// burst of garbage is shorter, and room that is given for one stays resident long after.
	rateSeconds = 4
	// With less than minGarbageBytes, a new memtable or two would stall writers until a collection ended.
	minGarbageBytes = 16 << 20
	// A small heap gets ampleGarbageBytes, or as much of that as keeps it within smallHeapBytes.
	ampleGarbageBytes, smallHeapBytes = 32 << 20, 64 << 20
	leastHeapBytes                    = 4 << 20 // Go's own, at 100 percent
	// growthRoom is the room for each byte that the data grows by: itself, and as much garbage.
	// A collection would free little of that, and commands are at their slowest during one.
	growthRoom = 2
	// maxGrowthPercent bounds that room, since only a collection shows that the growth was real.
	maxGrowthPercent = 1000
	// paceInterval is short enough for the room to keep ahead of the growth.
	paceInterval = 100 * time.Millisecond
	// loadingGCPercent suits recovery, when little of what is allocated is garbage.
	loadingGCPercent = 400
	// loadingHeapBytes is how far recovery goes before it first collects.
	loadingHeapBytes = 256 << 20
)

// heap is what a collection found.
type heap struct{ liveBytes, scannedBytes float64 }

// isQuickToCollect reports whether the heap is nearly all long strings.
func (h heap) isQuickToCollect() bool { return h.scannedBytes < h.liveBytes/8 }

// gcPercent takes the room for garbage that would keep the collector to its share.
func (h heap) gcPercent(wantedBytes float64) int {
	live := max(h.liveBytes, leastHeapBytes)
	if h.isQuickToCollect() {
		// A burst of quick collections is no reason to give the heap more room.
		return int(100 * max(live/4, ampleGarbageBytes) / live)
	}
	paced := min(max(100*wantedBytes/live, minGCPercent), maxGCPercent)
	least := min(max(smallHeapBytes-live, minGarbageBytes), ampleGarbageBytes)
	return int(max(paced, 100*least/live))
}

// reading is the runtime's figures at one time. All but the heap are totals.
type reading struct {
	heap
	at                                            time.Time
	allocatedBytes, collections, collectorSeconds float64
	dataBytes                                     float64 // the store's own estimate, which the caller fills in
}

func readRuntime() reading {
	s := []metrics.Sample{
		{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/allocs:bytes"},
		{Name: "/gc/cycles/total:gc-cycles"}, {Name: "/cpu/classes/gc/total:cpu-seconds"},
	}
	metrics.Read(s)
	count := func(i int) float64 { return float64(s[i].Value.Uint64()) }
	return reading{
		heap: heap{count(0), count(1)}, at: time.Now(),
		allocatedBytes: count(2), collections: count(3), collectorSeconds: s[4].Value.Float64(),
	}
}

// setGCPercent leaves the collector alone if the operator has set GOGC.
func setGCPercent(percent int) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}

// loadingPacer sets the collector's pace during recovery. Reading long values leaves
// several times their size in garbage, so a heap of those gets no extra room.
type loadingPacer struct {
	mu             sync.Mutex
	begun, stopped bool
}

// pace sets the pace now, and after each collection until stop.
func (p *loadingPacer) pace() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return
	}
	switch h := readRuntime().heap; {
	case !p.begun:
		setGCPercent(int(100 * loadingHeapBytes / max(h.liveBytes, leastHeapBytes)))
	case h.liveBytes < ampleGarbageBytes:
		// It is too soon to tell, and a change of pace can come a collection late.
		setGCPercent(maxGCPercent)
	case h.isQuickToCollect():
		setGCPercent(h.gcPercent(0))
	default:
		setGCPercent(loadingGCPercent)
	}
	p.begun = true
	runtime.AddCleanup(new([32]byte), (*loadingPacer).pace, p)
}

func (p *loadingPacer) stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
}

// pacer works out the collector's pace from a series of readings.
type pacer struct {
	last                                 reading
	bytesPerSecond, secondsPerCollection float64
	// The size of the data at the last collection, plus any growth that took no memory,
	// and the most that it has grown beyond that.
	collectedDataBytes, grownBytes float64
}

func (p *pacer) gcPercent(now reading) int {
	seconds := max(now.at.Sub(p.last.at).Seconds(), 1e-3)
	allocated := now.allocatedBytes - p.last.allocatedBytes
	// Copies of a value share its memory, so data can grow by far more than is allocated.
	// Room for that growth would fill with nothing but garbage.
	p.collectedDataBytes += max(now.dataBytes-p.last.dataBytes-allocated, 0)
	rate := allocated / seconds
	p.bytesPerSecond = rate + (p.bytesPerSecond-rate)*math.Exp(-seconds/rateSeconds)
	if n := now.collections - p.last.collections; n > 0 {
		p.secondsPerCollection = (now.collectorSeconds - p.last.collectorSeconds) / n
		p.collectedDataBytes, p.grownBytes = now.dataBytes, 0
	}
	p.last = now
	percent := now.gcPercent(p.bytesPerSecond * p.secondsPerCollection / gcShare)
	// To take room back would leave the heap past its goal, and commands collecting it.
	p.grownBytes = max(p.grownBytes, now.dataBytes-p.collectedDataBytes)
	// Putting off a brief collection would only scatter the data among more garbage.
	if now.liveBytes >= ampleGarbageBytes && !now.isQuickToCollect() {
		percent += int(min(100*growthRoom*p.grownBytes/now.liveBytes, maxGrowthPercent))
	}
	return percent
}

// runCollector sets the pace after each collection and as time passes, and gives memory
// back when the server is idle. It goes on until ctx ends.
func runCollector(ctx context.Context, db *txn.DB) {
	// To slow the pace first would leave the heap far past its goal after recovery, and
	// the first commands would have to help collect it.
	debug.FreeOSMemory()
	collected := make(chan struct{}, 1)
	collected <- struct{}{}
	read := func() reading {
		now := readRuntime()
		now.dataBytes = float64(db.Stats().DataBytes)
		return now
	}
	first := read()
	p, percent := pacer{last: first, collectedDataBytes: first.dataBytes}, 0
	var idle idleness
	for ticks, paceTicks := time.Tick(idleTime), time.Tick(paceInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-collected:
			runtime.AddCleanup(new([32]byte), func(c chan<- struct{}) { c <- struct{}{} }, collected)
		case <-paceTicks:
		case <-ticks:
			if now := readRuntime(); idle.due(now.allocatedBytes, now.liveBytes) {
				debug.FreeOSMemory()
			}
		}
		// Setting it stops the world, so small changes are not worth making.
		if next := p.gcPercent(read()); max(next-percent, percent-next) > percent/8 {
			percent = next
			setGCPercent(next)
		}
	}
}
