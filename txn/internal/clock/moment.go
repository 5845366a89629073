package clock

import (
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
)

// Moment judges deadlines as of one commit. It takes no lock.
type Moment struct {
	clock    *Clock
	snap     *mvcc.Snapshot // nil for the newest commit
	unlogged *unloggedTick
}

// Open is [mvcc.Store.Open], and returns the snapshot's moment.
func (c *Clock) Open(snap *mvcc.Snapshot, atLeast uint64) Moment {
	for {
		// An unlogged tick has no version, so the snapshot must fall between it and the next.
		u, seq := c.unlogged.Load(), atLeast
		if u != nil {
			c.recoverLostTick()
			seq = max(seq, u.seq)
		}
		c.config.Store.Open(snap, seq)
		if c.unlogged.Load() == u {
			return Moment{c, snap, u}
		}
		snap.Close()
	}
}

// At returns the moment of a snapshot that is already open.
func (c *Clock) At(snap *mvcc.Snapshot) Moment {
	if u := c.unlogged.Load(); u != nil && u.seq <= snap.Seq() {
		return Moment{c, snap, u}
	}
	return Moment{c, snap, nil}
}

// Newest returns the moment of the last commit, durable or not.
func (c *Clock) Newest() Moment { return Moment{c, nil, c.unlogged.Load()} }

// Gone reports whether a key has expired, and if so the commit on which that rests.
func (m Moment) Gone(key deadlines.Due) (seq uint64, gone bool) {
	logged := m.clock.row.At(m.snap)
	if u := m.unlogged; u.follows(logged) {
		_, spared := u.spared[key.Name]
		return u.seq, key.Deadline < u.time && !spared
	}
	if key.Deadline >= table.Of(logged).Number() {
		return 0, false
	}
	return logged.Seq(), sparedRow(m.clock.config.Store, key.Name).At(m.snap).Deleted()
}

// HasExpired is [Moment.Gone] for a version that may be absent, or have no deadline.
func (m Moment) HasExpired(n table.Name, v *table.Version) bool {
	deadline := table.Of(v).Deadline()
	if deadline == table.NoDeadline {
		return false
	}
	_, gone := m.Gone(deadlines.Due{Deadline: deadline, Name: n})
	return gone
}

// SetBack returns how far the clock has been set back, in all. A time plus that is steady:
// it never falls. Receipts have steady deadlines, so setting the clock back rewrites none.
func (m Moment) SetBack() int64 {
	return table.Of(setBackName.In(m.clock.config.Store).At(m.snap)).Number()
}
