// Package reach has an ordered set that finds, without looking at the rest, the
// items that reach past a bound. With spans in order of their starts and reaching
// to their ends, it is an interval tree. With waiters in order of age, it finds
// the oldest that a balance would satisfy.
//
// google/btree cannot keep anything about a subtree, which this needs.
package reach

import (
	"iter"
	"math/rand/v2"
)

// Item is what an [Index] holds. Its answers must not change while it is in one.
type Item[T any] interface {
	// Compare gives the order, in which no two items are equal.
	Compare(T) int
	// Outreaches reports whether this item reaches further than the other.
	Outreaches(T) bool
}

// Index is a treap in which each node knows the furthest reach beneath it. The
// zero value is empty. It must not change during a search.
type Index[T Item[T]] struct {
	root *node[T]
}

type node[T Item[T]] struct {
	left, right    *node[T]
	item, furthest T
	weight         uint32 // random, and no less than those below
}

// Empty reports whether it has no items.
func (x *Index[T]) Empty() bool { return x.root == nil }

// Insert adds an item that is not there.
func (x *Index[T]) Insert(item T) {
	before, after := x.root.split(item)
	x.root = before.join(&node[T]{item: item, furthest: item, weight: rand.Uint32()}).join(after)
}

// Delete removes an item that is there.
func (x *Index[T]) Delete(item T) { x.root = x.root.without(item) }

// Find is a binary search. The function says how an item compares with the target.
func (x *Index[T]) Find(compare func(T) int) (item T, found bool) {
	for n := x.root; n != nil; {
		switch order := compare(n.item); {
		case order > 0:
			n = n.left
		case order < 0:
			n = n.right
		default:
			return n.item, true
		}
	}
	return item, false
}

// Reaching yields in order the items that pass a test, each in logarithmic time.
// If one item passes, so must all that reach as far.
func (x *Index[T]) Reaching(passes func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) { x.root.search(passes, yield) }
}

// All yields every item in order.
func (x *Index[T]) All() iter.Seq[T] { return x.Reaching(func(T) bool { return true }) }

func (n *node[T]) search(passes, yield func(T) bool) bool {
	return n == nil || !passes(n.furthest) ||
		n.left.search(passes, yield) && (!passes(n.item) || yield(n.item)) && n.right.search(passes, yield)
}

func (n *node[T]) split(at T) (before, after *node[T]) {
	switch {
	case n == nil:
		return nil, nil
	case n.item.Compare(at) < 0:
		n.right, after = n.right.split(at)
		return n.updated(), after
	}
	before, n.left = n.left.split(at)
	return before, n.updated()
}

// join needs all of n to come before all of next.
func (n *node[T]) join(next *node[T]) *node[T] {
	switch {
	case n == nil:
		return next
	case next == nil:
		return n
	case n.weight > next.weight:
		n.right = n.right.join(next)
		return n.updated()
	}
	next.left = n.join(next.left)
	return next.updated()
}

func (n *node[T]) without(item T) *node[T] {
	switch order := n.item.Compare(item); {
	case order > 0:
		n.left = n.left.without(item)
	case order < 0:
		n.right = n.right.without(item)
	default:
		return n.left.join(n.right)
	}
	return n.updated()
}

func (n *node[T]) updated() *node[T] {
	n.furthest = n.item
	for _, child := range [...]*node[T]{n.left, n.right} {
		if child != nil && child.furthest.Outreaches(n.furthest) {
			n.furthest = child.furthest
		}
	}
	return n
}
