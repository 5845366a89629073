package txn

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/txkv/txkv/internal/tree"
)

// List is a [Collection] of strings in a sequence. An index counts from zero, and
// one that is out of range panics. A range of them is cut to fit instead.
type List struct{ sequence *collection }

// serialStep is the gap left between neighbours' serials, so that an element
// can go between them without renaming the rows of the rest.
const serialStep = 1 << 20

// LookupList returns the list at key, which is empty if key is absent.
func (tx *Tx) LookupList(key string) (List, error) {
	c, err := tx.lookupCollection(key, KindList)
	return List{c}, err
}

func (l List) contents() *collection { return l.sequence }

// Len returns the number of elements.
func (l List) Len() int { return l.sequence.list().Len() }

// At returns the element at i.
func (l List) At(i int) string { return l.sequence.list().At(i).value }

// Ascend yields the elements from start up to but not including end.
func (l List) Ascend(start, end int) iter.Seq[string] {
	return valuesOf(l.sequence.list().Ascend(start, end))
}

// Descend yields what [List.Ascend] does, backwards.
func (l List) Descend(start, end int) iter.Seq[string] {
	return valuesOf(l.sequence.list().Descend(start, end))
}

func valuesOf(items iter.Seq[item]) iter.Seq[string] {
	return func(yield func(string) bool) {
		items(func(it item) bool { return yield(it.value) })
	}
}

// With returns l with element in place of the one at i.
func (l List) With(i int, element string) List {
	c, old, m := l.sequence.fork(KindList), l.sequence.list().At(i), newMember("", element)
	m.serial = old.serial
	c.textBytes += m.textBytes() - old.textBytes()
	c.elements = c.elements.Replace(i, item{m.serial, m})
	return List{c}
}

// Delete returns l without the elements from start up to but not including end.
func (l List) Delete(start, end int) List {
	if max(start, 0) >= min(end, l.Len()) {
		return l
	}
	c := l.sequence.fork(KindList)
	for it := range c.elements.Ascend(start, end) {
		c.textBytes -= it.textBytes()
	}
	c.elements = c.elements.Delete(start, end)
	return List{c}
}

// Insert returns l with element at i, which is Len to add it at the end.
func (l List) Insert(i int, element string) List {
	if i < 0 || i > l.Len() {
		panic(fmt.Sprintf("txn: cannot insert at %d in a list of %d", i, l.Len()))
	}
	c, m := l.sequence.fork(KindList), newMember("", element)
	c.textBytes += m.textBytes()
	switch low, high := l.room(i, i); {
	case high-low < 2:
		c.elements = tree.DequeOf(l.respread(i, m))
		return List{c}
	case high-low < 2*serialStep || (i == 0) == (i == l.Len()):
		m.serial = low + (high-low)/2
	case i == 0:
		m.serial = high - serialStep
	default:
		m.serial = low + serialStep
	}
	c.elements = c.elements.Insert(i, item{m.serial, m})
	return List{c}
}

// room returns the serials on either side of the elements from start up to end.
func (l List) room(start, end int) (low, high uint64) {
	low, high = 0, math.MaxUint64
	if start > 0 {
		low = l.sequence.elements.At(start - 1).key
	}
	if end < l.Len() {
		high = l.sequence.elements.At(end).key
	}
	return low, high
}

// respread inserts m where no serial is free, and renumbers the elements around
// it. A wider stretch must end up with wider gaps, which keeps the number
// renumbered logarithmic on average, wherever the insertions fall.
func (l List) respread(i int, m *member) tree.Tree[item] {
	all := l.sequence.elements.Tree()
	for reach := 1; ; reach *= 2 {
		start, end := max(i-reach, 0), min(i+reach, l.Len())
		low, high := l.room(start, end)
		gaps := uint64(end - start + 2)
		gap := min((high-low)/gaps, serialStep)
		if gap < min(gaps, serialStep/2) {
			continue
		}
		stretch := slices.Insert(slices.Collect(all.Ascend(start, end)), i-start, item{member: m})
		serial := low + (high-low-gap*gaps)/2
		for j, it := range stretch {
			serial += gap
			stretch[j] = item{serial, &member{value: it.value, serial: serial}}
		}
		return all.Delete(start, l.Len()).Concat(tree.Of(stretch)).Concat(all.Delete(0, end))
	}
}
