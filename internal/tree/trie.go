package tree

import (
	"iter"
	"slices"
	"sort"
)

const (
	// HashBits is how many of a hash's low bits a trie can use.
	HashBits = 17 * digitBits

	digitBits = 3
	digits    = 1 << digitBits
	// A leaf is split past leafItems, and a branch merged at half of that.
	leafItems = 12
)

// Hashed is an item of a [Trie].
type Hashed[T any] interface {
	comparable
	// Hash must be spread evenly below 2^HashBits.
	Hash() uint64
	// Compare must order by Hash first.
	Compare(T) int
}

// Trie is an immutable set in the order of its items' hashes. That takes the place
// of balancing, and a change copies a third as many nodes as in a [Tree]. The
// zero value is empty.
type Trie[T Hashed[T]] struct{ root *trieNode[T] }

// trieNode is a branch, or else a leaf that is not empty.
type trieNode[T Hashed[T]] struct {
	size     int
	children *[digits]*trieNode[T]
	items    []T
}

func leaf[T Hashed[T]](items []T) *trieNode[T] {
	if len(items) == 0 {
		return nil
	}
	return &trieNode[T]{size: len(items), items: items}
}

// fork makes a branch and its children's array in one allocation.
func fork[T Hashed[T]](size int, children *[digits]*trieNode[T]) *trieNode[T] {
	both := &struct {
		node     trieNode[T]
		children [digits]*trieNode[T]
	}{children: *children}
	both.node.size, both.node.children = size, &both.children
	return &both.node
}

// digit picks a child, by the next of the bits of hash that are left.
func digit(hash uint64, left int) int { return int(hash>>(left-digitBits)) % digits }

// cut returns the items with digit d, from the start of items, and the rest.
func cut[T Hashed[T]](items []T, d, left int) (with, rest []T) {
	n := sort.Search(len(items), func(i int) bool { return digit(items[i].Hash(), left) > d })
	return items[:n], items[n:]
}

// TrieOf returns a trie of items, which must be in order.
func TrieOf[T Hashed[T]](items []T) Trie[T] { return Trie[T]{build(items, HashBits)} }

func build[T Hashed[T]](items []T, left int) *trieNode[T] {
	if len(items) <= leafItems || left == 0 {
		return leaf(slices.Clone(items))
	}
	n := fork(len(items), new([digits]*trieNode[T]))
	for d := range digits {
		var with []T
		with, items = cut(items, d, left)
		n.children[d] = build(with, left-digitBits)
	}
	return n
}

func (n *trieNode[T]) len() int {
	if n == nil {
		return 0
	}
	return n.size
}

// Len returns the number of items.
func (t Trie[T]) Len() int { return t.root.len() }

// Near returns a few items, which must not be changed. Among them is every one
// with that hash.
func (t Trie[T]) Near(hash uint64) []T {
	n := t.root
	for left := HashBits; n != nil; left -= digitBits {
		if n.children == nil {
			return n.items
		}
		n = n.children[digit(hash, left)]
	}
	return nil
}

// Before returns how many items have a lower hash.
func (t Trie[T]) Before(hash uint64) (rank int) {
	if hash >= 1<<HashBits {
		return t.Len()
	}
	n := t.root
	for left := HashBits; n != nil; left -= digitBits {
		if n.children == nil {
			return rank + sort.Search(n.size, func(i int) bool { return n.items[i].Hash() >= hash })
		}
		for _, child := range n.children[:digit(hash, left)] {
			rank += child.len()
		}
		n = n.children[digit(hash, left)]
	}
	return rank
}

// At is as for a [Tree].
func (t Trie[T]) At(rank int) T {
	n := t.root
	for n.children != nil {
		d := 0
		for ; rank >= n.children[d].len(); d++ {
			rank -= n.children[d].len()
		}
		n = n.children[d]
	}
	return n.items[rank]
}

// Ascend is as for a [Tree].
func (t Trie[T]) Ascend(start, end int) iter.Seq[T] {
	return func(yield func(T) bool) { t.root.ascend(max(start, 0), end, yield) }
}

func (n *trieNode[T]) ascend(start, end int, yield func(T) bool) bool {
	if n == nil || end <= max(start, 0) || start >= n.size {
		return true
	}
	if n.children == nil {
		return !slices.ContainsFunc(n.items[max(start, 0):min(end, n.size)], func(item T) bool { return !yield(item) })
	}
	for _, child := range n.children {
		if !child.ascend(start, end, yield) {
			return false
		}
		start, end = start-child.len(), end-child.len()
	}
	return true
}

// With returns t with item, in place of any that compares equal to it.
func (t Trie[T]) With(item T) Trie[T] { return Trie[T]{t.root.change(item, item.Hash(), HashBits, 1)} }

// Without returns t with nothing that compares equal to item.
func (t Trie[T]) Without(item T) Trie[T] {
	return Trie[T]{t.root.change(item, item.Hash(), HashBits, 0)}
}

// change leaves as many copies of item as asked, which is one or none.
func (n *trieNode[T]) change(item T, hash uint64, left, copies int) *trieNode[T] {
	if n == nil || n.children == nil {
		items := n.view().items
		at, found := slices.BinarySearchFunc(items, item, T.Compare)
		rest := items[at:]
		if found {
			rest = rest[1:]
		}
		if items = slices.Concat(items[:at], []T{item}[:copies], rest); len(items) > leafItems {
			return build(items, left)
		}
		return leaf(items)
	}
	d := digit(hash, left)
	child := n.children[d].change(item, hash, left-digitBits, copies)
	changed := fork(n.size+child.len()-n.children[d].len(), n.children)
	if changed.children[d] = child; changed.size <= leafItems/2 {
		return leaf(slices.Collect(Trie[T]{changed}.Ascend(0, changed.size)))
	}
	return changed
}

// view is a node, or the part of a leaf that would be one if it were split.
type view[T Hashed[T]] struct {
	children *[digits]*trieNode[T]
	items    []T
}

func (n *trieNode[T]) view() view[T] {
	if n == nil {
		return view[T]{}
	}
	return view[T]{n.children, n.items}
}

// next returns the child with digit d, which must go up by one with each call.
func (v *view[T]) next(d, left int) (child view[T]) {
	if v.children != nil {
		return v.children[d].view()
	}
	child.items, v.items = cut(v.items, d, left)
	return child
}

// DiffTries is [Diff] for tries.
func DiffTries[T Hashed[T]](old, next Trie[T], visit func(item T, added bool) bool) bool {
	return old == next || diffViews(old.root.view(), next.root.view(), HashBits, visit)
}

func diffViews[T Hashed[T]](old, next view[T], left int, visit func(item T, added bool) bool) bool {
	if old.children != nil || next.children != nil {
		for d := range digits {
			shared := old.children != nil && next.children != nil && old.children[d] == next.children[d]
			if !shared && !diffViews(old.next(d, left), next.next(d, left), left-digitBits, visit) {
				return false
			}
		}
		return true
	}
	more := true
	for a, b := old.items, next.items; more && len(a)+len(b) > 0; {
		switch {
		case len(a) > 0 && len(b) > 0 && a[0] == b[0]:
			a, b = a[1:], b[1:]
		case len(b) == 0 || len(a) > 0 && a[0].Compare(b[0]) <= 0:
			a, more = a[1:], visit(a[0], false)
		default:
			b, more = b[1:], visit(b[0], true)
		}
	}
	return more
}
