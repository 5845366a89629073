package tree

import (
	"iter"
	"slices"
)

// endItems is about the most that either end of a deque holds.
const endItems = 16

// Deque is a [Tree] that is as quick to change at its ends whatever its length.
// The items there are in small trees of their own, and pass to and from the
// middle in batches. The zero value is empty.
type Deque[T any] struct {
	front, middle, back Tree[T]
}

// DequeOf returns a deque of the items of t.
func DequeOf[T any](t Tree[T]) Deque[T] { return Deque[T]{middle: t} }

// Tree returns a tree of the items of d.
func (d Deque[T]) Tree() Tree[T] { return d.front.Concat(d.middle).Concat(d.back) }

// Len returns the number of items.
func (d Deque[T]) Len() int { return d.front.size + d.middle.size + d.back.size }

// locate returns the part that has the item of that rank, and its rank there.
func (d *Deque[T]) locate(rank int) (*Tree[T], int) {
	switch {
	case rank < d.front.size:
		return &d.front, rank
	case rank < d.front.size+d.middle.size:
		return &d.middle, rank - d.front.size
	}
	return &d.back, rank - d.front.size - d.middle.size
}

// At is as for a [Tree].
func (d Deque[T]) At(rank int) T {
	part, rank := d.locate(rank)
	return part.At(rank)
}

// Replace is as for a [Tree].
func (d Deque[T]) Replace(rank int, item T) Deque[T] {
	part, rank := d.locate(rank)
	*part = part.Replace(rank, item)
	return d
}

// Insert is as for a [Tree].
func (d Deque[T]) Insert(rank int, item T) Deque[T] {
	part, rankThere := d.locate(rank)
	if rank == 0 {
		part = &d.front
	}
	*part = part.Insert(rankThere, item)
	if d.front.size > endItems {
		d.front, d.middle = Tree[T]{}, d.front.Concat(d.middle)
	}
	if d.back.size > endItems {
		d.middle, d.back = d.middle.Concat(d.back), Tree[T]{}
	}
	return d
}

// Delete is as for a [Tree].
func (d Deque[T]) Delete(start, end int) Deque[T] {
	start, end = max(start, 0), max(end, 0)
	// A refilled end is left room, so that pushing and popping in turn moves nothing.
	const refill = endItems * 3 / 4
	if n := d.middle.size; start == 0 && d.front.size == 0 && n > refill {
		d.front, d.middle = d.middle.Delete(refill, n), d.middle.Delete(0, refill)
	} else if end >= d.Len() && d.back.size == 0 && n > refill {
		d.middle, d.back = d.middle.Delete(n-refill, n), d.middle.Delete(0, n-refill)
	}
	for _, part := range [...]*Tree[T]{&d.front, &d.middle, &d.back} {
		size := part.size
		*part, start, end = part.Delete(start, end), start-size, end-size
	}
	return d
}

// Ascend is as for a [Tree].
func (d Deque[T]) Ascend(start, end int) iter.Seq[T] {
	return func(yield func(T) bool) {
		start, end := max(start, 0), max(end, 0)
		for _, part := range [...]Tree[T]{d.front, d.middle, d.back} {
			if !part.ascend(start, end, yield) {
				return
			}
			start, end = start-part.size, end-part.size
		}
	}
}

// Descend is as for a [Tree].
func (d Deque[T]) Descend(start, end int) iter.Seq[T] {
	return func(yield func(T) bool) {
		before := d.Len()
		for _, part := range slices.Backward([]Tree[T]{d.front, d.middle, d.back}) {
			if before -= part.size; !part.descend(max(start, 0)-before, max(end, 0)-before, yield) {
				return
			}
		}
	}
}
