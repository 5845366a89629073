package mvcc

import (
	"slices"
	"sync"

	"github.com/txkv/txkv/internal/sorted"
)

const (
	// changedChunkRows is how the list grows. One slice would be copied again and again
	// in the commit section, and leave several times its size in garbage.
	changedChunkRows = 1023
	// The list is given up when it has more than one row in this many. Walking the
	// indexes for flagged rows then takes less time than sorting it would, and no memory.
	listedShare = 16
)

// changes knows the rows written since [Store.TakeChanged]. It belongs to the commit section.
type changes[V any] struct {
	// flag marks those rows, or is zero if none are tracked. Periods take turns at two
	// flags, so that the last one's can be cleared while commits go on. It changes only
	// under the index mutex too.
	flag     uint32
	chunks   [][]*Row[V]
	unlisted bool      // whether the list has been given up
	removed  []*Row[V] // flagged rows that have left the indexes; belongs to the index mutex

	taking sync.Mutex // is held until the last period's flags are cleared
}

func (s *Store[V]) noteChanged(row *Row[V]) {
	c := &s.changes
	if row.flags.Load()&c.flag == c.flag {
		return
	}
	if row.flags.Or(c.flag); c.unlisted {
		return
	}
	if n := len(c.chunks); n == 0 || len(c.chunks[n-1]) == changedChunkRows {
		if int64(n)*changedChunkRows > s.indexedRows()/listedShare {
			c.chunks, c.unlisted = nil, true
			return
		}
		c.chunks = append(c.chunks, make([]*Row[V], 0, changedChunkRows))
	}
	last := &c.chunks[len(c.chunks)-1]
	*last = append(*last, row)
}

func (c *changes[V]) noteRemoved(row *Row[V]) {
	if row.flags.Load()&c.flag != 0 {
		c.removed = append(c.removed, row)
	}
}

// TrackChanges starts listing the rows that are loaded or linked from now on.
// Call it before the first commit.
func (s *Store[V]) TrackChanges() { s.changes.flag = changedEven }

// TakeChanged returns the rows that changed since it was last called, and
// opens snap at the last of those changes. A name that was removed and written
// again is listed once for each life, in order.
func (s *Store[V]) TakeChanged(snap *Snapshot) []*Row[V] {
	var visited []*Row[V]
	rest := s.VisitChanged(snap, func(row *Row[V]) { visited = append(visited, row) })
	return append(rest, visited...)
}

// VisitChanged is [Store.TakeChanged] with no need of a long list. If much of the store
// has changed, it visits the rows that are still indexed, by space and then by key, with
// snap open. It returns the rest, which include the earlier lives of those names.
func (s *Store[V]) VisitChanged(snap *Snapshot, visit func(*Row[V])) (rest []*Row[V]) {
	s.changes.taking.Lock()
	defer s.changes.taking.Unlock()
	flag, chunks, trees := s.endPeriod(snap)
	rest = slices.Concat(chunks...)
	for _, row := range rest {
		row.flags.And(^flag)
	}
	for _, tree := range trees {
		for row := range tree.After(nil) {
			if row.flags.Load()&flag != 0 {
				row.flags.And(^flag)
				visit(row)
			}
		}
	}
	return rest
}

// endPeriod opens snap. Each row that has the flag is then in one chunk or one tree.
func (s *Store[V]) endPeriod(snap *Snapshot) (flag uint32, chunks [][]*Row[V], trees []sorted.View[*Row[V]]) {
	s.commitMu.Lock()
	defer s.commitMu.Unlock()
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	s.Open(snap, s.last.Load())
	c := &s.changes
	if flag, chunks = c.flag, c.chunks; c.unlisted {
		chunks = [][]*Row[V]{c.removed}
		for x := range s.indexes {
			trees = append(trees, x.tree.Freeze())
		}
	}
	if c.chunks, c.removed, c.unlisted = nil, nil, false; flag != 0 {
		c.flag ^= changedEven | changedOdd
	}
	return flag, chunks, trees
}
