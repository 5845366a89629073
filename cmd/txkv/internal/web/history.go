package web

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

// keptSeconds is how far back the charts go.
const keptSeconds = 60

// reading is the store's running counts at one time.
type reading struct {
	at      time.Time
	commits uint64
	log     wal.Stats
}

func readingOf(s txn.Stats) reading { return reading{time.Now(), s.Commits, s.Log} }

// history holds a reading for each recent second, the oldest first.
type history struct {
	mu       sync.Mutex
	readings []reading
}

func (h *history) follow(ctx context.Context, db *txn.DB) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			h.add(readingOf(db.Stats()))
		case <-ctx.Done():
			return
		}
	}
}

func (h *history) add(r reading) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.readings) > keptSeconds {
		h.readings = slices.Delete(h.readings, 0, 1)
	}
	h.readings = append(h.readings, r)
}

// periods returns each recent second, the oldest first, and all of them as one.
func (h *history) periods() (seconds []period, whole period) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := 1; i < len(h.readings); i++ {
		seconds = append(seconds, period{h.readings[i-1], h.readings[i]})
		whole = period{h.readings[0], h.readings[i]}
	}
	return seconds, whole
}

// period is the time between two readings.
type period struct{ from, to reading }

func (p period) commitsPerSecond() float64 {
	if !p.to.at.After(p.from.at) {
		return 0
	}
	return float64(p.to.commits-p.from.commits) / p.to.at.Sub(p.from.at).Seconds()
}

func (p period) synced() (commits uint64) {
	for i, n := range p.to.log.Latency {
		commits += n - p.from.log.Latency[i]
	}
	return commits
}

func (p period) meanLatencyMicros() float64 {
	return float64(p.to.log.LatencyMicros-p.from.log.LatencyMicros) / float64(max(p.synced(), 1))
}

// latencyBound returns a time that percent of the commits were quicker than, or
// false if they were too slow for the log to say.
func (p period) latencyBound(percent uint64) (_ time.Duration, known bool) {
	all, quicker := p.synced(), uint64(0)
	for i := range len(p.to.log.Latency) - 1 {
		if quicker += p.to.log.Latency[i] - p.from.log.Latency[i]; quicker*100 >= all*percent {
			return latencyLimit(i), true
		}
	}
	return 0, false
}

// latencyLimit is where a place in [wal.Stats.Latency] ends.
func latencyLimit(place int) time.Duration { return time.Microsecond << place }
