package txn

import (
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/wal"
)

// Stats describes a store. Its counts start from zero at [Open].
type Stats struct {
	Commits      uint64 // that wrote something
	Rollbacks    uint64 // of read-write transactions, reruns included
	Reruns       uint64 // after a deadlock
	Deadlocks    uint64
	LockWaits    uint64
	LockTimeouts uint64
	IdleTimeouts uint64
	Expired      uint64 // keys removed in the background
	Wakeups      uint64 // of transactions that were waiting for a change
	Sleepers     int64  // transactions that are waiting for a change now

	// DataBytes estimates the memory of the current rows. It leaves out old
	// versions, uncommitted writes and garbage.
	DataBytes int64
	// Keys and Expiring count each database's keys, and those with a deadline.
	// They include commits that are not yet durable.
	Keys, Expiring [Databases]int64
	// ClockAhead is how far [DB.Now] is in front of the system's clock, or if negative
	// behind it. It is zero unless that is over a second.
	ClockAhead time.Duration
	// Log is zero if nothing is kept on disk.
	Log wal.Stats
}

type counts struct {
	firstSeq                   uint64
	merged                     atomic.Uint64 // transactions that shared another's commit
	rollbacks, reruns          atomic.Uint64
	lockTimeouts, idleTimeouts atomic.Uint64
	expired, wakeups           atomic.Uint64
	sleepers, dataBytes        atomic.Int64
}

// Stats stops no transaction, so its fields may be from slightly different moments.
func (db *DB) Stats() Stats {
	c, locks := &db.counts, db.locks.Stats()
	s := Stats{
		ClockAhead:   db.clock.Ahead(),
		Commits:      db.clock.LastWithoutTicks() - c.firstSeq + c.merged.Load(),
		Rollbacks:    c.rollbacks.Load(),
		Reruns:       c.reruns.Load(),
		Deadlocks:    locks.Deadlocks,
		LockWaits:    locks.Waits,
		LockTimeouts: c.lockTimeouts.Load(),
		IdleTimeouts: c.idleTimeouts.Load(),
		Expired:      c.expired.Load(),
		Wakeups:      c.wakeups.Load(),
		Sleepers:     c.sleepers.Load(),
		DataBytes:    c.dataBytes.Load(),
	}
	for i := range Databases {
		size, _ := db.sizes[i].Read(nil)
		s.Keys[i], _ = size.Narrow()
		s.Expiring[i] = db.deadlines.Keys(i)
	}
	if db.log != nil {
		s.Log = db.log.Stats()
	}
	return s
}

// HotKeys returns a sample of the keys written lately, the most frequent first.
func (db backstageDB) HotKeys() []backstage.HotKey { return db.samples.Hottest() }
