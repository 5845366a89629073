// Package collection has the hashes, lists, sets and sorted sets that keys hold.
// They are immutable, short of [Collection.OwnedBy]: a change returns a new one. A small
// one is packed into a string, and a large one is in trees, most of which it shares with the old.
package collection

import (
	"fmt"
	"iter"
	"slices"
	"unsafe"
)

// Kind is the type of a key's value.
type Kind uint8

// The kinds. Their values are part of the stored format.
const (
	None Kind = iota
	String
	Hash
	List
	Set
	SortedSet
)

// Collection is any of the four, in either form. The zero value is empty.
type Collection struct {
	packed packed // or else
	trees  *Trees
	owner  *Owner // usually nil
}

// OwnedBy returns c such that a change to it, or to the result of one, may write over
// what o has made. Only the latest result is then good. Lists take no notice, since a
// change at an end copies no branch.
func (c Collection) OwnedBy(o *Owner) Collection {
	c.owner = o
	return c
}

// InTrees returns t as a collection.
func InTrees(t *Trees) Collection { return Collection{trees: t} }

// Packed returns the collection whose [Collection.Form] is text.
func Packed(text string) Collection { return Collection{packed: packed(text)} }

// IsPacked reports whether text is fit for [Packed].
func IsPacked(text string) bool { return packed(text).isSound() }

// Form returns a collection that is not empty as it should be kept: as a string, or
// else in trees. Trees are packed once they have shrunk to half of what fits, so that
// a collection near the limit does not change its form with every member.
func (c Collection) Form() (string, *Trees) {
	t := c.trees
	if t == nil || t.Len() > maxPackedMembers/2 || int(t.textBytes)+t.Len()*t.kind.packedBytes(Member{}) > maxPackedBytes/2 {
		return string(c.packed), t
	}
	p, members := emptyPacked(t.kind), c.All()
	if t.kind == SortedSet {
		members = c.Ascend(0, t.Len())
	}
	for m := range members {
		var fits bool
		if p, fits = p.put(len(p), len(p), m); !fits {
			return "", t
		}
	}
	return string(p), nil
}

// Is reports whether c is the very same as other, as when a change has had no effect.
func (c Collection) Is(other Collection) bool {
	return c.trees == other.trees && c.packed == other.packed && unsafe.StringData(string(c.packed)) == unsafe.StringData(string(other.packed))
}

// Kind returns the kind of a collection that is not empty.
func (c Collection) Kind() Kind {
	if c.trees != nil {
		return c.trees.kind
	}
	return c.packed.kind()
}

// Len returns the number of members.
func (c Collection) Len() int { return c.packed.len() + c.trees.Len() }

// small returns c if it is packed, as an empty one is.
func (c Collection) small(k Kind) (packed, bool) {
	if c.Len() == 0 {
		return emptyPacked(k), true
	}
	return c.packed, c.trees == nil
}

// large returns c in trees.
func (c Collection) large() *Trees {
	if c.packed != "" {
		return c.packed.unpack()
	}
	return c.trees
}

// Find returns the member with that name.
func (c Collection) Find(name string) (Member, bool) {
	if c.trees != nil {
		p := c.trees.find(name)
		return p.member, p.found
	} else if i, at := c.packed.find(name); i >= 0 {
		return c.packed.member(at), true
	}
	return Member{}, false
}

// At returns one member for each i below Len: in order in a list or a sorted set.
func (c Collection) At(i int) Member {
	if c.checkIndex(i, c.Len()-1); c.trees != nil {
		return c.trees.at(i)
	}
	return c.packed.member(c.packed.pairAt(c.packed.offset(i)))
}

func (c Collection) checkIndex(i, last int) {
	if i < 0 || i > last {
		panic(fmt.Sprintf("txn: there is no place %d among %d members", i, c.Len()))
	}
}

// WithField returns the hash c with field set to value.
func (c Collection) WithField(field, value string) Collection { return c.with(Hash, field, value) }

// WithFields is [Collection.WithField] for several, each of which is followed by its value.
func (c Collection) WithFields(pairs []string) Collection {
	if p, ok := c.small(Hash); ok && len(pairs) > 2 {
		c.trees = nil
		c.packed, pairs = p.withFields(pairs)
	}
	for ; len(pairs) > 0; pairs = pairs[2:] {
		c = c.WithField(pairs[0], pairs[1])
	}
	return c
}

// WithMember returns the set c with name in it.
func (c Collection) WithMember(name string) Collection { return c.with(Set, name, "") }

