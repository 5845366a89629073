package collection

import (
	"iter"
	"math"
	"slices"

	"github.com/txkv/txkv/txn/internal/membertree"
)

// serialStep is the gap left between neighbours' serials, so that an element
// can go between them without renaming the rows of the rest.
const serialStep = 1 << 20

func bySerial(m Member) item { return item{Key: m.Serial, Member: m} }

// Ascend yields a list's elements, or a sorted set's members by rank, from start up
// to but not including end.
func (c *Trees) Ascend(start, end int) iter.Seq[Member] {
	return func(yield func(Member) bool) { c.ordered.Ascend(start, end, yield) }
}

// Descend yields what [Trees.Ascend] does, backwards.
func (c *Trees) Descend(start, end int) iter.Seq[Member] {
	return func(yield func(Member) bool) { c.ordered.Descend(start, end, yield) }
}

// Replace returns the list c with element in place of the one at i.
func (c *Trees) Replace(i int, element string) *Trees {
	next, old, m := c.fork(List), c.ordered.At(i), newMember("", element)
	m.Serial = old.Serial
	next.count(old.Member, -1)
	next.count(m, 1)
	next.ordered.Replace(i, bySerial(m))
	return next
}

// Delete returns the list c without the elements from start up to but not including end.
func (c *Trees) Delete(start, end int) *Trees {
	if max(start, 0) >= min(end, c.Len()) {
		return c
	}
	next := c.fork(List)
	for m := range c.Ascend(start, end) {
		next.count(m, -1)
	}
	next.ordered.Delete(start, end)
	return next
}

// Insert returns the list c with element at i, which is Len to add it at the end.
func (c *Trees) Insert(i int, element string) *Trees {
	next, m := c.fork(List), newMember("", element)
	next.count(m, 1)
	switch low, high := c.room(i, i); {
	case high-low < 2:
		next.ordered = membertree.DequeOf(c.respread(i, m))
		return next
	case high-low < 2*serialStep || (i == 0) == (i == c.Len()):
		m.Serial = low + (high-low)/2
	case i == 0:
		m.Serial = high - serialStep
	default:
		m.Serial = low + serialStep
	}
	next.ordered.Insert(i, bySerial(m))
	return next
}

// room returns the serials on either side of the elements from start up to end.
func (c *Trees) room(start, end int) (low, high uint64) {
	low, high = 0, math.MaxUint64
	if start > 0 {
		low = c.ordered.At(start - 1).Key
	}
	if end < c.Len() {
		high = c.ordered.At(end).Key
	}
	return low, high
}

// respread inserts m where no serial is free, and renumbers the elements around
// it. A wider stretch must end up with wider gaps, which keeps the number
// renumbered logarithmic on average, wherever the insertions fall.
func (c *Trees) respread(i int, m Member) membertree.Tree {
	all := c.ordered.Tree()
	for reach := 1; ; reach *= 2 {
		start, end := max(i-reach, 0), min(i+reach, c.Len())
		low, high := c.room(start, end)
		gaps := uint64(end - start + 2)
		gap := min((high-low)/gaps, serialStep)
		if gap < min(gaps, serialStep/2) {
			continue
		}
		var stretch membertree.Builder
		serial := low + (high-low-gap*gaps)/2
		for _, m := range slices.Insert(slices.Collect(c.Ascend(start, end)), i-start, m) {
			serial += gap
			m.Serial = serial
			stretch.Add(bySerial(m))
		}
		return all.Delete(start, c.Len(), nil).Concat(stretch.Tree()).Concat(all.Delete(0, end, nil))
	}
}
