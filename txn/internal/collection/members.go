package collection

import (
	"cmp"
	"slices"
	"strings"

	"github.com/txkv/txkv/txn/internal/membertree"
)

// rows returns the tree that has each member with its serial.
func (c *Trees) rows() membertree.Deque {
	if c = c.orEmpty(); c.kind == List || c.kind == String {
		return c.ordered
	}
	return membertree.DequeOf(c.byName)
}

// Diff visits the changes that turn old into next, either of which may be nil: each
// member to write, and each whose row is to be deleted. Deletions come first, since
// two collections that were built apart may give one serial to different members.
// It stops, and returns false, if visit does.
func Diff(old, next *Trees, visit func(m Member, deleted bool) bool) bool {
	var few [32]Member // the first to be written; if there are more, a second pass finds them
	var gone Member    // held back, in case the next change writes the same row
	written, holding := 0, false
	flush := func() bool { return !holding || visit(gone, true) }
	more := membertree.Diff(old.rows(), next.rows(), func(m Member, added bool) bool {
		if !added {
			more := flush()
			gone, holding = m, true
			return more
		}
		if written < len(few) {
			few[written] = m
		}
		written, holding = written+1, holding && gone.Serial != m.Serial
		return true
	})
	switch {
	case !more || !flush():
		return false
	case written > len(few):
		return membertree.Diff(old.rows(), next.rows(), func(m Member, added bool) bool { return !added || visit(m, false) })
	}
	return !slices.ContainsFunc(few[:written], func(m Member) bool { return !visit(m, false) })
}

// BeyondCounting is an id or a count of arrivals that no store reaches. Going on
// from one could wrap around, and give two members one serial.
const BeyondCounting = 1 << 62

// Loaded gathers members from a disk, in any order, and keeps them as compactly as a
// collection would. The zero value is empty.
type Loaded struct{ members membertree.Builder }

// Add keeps m's strings, which must not change.
func (l *Loaded) Add(m Member) { l.members.Add(item{Key: m.Serial, Member: m}) }

// Drain empties l, and then yields the members that it had.
func (l *Loaded) Drain(yield func(Member) bool) {
	all := l.members.Tree()
	all.Ascend(0, all.Len(), yield)
}

// Unfilled returns a collection for [Trees.Fill].
func Unfilled(k Kind) *Trees { return &Trees{kind: k} }

// Fill builds the trees and empties l. It reports whether the members make a collection.
func (c *Trees) Fill(l *Loaded) (ok bool) {
	members := l.members.Tree()
	members.Ascend(0, members.Len(), func(m Member) bool {
		c.count(m, 1)
		c.lastSerial = max(c.lastSerial, m.Serial)
		return true
	})
	var ordered membertree.Tree
	if c.kind == List || c.kind == String {
		ordered, ok = sorted(members, bySerial)
	} else {
		c.byName, ok = sorted(members, func(m Member) item { return item{Key: hashName(m.Name), Member: m} })
	}
	if c.kind == SortedSet {
		ordered, _ = sorted(c.byName, byScore)
	}
	c.ordered = membertree.DequeOf(ordered)
	return ok && c.Len() > 0 && (c.kind != String || c.areChunks()) && (c.kind == List || c.lastSerial < BeyondCounting)
}

// sorted returns a tree of the members as keyed gives them, and whether no two have one place in it.
func sorted(members membertree.Tree, keyed func(Member) item) (_ membertree.Tree, distinct bool) {
	type source struct {
		key  uint64
		rank int
	}
	order := make([]source, 0, members.Len())
	members.Ascend(0, members.Len(), func(m Member) bool {
		order = append(order, source{keyed(m).Key, len(order)})
		return true
	})
	slices.SortFunc(order, func(a, b source) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return strings.Compare(members.At(a.rank).Name, members.At(b.rank).Name)
	})
	var b membertree.Builder
	var last item
	for i, s := range order {
		it := keyed(members.At(s.rank).Member)
		if i > 0 && it.Key == last.Key && it.Name == last.Name {
			return membertree.Tree{}, false
		}
		b.Add(it)
		last = it
	}
	return b.Tree(), true
}