func (c Collection) with(k Kind, name, value string) Collection {
	if p, ok := c.small(k); ok {
		i, at := p.find(name)
		if i >= 0 && k == Set {
			return c
		} else if p, ok = p.put(at.start, at.end, Member{Name: name, Value: value}); ok {
			return Collection{packed: p, owner: c.owner}
		}
	}
	return Collection{trees: c.large().with(k, name, value, c.owner), owner: c.owner}
}

// Without returns c with no member of that name.
func (c Collection) Without(name string) Collection {
	if i, at := c.packed.find(name); i >= 0 {
		return Collection{packed: c.packed.cut(at.start, at.end, 1), owner: c.owner}
	}
	return Collection{c.packed, c.trees.without(name, c.owner), c.owner}
}

// WithScore returns the sorted set c with name in it at that score.
func (c Collection) WithScore(name string, score float64) Collection {
	if p, ok := c.small(SortedSet); ok {
		if i, at := p.find(name); i >= 0 && p.member(at).Score == score {
			return c
		} else if i >= 0 {
			p = p.cut(at.start, at.end, 1)
		}
		m := Member{Name: name, Score: score}
		start := p.offset(Collection{packed: p}.Search(func(name string, score float64) bool { return follows(Member{Name: name, Score: score}, m) }))
		if p, ok = p.put(start, start, m); ok {
			return Collection{packed: p, owner: c.owner}
		}
	}
	return Collection{trees: c.large().withScore(name, score, c.owner), owner: c.owner}
}

// Rank returns the rank of a member of the sorted set c.
func (c Collection) Rank(name string) (rank int, ok bool) {
	if p := c.trees.find(name); p.found {
		return rankOf(c.trees.ordered.Tree(), p.member), true
	}
	rank, _ = c.packed.find(name)
	return max(rank, 0), rank >= 0
}

// Search returns the first rank at which reached is true, or Len.
func (c Collection) Search(reached func(name string, score float64) bool) int {
	for i, at := range c.packed.pairs {
		if m := c.packed.member(at); reached(m.Name, m.Score) {
			return i
		}
	}
	return c.packed.len() + c.trees.Search(reached)
}

// Replace returns the list c with element in place of the one at i.
func (c Collection) Replace(i int, element string) Collection {
	if c.checkIndex(i, c.Len()-1); c.trees == nil {
		at := c.packed.pairAt(c.packed.offset(i))
		if p, ok := c.packed.put(at.start, at.end, Member{Value: element}); ok {
			return Collection{packed: p}
		}
	}
	return InTrees(c.large().Replace(i, element))
}

// Insert returns the list c with element at i, which is Len to add it at the end.
func (c Collection) Insert(i int, element string) Collection {
	c.checkIndex(i, c.Len())
	if p, ok := c.small(List); ok {
		start := p.offset(i)
		if p, ok = p.put(start, start, Member{Value: element}); ok {
			return Collection{packed: p}
		}
	}
	return InTrees(c.large().Insert(i, element))
}

// Delete returns the list c without the elements from start up to but not including end.
func (c Collection) Delete(start, end int) Collection {
	if start, end = max(start, 0), min(end, c.Len()); start >= end {
		return c
	} else if c.trees == nil {
		return Collection{packed: c.packed.cut(c.packed.offset(start), c.packed.offset(end), end-start)}
	}
	return InTrees(c.trees.Delete(start, end))
}

// Ascend yields a list's elements, or a sorted set's members by rank, from start up
// to but not including end.
func (c Collection) Ascend(start, end int) iter.Seq[Member] {
	if c.trees == nil {
		return c.packed.members(start, end)
	}
	return c.trees.Ascend(start, end)
}

// Descend yields what [Collection.Ascend] does, backwards.
func (c Collection) Descend(start, end int) iter.Seq[Member] {
	if c.trees == nil {
		members := slices.Collect(c.packed.members(start, end))
		slices.Reverse(members)
		return slices.Values(members)
	}
	return c.trees.Descend(start, end)
}

// All yields the members of a hash or a set: as they arrived, unless there are more than 512.
func (c Collection) All() iter.Seq[Member] {
	if c.trees == nil {
		return c.packed.members(0, c.Len())
	}
	return c.trees.All()
}

// Scan yields about count members from a cursor on, and returns the next cursor.
func (c Collection) Scan(cursor uint64, count int) (_ iter.Seq[Member], next uint64) {
	if c.trees == nil {
		return c.All(), 0
	}
	return c.trees.Scan(cursor, count)
}
