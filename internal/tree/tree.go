// Package tree has an immutable sequence with access by rank. A change returns a
// new one that shares all but a logarithmic number of nodes with the old.
//
// google/btree would serve for order, but has no ranks.
package tree

// Neither side of a node outweighs the other by more than maxImbalance. When one
// does, doubleRotation decides how to mend it. This is the only pair of integers
// for which one rotation is always enough.
const (
	maxImbalance   = 3
	doubleRotation = 2
)

// Tree is a sequence of items, as a weight-balanced binary tree. The zero value is
// empty. Ranks count from zero, and one that is out of range panics.
type Tree[T any] struct {
	root *node[T]
	size int // kept here, so that balancing a path loads no node beside it
}

type node[T any] struct {
	left, right Tree[T]
	item        T
}

// Len returns the number of items.
func (t Tree[T]) Len() int { return t.size }

// At returns the item of that rank.
func (t Tree[T]) At(rank int) T {
	for n := t.root; ; {
		switch {
		case rank < n.left.size:
			n = n.left.root
		case rank > n.left.size:
			n, rank = n.right.root, rank-n.left.size-1
		default:
			return n.item
		}
	}
}

// Search is a binary search. The function says how an item compares with the
// target. If none is equal, the rank is where the target would go.
func (t Tree[T]) Search(compare func(T) int) (rank int, item T, found bool) {
	for n := t.root; n != nil; {
		switch order := compare(n.item); {
		case order > 0:
			n = n.left.root
		case order < 0:
			n, rank = n.right.root, rank+n.left.size+1
		default:
			return rank + n.left.size, n.item, true
		}
	}
	return rank, item, false
}

// All yields the items in order.
func (t Tree[T]) All(yield func(T) bool) { t.visit(yield) }

func (t Tree[T]) visit(yield func(T) bool) bool {
	n := t.root
	return n == nil || n.left.visit(yield) && yield(n.item) && n.right.visit(yield)
}

// Insert returns t with item at that rank, which may be its length.
func (t Tree[T]) Insert(rank int, item T) Tree[T] {
	switch n := t.root; {
	case n == nil && rank == 0:
		return branch(t, item, t)
	case rank <= n.left.size:
		return balance(n.left.Insert(rank, item), n.item, n.right)
	default:
		return balance(n.left, n.item, n.right.Insert(rank-n.left.size-1, item))
	}
}

// Delete returns t without the items with ranks from start up to but not including end.
// Ranks that the tree lacks are left out.
func (t Tree[T]) Delete(start, end int) Tree[T] {
	switch {
	case end <= max(start, 0) || start >= t.size:
		return t
	case start <= 0 && end >= t.size:
		return Tree[T]{}
	}
	n, own := t.root, t.root.left.size
	left, right := n.left.Delete(start, end), n.right.Delete(max(start, 0)-own-1, end-own-1)
	if own < start || own >= end {
		return link(left, n.item, right)
	}
	return left.Concat(right)
}

// Concat returns the items of t, and then those of next.
func (t Tree[T]) Concat(next Tree[T]) Tree[T] {
	switch {
	case t.size == 0:
		return next
	case next.size == 0:
		return t
	}
	return link(t, next.At(0), next.Delete(0, 1))
}

func branch[T any](left Tree[T], item T, right Tree[T]) Tree[T] {
	return Tree[T]{&node[T]{left, right, item}, left.size + 1 + right.size}
}

func (t Tree[T]) outweighs(other Tree[T]) bool { return t.size+1 > maxImbalance*(other.size+1) }

// link joins trees of any sizes, with item between them.
func link[T any](left Tree[T], item T, right Tree[T]) Tree[T] {
	switch l, r := left.root, right.root; {
	case left.outweighs(right):
		return balance(l.left, l.item, link(l.right, item, right))
	case right.outweighs(left):
		return balance(link(left, item, r.left), r.item, r.right)
	}
	return branch(left, item, right)
}

// balance is link for trees that one rotation will bring into balance.
func balance[T any](left Tree[T], item T, right Tree[T]) Tree[T] {
	switch l, r := left.root, right.root; {
	case left.outweighs(right):
		if l.right.size+1 < doubleRotation*(l.left.size+1) {
			return branch(l.left, l.item, branch(l.right, item, right))
		}
		inner := l.right.root
		return branch(branch(l.left, l.item, inner.left), inner.item, branch(inner.right, item, right))
	case right.outweighs(left):
		if r.left.size+1 < doubleRotation*(r.right.size+1) {
			return branch(branch(left, item, r.left), r.item, r.right)
		}
		inner := r.left.root
		return branch(branch(left, item, inner.left), inner.item, branch(inner.right, r.item, r.right))
	}
	return branch(left, item, right)
}
