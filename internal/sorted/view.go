package sorted

import (
	"iter"
	"slices"
	"sort"
)

// View reads a set.
type View[T any] struct {
	root *node[T]
}

// A Bound divides the order in two. It reports whether an item is in the later part.
type Bound[T any] func(T) bool

func (b Bound[T]) place(items []T) int {
	return sort.Search(len(items), func(i int) bool { return b(items[i]) })
}

// First returns the least item, if there is any.
func (v View[T]) First() (item T, ok bool) {
	if len(v.root.items) == 0 {
		return item, false
	}
	return v.root.items[0], true
}

// After yields the items after the bound in ascending order, or all if it is nil.
func (v View[T]) After(bound Bound[T]) iter.Seq[T] {
	return func(yield func(T) bool) { v.root.ascend(bound, yield) }
}

// Before yields the items before the bound in descending order, or all if it is nil.
func (v View[T]) Before(bound Bound[T]) iter.Seq[T] {
	return func(yield func(T) bool) { v.root.descend(bound, yield) }
}

func (n *node[T]) ascend(bound Bound[T], yield func(T) bool) bool {
	start := 0
	if bound != nil {
		start = bound.place(n.items)
	}
	if n.children == nil {
		for _, item := range n.items[start:] {
			if !yield(item) {
				return false
			}
		}
		return true
	}
	for _, child := range n.children[max(start-1, 0):] {
		if !child.ascend(bound, yield) {
			return false
		}
		bound = nil
	}
	return true
}

func (n *node[T]) descend(bound Bound[T], yield func(T) bool) bool {
	end := len(n.items)
	if bound != nil {
		end = bound.place(n.items)
	}
	if n.children == nil {
		for _, item := range slices.Backward(n.items[:end]) {
			if !yield(item) {
				return false
			}
		}
		return true
	}
	for _, child := range slices.Backward(n.children[:end]) {
		if !child.descend(bound, yield) {
			return false
		}
		bound = nil
	}
	return true
}
