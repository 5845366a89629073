package clock

import (
	"errors"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/stored"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

// maxLag is how far the logged time may be behind a commit that sets a deadline. It
// bounds what a lifetime gains when the store restarts with the wall clock behind.
const maxLag = 1000

// unloggedTick stands in for a tick that the log cannot take, so that keys still
// expire on a full or failed disk. It comes just after commit seq, and holds until
// the next tick that is logged.
type unloggedTick struct {
	seq    uint64
	time   int64
	spared map[table.Name]struct{}
	// final is whether the disk has failed, so that no tick will be logged again.
	final bool
}

// CatchUp ticks if that would expire a key that is overdue at now. It returns the
// commit from which a snapshot sees all such keys gone, and never waits for the disk.
func (c *Clock) CatchUp(now int64) (seq uint64) {
	c.recoverLostTick()
	// Both signs go only once a tick has set expiry, so that is read last.
	if c.overdue.Load() || c.config.Deadlines.Next() < now {
		c.tick(0, c.expiresLocked)
	}
	return c.expiry.Load()
}

// Carry comes before a commit, so that the log says by what time it was judged, and
// so that no deadline that it sets is spared by a claim on an earlier one.
func (c *Clock) Carry(setsDeadline bool) {
	logs := c.config.Log != nil
	wanted := func(now int64) bool {
		return c.isUnlogged() || setsDeadline && (c.stale.Load() || logs && now-c.logged() > maxLag)
	}
	if c.isUnlogged() || setsDeadline && wanted(c.Now()) {
		c.tick(0, wanted)
	}
}

func (c *Clock) isUnlogged() bool { return c.unlogged.Load().follows(c.row.Newest()) }

// follows reports whether there is such a tick, and it is later than the logged one.
func (u *unloggedTick) follows(logged *table.Version) bool {
	return u != nil && (u.final || u.seq >= logged.Seq())
}

// recoverLostTick makes a tick again, unlogged, if the disk failed before it was durable.
func (c *Clock) recoverLostTick() {
	lost := func(int64) bool {
		u := c.unlogged.Load()
		last := c.row.Newest().Seq()
		if u != nil {
			last = max(last, u.seq)
		}
		return last > c.config.Store.Visible() && (u == nil || !u.final) && failed(c.refusal())
	}
	if lost(0) {
		c.tick(0, lost)
	}
}

func (c *Clock) refusal() error {
	if c.config.Log == nil {
		return nil
	}
	return c.config.Log.Refusal()
}

func failed(refusal error) bool { return refusal != nil && !errors.Is(refusal, wal.ErrDiskFull) }

// expiresLocked reports whether a tick to now would expire a key.
func (c *Clock) expiresLocked(now int64) bool {
	return c.overdue.Load() || c.config.Deadlines.NextFrom(c.time.Load()) < now
}

// tick advances the time to the present, or to atLeast, if wanted still says so once
// the mutex is held. So one tick serves all who queued for it.
//
// It does not wait for room in the log, as other commits do. A tick is a few bytes,
// and a reader is waiting for it.
func (c *Clock) tick(atLeast int64, wanted func(now int64) bool) {
	store := c.config.Store
	seq := store.BeginCommit()
	c.mu.Lock()
	defer c.mu.Unlock()
	now := min(max(c.Now(), atLeast), c.ceilingLocked())
	if !wanted(now) {
		store.EndCommit(seq - 1)
		return
	}
	expires := c.expiresLocked(now) || atLeast != 0
	if refusal := c.refusal(); refusal == nil {
		c.spareLocked(now, &c.record)
		c.writeTime(now, &c.record)
		c.config.EndCommit(seq, &c.record)
		c.record.Reset()
		c.ticks++
	} else {
		u := &unloggedTick{seq: seq - 1, time: now, spared: make(map[table.Name]struct{})}
		if u.final = failed(refusal); u.final {
			u.seq, expires = store.Visible(), true // no later commit will ever be seen
		}
		c.claimedLocked(0, now, func(n table.Name) { u.spared[n] = struct{}{} })
		c.unlogged.Store(u)
		store.EndCommit(seq - 1)
		seq = u.seq
	}
	if expires {
		c.expiry.Store(seq)
	}
	c.time.Store(now)
	c.stale.Store(false)
	c.overdue.Store(false)
	c.config.Deadlines.NextFrom(now)
}

// spareLocked brings the rows that spare keys up to now. It writes only what has
// changed, so a transaction that holds many keys does not make every tick large.
func (c *Clock) spareLocked(now int64, record *wal.Record) {
	store := c.config.Store
	c.claimedLocked(c.logged(), now, func(n table.Name) {
		delete(c.released, n)
		c.write(store.Reserve(byte(sparedSpace), n.LockName()), &table.Version{Value: table.Int(1)}, record)
	})
	for n := range c.released {
		if r := sparedRow(store, n); !r.Newest().Deleted() {
			c.write(r, mvcc.Deletion[table.Value](), record)
		}
	}
	if len(c.released) > 0 {
		c.released = make(map[table.Name]struct{})
	}
}

func sparedRow(store *table.Store, n table.Name) *table.Row {
	return sparedSpace.Name(n.LockName()).In(store)
}

// writeTime comes after spareLocked, for the sake of [Clock.Newest], which has no snapshot.
func (c *Clock) writeTime(now int64, record *wal.Record) {
	c.write(c.row, &table.Version{Value: table.Int(now)}, record)
}

func (c *Clock) write(r *table.Row, v *table.Version, record *wal.Record) {
	c.config.Store.Link(r, v)
	record.Add(wal.Effect{Space: r.Space(), Key: r.Key(), Value: stored.AppendValue(nil, v.Value), Deleted: v.Deleted()})
}

// SteadyNow returns the present as a steady time, which [Moment.SetBack] explains.
func (c *Clock) SteadyNow() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.Now() + c.Newest().SetBack()
}

// ExpireReceipts ticks, if that would put a steady deadline in the past for every read-write
// transaction. It returns the steady time before which, by the last commit, every receipt is gone.
func (c *Clock) ExpireReceipts(deadline int64) (before int64, ticked bool) {
	c.tick(0, func(now int64) bool {
		before = now
		for i := range c.instants {
			before = min(before, i.Time())
		}
		c.claims.Ascend(func(held claim) bool {
			if held.Name.Space.Kind() == table.Receipts {
				before = min(before, held.Deadline)
			}
			return held.Deadline < before
		})
		before += c.Newest().SetBack()
		ticked = deadline < before
		return ticked
	})
	return before, ticked
}

// CommitNothing takes a place in the order of commits, and calls during in its commit
// section. It counts as a tick, though it leaves the time as it is.
func (c *Clock) CommitNothing(during func(seq uint64)) {
	seq := c.config.Store.BeginCommit()
	during(seq)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.config.EndCommit(seq, &c.record)
	c.ticks++
}
