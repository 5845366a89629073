package txn

import (
	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/table"
)

// Kind is the type of a key's value.
type Kind uint8

// The kinds. Their values are part of the stored format.
const (
	KindNone Kind = iota
	KindString
	KindHash
	KindList
	KindSet
	KindSortedSet
)

// String returns Redis's name for the kind.
func (k Kind) String() string {
	names := [...]string{"none", "string", "hash", "list", "set", "zset", "unknown"}
	return names[min(int(k), len(names)-1)]
}

// Collection is a [Hash], [List], [Set] or [SortedSet].
//
// These are immutable values, like strings, and the zero value of each is empty.
// A change returns a new one, in logarithmic time, which [Tx.Store] then writes.
// They stay valid for good, and any goroutine may read them.
type Collection interface {
	// Len returns the number of members.
	Len() int
	contents() collection.Collection
}

// Store writes a collection at key, in place of whatever is there, and keeps the
// key's deadline. An empty one deletes the key. The cost of the commit depends on
// how much c differs from what key held, and not on its size.
func (tx *Tx) Store(key string, c Collection) error {
	return tx.change(key, func(t *transaction, s slot) error { return t.store(&s, c.contents()) })
}

func (t *transaction) store(s *slot, c collection.Collection) error {
	switch {
	case c.Len() == 0:
		return t.remove(s)
	case c.Is(s.value.Collection()):
		return nil
	}
	packed, trees := c.Form()
	if trees == nil {
		return t.put(s, table.Packed(packed, s.value.Deadline()))
	}
	return t.put(s, t.treesFor(s, trees, s.value.Deadline()))
}

// treesFor returns a value to go in s. It takes over the id of trees of the same
// kind there, so that only their differences are logged.
func (t *transaction) treesFor(s *slot, trees *collection.Trees, deadline int64) value {
	id := s.value.ID()
	if old := s.value.Trees(); old == nil || old.Kind() != trees.Kind() {
		id = t.db.lastCollection.Add(1)
	}
	return table.InTrees(id, trees, deadline)
}

func (tx *Tx) lookupCollection(key string, k Kind) (collection.Collection, error) {
	e, err := tx.lookup(key, k)
	return e.value.Collection(), err
}
