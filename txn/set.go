package txn

import (
	"iter"

	"github.com/txkv/txkv/txn/internal/collection"
)

// Set is a [Collection] of different strings.
type Set struct{ members collection.Collection }

// LookupSet returns the set at key, which is empty if key is absent.
func (tx *Tx) LookupSet(key string) (Set, error) {
	c, err := tx.lookupCollection(key, KindSet)
	return Set{c}, err
}

func (s Set) contents() collection.Collection { return s.members }

// Len returns the number of members.
func (s Set) Len() int { return s.members.Len() }

// Has reports whether member is in s.
func (s Set) Has(member string) bool {
	_, ok := s.members.Find(member)
	return ok
}

// With returns s with member in it.
func (s Set) With(member string) Set {
	return Set{s.members.WithMember(member)}
}

// Without returns s with no such member.
func (s Set) Without(member string) Set { return Set{s.members.Without(member)} }

// At returns one member for each i below Len, in no useful order.
func (s Set) At(i int) string { return s.members.At(i).Name }

// All yields the members, in the order that [Hash.All] would.
func (s Set) All() iter.Seq[string] { return namesOf(s.members.All()) }

// Scan is [Hash.Scan] for a set.
func (s Set) Scan(cursor uint64, count int) (members iter.Seq[string], next uint64) {
	items, next := s.members.Scan(cursor, count)
	return namesOf(items), next
}

func namesOf(items iter.Seq[collection.Member]) iter.Seq[string] {
	return func(yield func(string) bool) {
		items(func(it collection.Member) bool { return yield(it.Name) })
	}
}
