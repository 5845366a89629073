package mvcc

import (
	"iter"

	"github.com/txkv/txkv/internal/sorted"
	"github.com/txkv/txkv/rcu"
)

// index finds the rows of one space, by key and in order.
type index[V any] struct {
	hash hashIndex[V]
	tree *sorted.Set[*Row[V]] // belongs to the index mutex
	// published is a frozen view of tree, or nil if tree has changed since. Freezing
	// makes the next changes copy their path, so it waits for a reader to ask.
	published rcu.Cell[sorted.View[*Row[V]]]
}

func newIndex[V any]() *index[V] {
	return &index[V]{tree: sorted.NewByKey((*Row[V]).Key)}
}

// boundAt returns the bound that is just before key, or nil if key is empty.
func boundAt[V any](key string) sorted.Bound[*Row[V]] {
	if key == "" {
		return nil
	}
	return func(row *Row[V]) bool { return row.Key() >= key }
}

func (x *index[V]) unpublish() {
	if x.published.Load() != nil {
		x.published.Publish(nil)
	}
}

// indexes yields those of the spaces that have been used, in order.
func (s *Store[V]) indexes(yield func(*index[V]) bool) {
	for space := range s.spaces {
		if x := s.spaces[space].Load(); x != nil && !yield(x) {
			return
		}
	}
}

func (s *Store[V]) indexedRows() (rows int64) {
	for x := range s.indexes {
		rows += x.hash.size.Load()
	}
	return rows
}

// Find returns the row with that name, or nil. It takes no lock.
func (s *Store[V]) Find(space byte, key string) *Row[V] {
	if x := s.spaces[space].Load(); x != nil {
		return x.hash.find(key)
	}
	return nil
}

// Reserve returns the row with that name, adding it if need be, and keeps it
// indexed for the [Store.Link] that must follow. It copies key.
func (s *Store[V]) Reserve(space byte, key string) *Row[V] {
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	x := s.spaces[space].Load()
	if x == nil {
		x = newIndex[V]()
		s.spaces[space].Store(x)
	}
	if row := x.hash.find(key); row != nil {
		row.flags.Or(reserved)
		return row
	}
	row := newRow[V](key, uint32(space)|reserved)
	x.hash.insert(row)
	x.tree.Insert(row)
	x.unpublish()
	return row
}

// removeIfDead takes row out of the indexes, unless a writer has come to it
// since last, which is a deletion.
func (s *Store[V]) removeIfDead(row *Row[V], last *Version[V]) {
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	// Link clears the flag after it sets the head, so read them the other way.
	if row.flags.Load()&reserved != 0 || row.head.Load() != last {
		return
	}
	if x := s.spaces[row.Space()].Load(); x.hash.remove(row) {
		x.tree.Delete(row)
		s.changes.noteRemoved(row)
		x.unpublish()
	}
}

// ordered returns a tree that holds every row reserved so far, or nil.
func (s *Store[V]) ordered(space byte) *sorted.View[*Row[V]] {
	x := s.spaces[space].Load()
	if x == nil {
		return nil
	}
	if tree := x.published.Load(); tree != nil {
		return tree
	}
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	if x.published.Load() == nil {
		x.published.Publish(new(x.tree.Freeze()))
	}
	return x.published.Load()
}

// Ascend yields the rows from start up to but not including end, or with an
// empty end all the rest. Some may be absent in the reader's view.
func (s *Store[V]) Ascend(space byte, start, end string) iter.Seq[*Row[V]] {
	return func(yield func(*Row[V]) bool) {
		tree := s.ordered(space)
		if tree == nil {
			return
		}
		// Finding the row to stop at first saves loading each row's key.
		var stop *Row[V]
		if end != "" {
			if start >= end {
				return
			}
			for stop = range tree.After(boundAt[V](end)) {
				break
			}
		}
		tree.After(boundAt[V](start))(func(row *Row[V]) bool { return row != stop && yield(row) })
	}
}

// Descend yields what [Store.Ascend] does, backwards.
func (s *Store[V]) Descend(space byte, start, end string) iter.Seq[*Row[V]] {
	return func(yield func(*Row[V]) bool) {
		if tree := s.ordered(space); tree != nil {
			tree.Before(boundAt[V](end))(func(row *Row[V]) bool { return row.Key() >= start && yield(row) })
		}
	}
}

// Scan visits about count rows in hash order, starting at cursor, and returns
// the cursor to go on from. A scan starts and ends at zero, and visits every
// row that is indexed throughout, perhaps more than once. Each call makes
// progress, whatever the count. Cursors are below 2^53.
func (s *Store[V]) Scan(space byte, cursor uint64, count int, visit func(*Row[V])) uint64 {
	if x := s.spaces[space].Load(); x != nil {
		return x.hash.scan(cursor, max(count, 1), visit)
	}
	return 0
}
