package mvcc

import (
	"slices"
	"strings"
	"sync"
)

// Preload gathers the first rows of a store, for [Store.Fill]. That is quicker
// than [Store.Load], since no row is looked for and no table is resized. The zero
// value is empty.
type Preload[V any] struct {
	spaces [256][]*Row[V]
}

// Add takes a row whose name has not been added, and a version that is not a
// deletion. It copies key.
func (p *Preload[V]) Add(space byte, key string, v *Version[V]) {
	row := newRow[V](key, uint32(space))
	row.head.Store(v)
	p.add(row)
}

// AddValue is [Preload.Add] for a bare value.
func (p *Preload[V]) AddValue(space byte, key string, value V) {
	row := newRow[V](key, uint32(space)|copied)
	row.baseStamp, row.whole().baseValue = 0, value
	p.add(row)
}

// add doubles a list that is full. Append grows a long one by a quarter, which in the
// end leaves four times its size in garbage.
func (p *Preload[V]) add(row *Row[V]) {
	rows := p.spaces[row.Space()]
	if len(rows) == cap(rows) {
		rows = append(make([]*Row[V], 0, 2*len(rows)), rows...)
	}
	p.spaces[row.Space()] = append(rows, row)
}

// Fill moves p's rows into a store that nothing has used. They do not count as
// changed.
func (s *Store[V]) Fill(p *Preload[V]) {
	byKey := func(a, b *Row[V]) int { return strings.Compare(a.Key(), b.Key()) }
	for space, rows := range p.spaces {
		if len(rows) == 0 {
			continue
		}
		if !slices.IsSortedFunc(rows, byKey) {
			slices.SortFunc(rows, byKey)
		}
		x := newIndex[V]()
		var hashing sync.WaitGroup
		hashing.Go(func() { x.hash.fill(rows) })
		x.tree.Fill(rows)
		hashing.Wait()
		s.spaces[space].Store(x)
	}
	*p = Preload[V]{}
}
