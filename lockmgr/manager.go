// Package lockmgr grants shared and exclusive locks on keys and key ranges,
// and breaks each deadlock as it forms.
//
// Two claims conflict if they overlap, have different owners, and are not both
// shared. The grant rules:
//
//  1. A request waits for each conflicting lock that is held.
//  2. It also waits for each conflicting request that is ahead of it, unless
//     its owner holds a lock that this request is waiting for anyway.
//  3. Requests are in order of arrival, but each level of priority counts as
//     having arrived 250 ms earlier. So waiting raises a request's
//     standing, and none starves.
//  4. An owner that holds a key, alone or within a range, waits behind no
//     request for that key alone: an upgrade is at the front of a key's queue.
//     It does not pass requests for ranges, which upgrades could then starve.
//  5. An owner has the priority of the best owner that waits for it, directly
//     or through others. One that overtakes by inheriting may leave its
//     earlier priority with those that it passed.
//  6. A request that closes a cycle of waits fails one request in the cycle:
//     that of the lowest own priority, and among those the youngest.
//
// Lock order: the manager's mutex, then one shard's, then that of the order of
// keys. An entry with an empty queue belongs to its shard. One with a queue
// changes only under the first two, so the wait-for graph stands still under
// the manager's mutex.
package lockmgr

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"
)

// priorityStep is how much waiting is worth one level of priority.
const priorityStep = 250 * time.Millisecond

// Mode is the strength of a lock.
type Mode uint8

// The modes, weakest first.
const (
	Shared Mode = iota + 1
	Exclusive
)

func (m Mode) String() string {
	if m == Exclusive {
		return "exclusive"
	}
	return "shared"
}

// conflicts takes zero as no lock.
func (m Mode) conflicts(other Mode) bool {
	return m != 0 && other != 0 && (m == Exclusive || other == Exclusive)
}

// Manager is a table of locks. Its methods are safe for concurrent use.
type Manager struct {
	shards  *[shardCount]shard // allocated apart, so that they are aligned to cache lines
	seed    maphash.Seed
	started time.Time
	surplus sync.Pool // of unused entries; not global, since their sweeps carry this manager's search numbers
	// ranges counts the owners that hold ranges and the requests for them.
	// While it is zero, a key that is free can be taken in its shard alone.
	ranges atomic.Int32
	_      [64]byte // keeps what every request reads from what waiting ones write

	mu           sync.Mutex
	waiting      []*request // in no order
	wantedRanges wantedRanges
	heldRanges   heldRanges
	prioritized  int      // how many waiting owners have a priority of their own
	boosted      []*Owner // owners that have inherited one
	lastArrival  time.Duration
	search       uint64 // numbers the walks over the wait-for graph
	steps        uint64 // counts the edges and entries looked at, for tests to bound
	order        keyOrder
	recent       []Deadlock

	waits, deadlocks, timeouts atomic.Uint64
}

// New returns a manager with no locks held.
func New() *Manager {
	m := &Manager{shards: newShards(), seed: maphash.MakeSeed(), started: time.Now()}
	m.surplus.New = func() any { return new(entry) }
	return m
}

// Stats counts what has happened to requests.
type Stats struct {
	Waits, Deadlocks, Timeouts uint64
}

// Stats takes no lock.
func (m *Manager) Stats() Stats {
	return Stats{Waits: m.waits.Load(), Deadlocks: m.deadlocks.Load(), Timeouts: m.timeouts.Load()}
}
