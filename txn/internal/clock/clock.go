// Package clock gives expiry a place in the order of commits.
//
// The store's time is a row, and a tick is a commit that advances it. A version
// with a deadline is gone at a commit if the deadline is before that row's time,
// unless a second row spares it. Both kinds are logged and versioned like any
// other, so whoever has the log can judge as this store did.
//
// Invariants:
//
//  1. The time only rises, except by [Clock.SetBack].
//  2. A read-write transaction claims each key with a deadline that it sees alive,
//     since it may yet extend its life. A key that is overdue cannot be claimed.
//  3. A tick spares exactly the overdue keys that are claimed. So a version that
//     is gone at one commit is gone at every later one.
//  4. A tick is made only if a key is overdue, or before a commit that needs one.
//     So an idle store writes nothing.
//  5. No tick passes an instant that holds the clock.
//
// Times are in Unix milliseconds. Lock order: the store's commit section, the
// clock's mutex, and then the queue of deadlines.
package clock

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/btree"

	"github.com/txkv/txkv/txn/internal/commitlog"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// Config is what a clock needs of its store.
type Config struct {
	Store     *table.Store
	Deadlines *deadlines.Queue
	// Log is nil if nothing is kept on disk.
	Log commitlog.Log
	// EndCommit hands a record to the log, and leaves the commit section.
	EndCommit func(seq uint64, record *wal.Record)
	// Wall and Logger are for [NewSource].
	Wall   func(time.Time) time.Time
	Logger *slog.Logger
}

// Clock is safe for concurrent use once [Clock.Init] has been called.
type Clock struct {
	config Config
	source *Source
	row    *table.Row

	// These change under mu, and are read without it.
	time     atomic.Int64  // of the last tick, logged or not
	expiry   atomic.Uint64 // the commit at which keys last expired
	unlogged atomic.Pointer[unloggedTick]
	stale    atomic.Bool  // a key is spared, though no longer claimed
	overdue  atomic.Bool  // and such a key is still past the time
	holds    atomic.Int32 // how many instants hold the clock

	_      [64]byte // keeps what every reader loads from what claims write
	mu     sync.Mutex
	claims *btree.BTreeG[claim]
	// released has the keys whose rows spare them, though their claims have ended.
	released map[table.Name]struct{}
	instants map[*Instant]struct{}
	record   wal.Record
	ticks    uint64
}

// Init starts the clock from what the store has loaded.
func (c *Clock) Init(config Config) {
	c.config, c.claims = config, btree.NewG(8, claim.less)
	c.released, c.instants = make(map[table.Name]struct{}), make(map[*Instant]struct{})
	if c.row = Name.In(config.Store); c.row == nil {
		c.row = config.Store.Reserve(byte(Name.Space), Name.Key)
	}
	c.time.Store(c.logged())
	c.source = NewSource(c.logged()*1000, config.Wall, config.Logger)
	for r := range config.Store.Ascend(byte(sparedSpace), "", "") {
		if r.Key() != "" {
			c.released[table.NameOfLock(r.Key())] = struct{}{}
			c.overdue.Store(true)
		}
	}
}

// Name is that of the row whose integer is the store's time.
var Name = table.SpaceOf(0, table.Clock).Name("")

// setBackName is that of the row whose integer is how far the clock has been set back, in all.
var setBackName = Name.Space.Name("set back")

// sparedSpace has a row for each key that is spared, under the key's lock name.
var sparedSpace = table.SpaceOf(0, table.Spared)

func (c *Clock) logged() int64 { return table.Of(c.row.Newest()).Number() }

// NowMicro returns the present in Unix microseconds. It is the time that a tick
// would set, and so is never before the last one's.
func (c *Clock) NowMicro() int64 { return max(c.source.Now(), c.time.Load()*1000) }

// Now returns the present.
func (c *Clock) Now() int64 { return c.NowMicro() / 1000 }

// Time returns the time of the last tick.
func (c *Clock) Time() int64 { return c.time.Load() }

// Ahead returns how far the present is in front of the wall clock. It is zero
// unless they are over a second apart.
func (c *Clock) Ahead() time.Duration { return time.Duration(c.source.Ahead()) * time.Microsecond }

// LastWithoutTicks returns the store's last sequence, less the ticks made since
// [Clock.Init]. It never falls.
func (c *Clock) LastWithoutTicks() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.config.Store.Last() - c.ticks
}

// JumpForward follows any step forwards by the wall clock, without waiting for it
// to last, and returns its size.
func (c *Clock) JumpForward() time.Duration {
	return time.Duration(c.source.JumpForward()) * time.Microsecond
}

// SetBack is part of a commit that has removed every key that is gone, and has made
// every other deadline earlier by as much. It runs in the commit section, and adds
// to the commit's record.
func (c *Clock) SetBack(by int64, record *wal.Record) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.Now() - by
	// The only claims are the committer's own, on deadlines that it has replaced.
	c.claimedLocked(0, c.logged(), func(n table.Name) { c.released[n] = struct{}{} })
	c.spareLocked(0, record)
	c.source.SetBack(by * 1000)
	total := &table.Version{Value: table.Int(c.Newest().SetBack() + by)}
	c.write(c.config.Store.Reserve(byte(setBackName.Space), setBackName.Key), total, record)
	c.writeTime(now, record)
	c.time.Store(now)
	for i := range c.instants {
		i.time.Add(-by)
	}
	c.config.Deadlines.NextFrom(0)
}
