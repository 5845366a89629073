package mvcc

import (
	"slices"
	"sync"
)

// changedChunkRows is how the list grows. One slice would be copied again and again
// in the commit section, and leave several times its size in garbage.
const changedChunkRows = 1023

// changes lists the rows written since [Store.TakeChanged]. It belongs to the commit section.
type changes[V any] struct {
	// flag marks the rows in the list, or is zero if none are tracked. Lists take turns at
	// two flags, so that the last list's can be cleared while commits go on.
	flag   uint32
	chunks [][]*Row[V]

	taking sync.Mutex // is held until that is done
}

func (c *changes[V]) note(row *Row[V]) {
	if row.flags.Load()&c.flag == c.flag {
		return
	}
	row.flags.Or(c.flag)
	if n := len(c.chunks); n == 0 || len(c.chunks[n-1]) == changedChunkRows {
		c.chunks = append(c.chunks, make([]*Row[V], 0, changedChunkRows))
	}
	last := &c.chunks[len(c.chunks)-1]
	*last = append(*last, row)
}

// TrackChanges starts listing the rows that are loaded or linked from now on.
// Call it before the first commit.
func (s *Store[V]) TrackChanges() { s.changes.flag = changedEven }

// TakeChanged returns the rows that changed since it was last called, and
// opens snap at the last of those changes. A name that was removed and written
// again is listed once for each life, in order.
func (s *Store[V]) TakeChanged(snap *Snapshot) []*Row[V] {
	c := &s.changes
	c.taking.Lock()
	defer c.taking.Unlock()

	s.commitMu.Lock()
	s.Open(snap, s.last.Load())
	chunks, flag := c.chunks, c.flag
	if c.chunks = nil; flag != 0 {
		c.flag ^= changedEven | changedOdd
	}
	s.commitMu.Unlock()

	rows := slices.Concat(chunks...)
	for _, row := range rows {
		row.flags.And(^flag)
	}
	return rows
}
