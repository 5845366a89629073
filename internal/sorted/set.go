// Package sorted keeps items in order, in little more memory than a slice of them.
//
// A set is a B+ tree. A full node passes items to a neighbour before it splits, so
// nodes end up about seven eighths full if items come at random, and fuller if they
// come in order.
//
// Invariant: a node that a frozen [View] can reach never changes. The set copies it first.
package sorted

import "slices"

const (
	// With the allocator's header of one word, this many pointers fill a size class.
	maxItems = 127
	minItems = maxItems / 4
	// minRoom is the least room in a neighbour that is worth moving items for.
	minRoom = 6
)

// Set is for one goroutine at a time. Others can read what [Set.Freeze] returns.
type Set[T any] struct {
	View[T]
	compare    func(a, b T) int
	key        func(T) string // nil unless the nodes have hints
	generation uint64         // of the nodes that no frozen view has
}

// node is a leaf if it has no children. Otherwise its items are the first of each child.
type node[T any] struct {
	items      []T
	children   []*node[T]
	generation uint64
	hints      *[maxItems]uint32
	shared     int // the length of the prefix that the hints leave out
}

// New returns an empty set, in the order that compare gives.
func New[T any](compare func(a, b T) int) *Set[T] {
	s := &Set[T]{compare: compare}
	s.root = s.newNode(nil, nil)
	return s
}

// Fill gives an empty set its items, which are in order and all different.
func (s *Set[T]) Fill(items []T) {
	var children []*node[T]
	for len(items) > maxItems {
		count := (len(items) + maxItems - 1) / maxItems
		level, firsts := make([]*node[T], count), make([]T, count)
		for i := range count {
			low, high := i*len(items)/count, (i+1)*len(items)/count
			var some []*node[T]
			if children != nil {
				some = children[low:high]
			}
			level[i], firsts[i] = s.newNode(items[low:high], some), items[low]
		}
		items, children = firsts, level
	}
	s.root = s.newNode(items, children)
}

// Freeze returns a view that later changes leave as it is.
func (s *Set[T]) Freeze() View[T] {
	s.generation++
	return s.View
}

// Insert adds item, and reports whether it is new. If not, it replaces its equal.
func (s *Set[T]) Insert(item T) bool {
	if len(s.root.items) == maxItems {
		s.root = s.newNode(s.root.items[:1], []*node[T]{s.root})
	}
	n := s.own(&s.root)
	for n.children != nil {
		i, first := s.search(n, item)
		if first = first || i == 0; !first {
			i--
		}
		if len(n.children[i].items) == maxItems {
			s.makeRoom(n, i)
			continue
		}
		if first {
			s.splice(n, i, i+1, item)
		}
		n = s.own(&n.children[i])
	}
	i, found := s.search(n, item)
	if found {
		n.items[i] = item
	} else {
		s.splice(n, i, i, item)
	}
	return !found
}

// makeRoom takes items out of n's full child i.
func (s *Set[T]) makeRoom(n *node[T], i int) {
	hasRoom := func(i int) bool {
		return i >= 0 && i < len(n.children) && len(n.children[i].items) <= maxItems-minRoom
	}
	if hasRoom(i - 1) {
		i--
	} else if !hasRoom(i + 1) {
		s.splice(n, i+1, i+1, n.items[i])
		n.children = slices.Insert(n.children, i+1, s.newNode(nil, n.children[i].children[:0]))
	}
	s.divide(n, i, n.pairSize(i)/2)
}

// Delete removes item's equal, and reports whether there was one.
func (s *Set[T]) Delete(item T) bool {
	found := s.deleteUnder(s.own(&s.root), item)
	if len(s.root.children) == 1 {
		s.root = s.root.children[0]
	}
	return found
}

func (s *Set[T]) deleteUnder(n *node[T], item T) bool {
	i, found := s.search(n, item)
	if n.children == nil {
		if found {
			s.splice(n, i, i+1)
		}
		return found
	}
	if !found {
		i--
	}
	if i < 0 || !s.deleteUnder(s.own(&n.children[i]), item) {
		return false
	}
	child := n.children[i]
	if found {
		s.splice(n, i, i+1, child.items[0])
	}
	if len(child.items) < minItems {
		s.refill(n, max(i-1, 0))
	}
	return true
}

// refill joins n's children i and i+1, or evens them out if one node would be nearly full.
func (s *Set[T]) refill(n *node[T], i int) {
	size := n.pairSize(i)
	if size > maxItems-minRoom {
		s.divide(n, i, size/2)
		return
	}
	s.divide(n, i, size)
	s.splice(n, i+1, i+2)
	n.children = slices.Delete(n.children, i+1, i+2)
}

func (n *node[T]) pairSize(i int) int { return len(n.children[i].items) + len(n.children[i+1].items) }

// divide moves items between n's children i and i+1, so that the first has size of them.
func (s *Set[T]) divide(n *node[T], i, size int) {
	left, right := s.own(&n.children[i]), s.own(&n.children[i+1])
	if had := len(left.items); size >= had {
		s.splice(left, had, had, right.items[:size-had]...)
		s.splice(right, 0, size-had)
	} else {
		s.splice(right, 0, 0, left.items[size:]...)
		s.splice(left, size, had)
	}
	if left.children != nil {
		left.children, right.children = divided(left.children, right.children, size)
	}
	if len(right.items) > 0 {
		s.splice(n, i+1, i+2, right.items[0])
	}
}

func divided[E any](left, right []E, size int) (_, _ []E) {
	if moved := size - len(left); moved >= 0 {
		left = append(left, right[:moved]...)
		return left, slices.Delete(right, 0, moved)
	}
	right = slices.Insert(right, 0, left[size:]...)
	return slices.Delete(left, size, len(left)), right
}

// search tries the end first, since items often come in order.
func (s *Set[T]) search(n *node[T], item T) (i int, found bool) {
	low, high := s.narrow(n, item)
	for i = high - 1; low < high; i = (low + high) / 2 {
		switch order := s.compare(n.items[i], item); {
		case order < 0:
			low = i + 1
		case order > 0:
			high = i
		default:
			return i, true
		}
	}
	return low, false
}

// own returns the node at place, having first put a copy there if a view has it too.
func (s *Set[T]) own(place **node[T]) *node[T] {
	if n := *place; n.generation != s.generation {
		fresh := s.newNode(nil, n.children)
		fresh.items, fresh.shared = append(fresh.items, n.items...), n.shared
		if n.hints != nil {
			*fresh.hints = *n.hints
		}
		*place = fresh
	}
	return *place
}

// newNode copies its arguments. Nil children make a leaf.
func (s *Set[T]) newNode(items []T, children []*node[T]) *node[T] {
	n := &node[T]{items: append(make([]T, 0, maxItems), items...), generation: s.generation}
	if children != nil {
		n.children = append(make([]*node[T], 0, maxItems), children...)
	}
	if s.key != nil {
		n.hints = new([maxItems]uint32)
		s.hint(n, 0, len(items))
	}
	return n
}
