package collection

import (
	"iter"
	"math"
	"slices"

	"github.com/txkv/txkv/internal/tree"
)

// serialStep is the gap left between neighbours' serials, so that an element
// can go between them without renaming the rows of the rest.
const serialStep = 1 << 20

// Ascend yields a list's elements, or a sorted set's members by rank, from start up
// to but not including end.
func (c *Trees) Ascend(start, end int) iter.Seq[Item] {
	if ranked := c.ranked(); ranked.Len() > 0 {
		return ranked.Ascend(start, end)
	}
	return c.list().Ascend(start, end)
}

// Descend yields what [Trees.Ascend] does, backwards.
func (c *Trees) Descend(start, end int) iter.Seq[Item] {
	if ranked := c.ranked(); ranked.Len() > 0 {
		return ranked.Descend(start, end)
	}
	return c.list().Descend(start, end)
}

// Replace returns the list c with element in place of the one at i.
func (c *Trees) Replace(i int, element string) *Trees {
	next, old, m := c.fork(List), c.list().At(i), newMember("", element)
	m.Serial = old.Serial
	next.textBytes += m.textBytes() - old.textBytes()
	next.elements = next.elements.Replace(i, Item{m.Serial, m})
	return next
}

// Delete returns the list c without the elements from start up to but not including end.
func (c *Trees) Delete(start, end int) *Trees {
	if max(start, 0) >= min(end, c.Len()) {
		return c
	}
	next := c.fork(List)
	for it := range next.elements.Ascend(start, end) {
		next.textBytes -= it.textBytes()
	}
	next.elements = next.elements.Delete(start, end)
	return next
}

// Insert returns the list c with element at i, which is Len to add it at the end.
func (c *Trees) Insert(i int, element string) *Trees {
	next, m := c.fork(List), newMember("", element)
	next.textBytes += m.textBytes()
	switch low, high := c.room(i, i); {
	case high-low < 2:
		next.elements = tree.DequeOf(c.respread(i, m))
		return next
	case high-low < 2*serialStep || (i == 0) == (i == c.Len()):
		m.Serial = low + (high-low)/2
	case i == 0:
		m.Serial = high - serialStep
	default:
		m.Serial = low + serialStep
	}
	next.elements = next.elements.Insert(i, Item{m.Serial, m})
	return next
}

// room returns the serials on either side of the elements from start up to end.
func (c *Trees) room(start, end int) (low, high uint64) {
	low, high = 0, math.MaxUint64
	if start > 0 {
		low = c.elements.At(start - 1).key
	}
	if end < c.Len() {
		high = c.elements.At(end).key
	}
	return low, high
}

// respread inserts m where no serial is free, and renumbers the elements around
// it. A wider stretch must end up with wider gaps, which keeps the number
// renumbered logarithmic on average, wherever the insertions fall.
func (c *Trees) respread(i int, m *Member) tree.Tree[Item] {
	all := c.elements.Tree()
	for reach := 1; ; reach *= 2 {
		start, end := max(i-reach, 0), min(i+reach, c.Len())
		low, high := c.room(start, end)
		gaps := uint64(end - start + 2)
		gap := min((high-low)/gaps, serialStep)
		if gap < min(gaps, serialStep/2) {
			continue
		}
		stretch := slices.Insert(slices.Collect(all.Ascend(start, end)), i-start, Item{Member: m})
		serial := low + (high-low-gap*gaps)/2
		for j, it := range stretch {
			serial += gap
			stretch[j] = Item{serial, &Member{Value: it.Value, Serial: serial}}
		}
		return all.Delete(start, c.Len()).Concat(tree.Of(stretch)).Concat(all.Delete(0, end))
	}
}
