package txn

import (
	"iter"

	"github.com/txkv/txkv/txn/internal/collection"
)

// Hash is a [Collection] that maps fields to values.
type Hash struct{ fields collection.Collection }

// LookupHash returns the hash at key, which is empty if key is absent.
func (tx *Tx) LookupHash(key string) (Hash, error) {
	c, err := tx.lookupCollection(key, KindHash)
	return Hash{c}, err
}

func (h Hash) contents() collection.Collection { return h.fields }

// Len returns the number of fields.
func (h Hash) Len() int { return h.fields.Len() }

// Get returns a field's value, and whether it is present.
func (h Hash) Get(field string) (value string, ok bool) {
	m, ok := h.fields.Find(field)
	return m.Value, ok
}

// With returns h with field set to value.
func (h Hash) With(field, value string) Hash {
	return Hash{h.fields.WithField(field, value)}
}

// Without returns h with no such field.
func (h Hash) Without(field string) Hash { return Hash{h.fields.Without(field)} }

// At returns one field for each i below Len, in no useful order.
func (h Hash) At(i int) (field, value string) {
	it := h.fields.At(i)
	return it.Name, it.Value
}

// All yields the fields and values: in the order that they were added, unless
// there are more than 512.
func (h Hash) All() iter.Seq2[string, string] { return fieldsOf(h.fields.All()) }

// Scan yields about count fields, and the cursor to go on from, as [Tx.Scan]
// does for keys. The cursor serves for later versions of the hash too.
func (h Hash) Scan(cursor uint64, count int) (fields iter.Seq2[string, string], next uint64) {
	items, next := h.fields.Scan(cursor, count)
	return fieldsOf(items), next
}

func fieldsOf(items iter.Seq[collection.Member]) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		items(func(it collection.Member) bool { return yield(it.Name, it.Value) })
	}
}
