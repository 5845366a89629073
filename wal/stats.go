package wal

import (
	"math/bits"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// Stats describes a log. Its counts start from zero at Open.
type Stats struct {
	Syncs               uint64 // groups of commits made durable
	LoggedBytes         uint64 // bytes in those groups
	Checkpoints         uint64 // checkpoints completed
	UncheckpointedBytes int64  // log that recovery would replay, about
	WriteStalls         uint64 // times that Admit held a commit, or Pebble a write
	DiskFull            bool   // whether writes are refused for want of space
	Stalled             bool   // whether commits have waited so long that the disk seems to hang
	Failure             error  // what stopped the log, wrapping ErrIO, or nil

	// Latency counts commits by how long they took from Append to durable: place
	// i has those under 2^i microseconds that no earlier place has, and the last
	// has the rest. To spare the clock, each counts as slow as its group's first.
	Latency       [latencyPlaces]uint64
	LatencyMicros uint64 // the sum of those times
}

const latencyPlaces = 25

type counters struct {
	syncs        atomic.Uint64
	loggedBytes  atomic.Uint64
	checkpoints  atomic.Uint64
	stalls       atomic.Uint64
	backlogBytes atomic.Int64
	diskFull     atomic.Bool
	latency      [latencyPlaces]atomic.Uint64
	totalMicros  atomic.Uint64
}

func (c *counters) countSync(g *group) {
	micros, commits := uint64(time.Since(g.opened).Microseconds()), g.last-g.entries[0].first+1
	c.syncs.Add(1)
	c.loggedBytes.Add(uint64(g.bytes))
	c.latency[min(bits.Len64(micros), latencyPlaces-1)].Add(commits)
	c.totalMicros.Add(micros * commits)
}

// Stats never waits for the disk. Its fields may be from slightly different moments.
func (l *Log) Stats() Stats {
	s := Stats{
		Syncs:               l.counters.syncs.Load(),
		LoggedBytes:         l.counters.loggedBytes.Load(),
		Checkpoints:         l.counters.checkpoints.Load(),
		UncheckpointedBytes: l.counters.backlogBytes.Load(),
		WriteStalls:         l.counters.stalls.Load(),
		DiskFull:            l.counters.diskFull.Load(),
		Stalled:             l.stalled(),
		Failure:             l.fence.err(),
		LatencyMicros:       l.counters.totalMicros.Load(),
	}
	for i := range s.Latency {
		s.Latency[i] = l.counters.latency[i].Load()
	}
	return s
}

// stalled reports whether commits are getting nowhere. One that is held back gets
// longer than one on its way to the disk, since it may be behind a large checkpoint.
func (l *Log) stalled() bool {
	const unsyncedLimit, heldLimit = 10 * time.Second, time.Minute
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.ended == nil &&
		(l.unsyncedAgeLocked() >= unsyncedLimit || l.resumed != nil && time.Since(l.heldSince) >= heldLimit)
}

// noteStall warns on the first stall and then ever more rarely, since a busy
// disk can have many a second.
func (l *Log) noteStall(info pebble.WriteStallBeginInfo) {
	if n := l.counters.stalls.Add(1); n&(n-1) == 0 {
		l.opts.Logger.Warn("writes are waiting for the disk", "reason", info.Reason, "stalls", n)
	}
}
