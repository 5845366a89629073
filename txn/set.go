package txn

import "iter"

// Set is a [Collection] of different strings.
type Set struct{ members *collection }

// LookupSet returns the set at key, which is empty if key is absent.
func (tx *Tx) LookupSet(key string) (Set, error) {
	c, err := tx.lookupCollection(key, KindSet)
	return Set{c}, err
}

func (s Set) contents() *collection { return s.members }

// Len returns the number of members.
func (s Set) Len() int { return s.members.items().Len() }

// Has reports whether member is in s.
func (s Set) Has(member string) bool { return s.members.find(member).member != nil }

// With returns s with member in it.
func (s Set) With(member string) Set {
	if p := s.members.find(member); p.member == nil {
		return Set{s.members.with(KindSet, p, newMember(member, ""))}
	}
	return s
}

// Without returns s with no such member.
func (s Set) Without(member string) Set { return Set{s.members.without(s.members.find(member))} }

// At returns one member for each i below Len, in no useful order.
func (s Set) At(i int) string { return s.members.items().At(i).name }

// All yields the members, in the order that [Hash.All] would.
func (s Set) All() iter.Seq[string] { return namesOf(s.members.all()) }

// Scan is [Hash.Scan] for a set.
func (s Set) Scan(cursor uint64, count int) (members iter.Seq[string], next uint64) {
	items, next := s.members.scan(cursor, count)
	return namesOf(items), next
}

func namesOf(items iter.Seq[item]) iter.Seq[string] {
	return func(yield func(string) bool) {
		items(func(it item) bool { return yield(it.name) })
	}
}
