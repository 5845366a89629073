package txn

import (
	"iter"

	"github.com/txkv/txkv/txn/internal/collection"
)

// List is a [Collection] of strings in a sequence. An index counts from zero, and
// one that is out of range panics. A range of them is cut to fit instead.
type List struct{ sequence collection.Collection }

// LookupList returns the list at key, which is empty if key is absent.
func (tx *Tx) LookupList(key string) (List, error) {
	c, err := tx.lookupCollection(key, KindList)
	return List{c}, err
}

func (l List) contents() collection.Collection { return l.sequence }

// Len returns the number of elements.
func (l List) Len() int { return l.sequence.Len() }

// At returns the element at i.
func (l List) At(i int) string { return l.sequence.At(i).Value }

// Ascend yields the elements from start up to but not including end.
func (l List) Ascend(start, end int) iter.Seq[string] {
	return valuesOf(l.sequence.Ascend(start, end))
}

// Descend yields what [List.Ascend] does, backwards.
func (l List) Descend(start, end int) iter.Seq[string] {
	return valuesOf(l.sequence.Descend(start, end))
}

func valuesOf(items iter.Seq[collection.Member]) iter.Seq[string] {
	return func(yield func(string) bool) {
		items(func(it collection.Member) bool { return yield(it.Value) })
	}
}

// With returns l with element in place of the one at i.
func (l List) With(i int, element string) List { return List{l.sequence.Replace(i, element)} }

// Delete returns l without the elements from start up to but not including end.
func (l List) Delete(start, end int) List { return List{l.sequence.Delete(start, end)} }

// Insert returns l with element at i, which is Len to add it at the end.
func (l List) Insert(i int, element string) List { return List{l.sequence.Insert(i, element)} }
