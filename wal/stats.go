package wal

import (
	"sync/atomic"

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
	Failure             error  // what stopped the log, wrapping ErrIO, or nil
}

type counters struct {
	syncs        atomic.Uint64
	loggedBytes  atomic.Uint64
	checkpoints  atomic.Uint64
	stalls       atomic.Uint64
	backlogBytes atomic.Int64
	diskFull     atomic.Bool
}

// Stats takes no lock, so its fields may be from slightly different moments.
func (l *Log) Stats() Stats {
	return Stats{
		Syncs:               l.counters.syncs.Load(),
		LoggedBytes:         l.counters.loggedBytes.Load(),
		Checkpoints:         l.counters.checkpoints.Load(),
		UncheckpointedBytes: l.counters.backlogBytes.Load(),
		WriteStalls:         l.counters.stalls.Load(),
		DiskFull:            l.counters.diskFull.Load(),
		Failure:             l.fence.err(),
	}
}

// noteStall warns on the first stall and then ever more rarely, since a busy
// disk can have many a second.
func (l *Log) noteStall(info pebble.WriteStallBeginInfo) {
	if n := l.counters.stalls.Add(1); n&(n-1) == 0 {
		l.opts.Logger.Warn("writes are waiting for the disk", "reason", info.Reason, "stalls", n)
	}
}
