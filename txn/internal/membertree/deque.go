package membertree

// Deque is a [Tree] that is as quick to change at its ends whatever its length. The
// items there are in trees of their own, and pass to and from the middle a leaf at a
// time. The zero value is empty.
type Deque struct{ parts [3]Tree }

const front, middle, back = 0, 1, 2

// DequeOf returns a deque of the items of t.
func DequeOf(t Tree) Deque { return Deque{[...]Tree{middle: t, back: {}}} }

// Tree returns a tree of the items of d.
func (d *Deque) Tree() Tree { return d.parts[front].Concat(d.parts[middle]).Concat(d.parts[back]) }

// Len returns the number of items.
func (d *Deque) Len() int { return d.parts[front].Len() + d.parts[middle].Len() + d.parts[back].Len() }

// At is as for a [Tree].
func (d *Deque) At(rank int) Item {
	i, rank := childAt(d.parts[:], rank)
	return d.parts[i].At(rank)
}

// Replace is as for a [Tree], but changes d. A copy of d is not affected.
func (d *Deque) Replace(rank int, it Item) {
	i, rank := childAt(d.parts[:], rank)
	d.parts[i] = d.parts[i].Replace(rank, it, nil)
}

// Insert is as for a [Tree], but changes d. A copy of d is not affected.
func (d *Deque) Insert(rank int, it Item) {
	p := &d.parts
	if p[front].Len() >= maxWidth {
		p[front], p[middle] = Tree{}, p[front].Concat(p[middle])
	}
	if p[back].Len() >= maxWidth {
		p[middle], p[back] = p[middle].Concat(p[back]), Tree{}
	}
	i := front
	if rank > 0 {
		i, rank = childAt(p[:], rank)
	}
	p[i] = p[i].Insert(rank, it, nil)
}

// Delete is as for a [Tree], but changes d. A copy of d is not affected.
func (d *Deque) Delete(start, end int) {
	p := &d.parts
	start, end = max(start, 0), max(end, 0)
	switch n := p[middle].Len(); {
	case start == 0 && p[front].Len() == 0:
		p[front], _ = p[middle].leafAt(0)
		p[middle] = p[middle].Delete(0, p[front].Len(), nil)
	case end >= d.Len() && p[back].Len() == 0:
		p[back], _ = p[middle].leafAt(n)
		p[middle] = p[middle].Delete(n-p[back].Len(), n, nil)
	}
	for i := range p {
		n := p[i].Len()
		p[i], start, end = p[i].Delete(start, end, nil), start-n, end-n
	}
}

// Ascend is as for a [Tree].
func (d *Deque) Ascend(start, end int, visit func(Member) bool) bool {
	start, end = max(start, 0), max(end, 0)
	for _, part := range &d.parts {
		if !part.Ascend(start, end, visit) {
			return false
		}
		start, end = start-part.Len(), end-part.Len()
	}
	return true
}

// Descend is as for a [Tree].
func (d *Deque) Descend(start, end int, visit func(Member) bool) bool {
	return descend(d.parts[:], d.Len(), max(start, 0), max(end, 0), visit)
}
