package tree

// Diff compares two trees that are sorted by compare, with no two items of one
// tree equal in it. It visits, in order, each item that only one of them has,
// until visit returns false. Where the trees differ at one place in the order,
// the old item comes first. Subtrees that they share are skipped unread.
func Diff[T comparable](old, next Tree[T], compare func(a, b T) int, visit func(item T, added bool) bool) bool {
	// Most changes leave the shape above them as it was.
	switch a, b := old.root, next.root; {
	case a == b:
		return true
	case a != nil && b != nil && a.item == b.item:
		return Diff(a.left, b.left, compare, visit) && Diff(a.right, b.right, compare, visit)
	}
	return merge(DequeOf(old), DequeOf(next), compare, visit)
}

// DiffDeques is [Diff] for deques.
func DiffDeques[T comparable](old, next Deque[T], compare func(a, b T) int, visit func(item T, added bool) bool) bool {
	if old.middle == next.middle && old.middle.size > 0 {
		return Diff(old.front, next.front, compare, visit) && Diff(old.back, next.back, compare, visit)
	}
	return merge(old, next, compare, visit)
}

// merge goes through both in step, whatever their shapes.
func merge[T comparable](old, next Deque[T], compare func(a, b T) int, visit func(item T, added bool) bool) bool {
	var olds, nexts [32]piece[T]
	a := push(push(push(olds[:0], old.back), old.middle), old.front)
	b := push(push(push(nexts[:0], next.back), next.middle), next.front)
	for len(a) > 0 || len(b) > 0 {
		x, y := top(a), top(b)
		switch {
		case x == y:
			a, b = a[:len(a)-1], b[:len(b)-1]
		case x.whole > 0 && x.whole >= y.whole:
			a = open(a)
		case y.whole > 0:
			b = open(b)
		case x.node != nil && y.node != nil && x.node.item == y.node.item:
			a, b = a[:len(a)-1], b[:len(b)-1]
		case y.node == nil || x.node != nil && compare(x.node.item, y.node.item) <= 0:
			if a = a[:len(a)-1]; !visit(x.node.item, false) {
				return false
			}
		default:
			if b = b[:len(b)-1]; !visit(y.node.item, true) {
				return false
			}
		}
	}
	return true
}

// piece is part of what is left of a tree: a subtree, or one node's item. A
// stack of them has the first in order on top.
type piece[T any] struct {
	node  *node[T]
	whole int // the subtree's size, or zero for the item alone
}

func top[T any](stack []piece[T]) piece[T] {
	if len(stack) == 0 {
		return piece[T]{}
	}
	return stack[len(stack)-1]
}

func push[T any](stack []piece[T], t Tree[T]) []piece[T] {
	if t.root == nil {
		return stack
	}
	return append(stack, piece[T]{t.root, t.size})
}

// open replaces the subtree on top with its parts.
func open[T any](stack []piece[T]) []piece[T] {
	n := top(stack).node
	return push(append(push(stack[:len(stack)-1], n.right), piece[T]{node: n}), n.left)
}
