package waiters

import (
	"cmp"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/clock"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
)

// Watch adds n to a watch. It returns the commit that the watcher's reads must see.
func (q *Queue) Watch(w *Waiter, n table.Name, c *clock.Clock) (readSeq uint64) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if w.born == 0 {
		q.lastBorn++
		w.born = q.lastBorn
	}
	if l := q.byKey[n]; l != nil {
		if _, watched := l.anyChange.Find(func(in byAge) int { return cmp.Compare(in.waiter.born, w.born) }); watched {
			return 0
		}
	}
	in := &Interest{Name: n.Clone()}
	q.addLocked(w, in)

	// Later commits will signal the watch. The last one before it may not be
	// durable yet, and a read that missed it would base an update on stale data.
	var snap mvcc.Snapshot
	moment := c.Open(&snap, q.store.Last())
	defer snap.Close()
	v := n.In(q.store).At(&snap)
	readSeq = v.Seq()
	in.Absent = v.Deleted()
	if deadline := table.Of(v).Deadline(); deadline != table.NoDeadline {
		if seq, gone := moment.Gone(deadlines.Due{Deadline: deadline, Name: n}); gone {
			in.Absent, readSeq = true, max(readSeq, seq)
		}
	}
	return readSeq
}

// Watched returns a watch's interests. Only the goroutine that owns it may call it.
func (w *Waiter) Watched() []*Interest { return w.interests }

// Signalled reports whether a watched key has been written, and by which commit.
func (q *Queue) Signalled(w *Waiter) (seq uint64, signalled bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return w.seq, w.signalled
}
