package membertree

import "slices"

// Insert returns t with it at that rank, which may be its length.
func (t Tree) Insert(rank int, it Item, o *Owner) Tree {
	var space itemSpace
	added := space.encode(&it)
	return t.splice(rank, 0, &added, o).asRoot()
}

// Replace returns t with it in place of the item of that rank.
func (t Tree) Replace(rank int, it Item, o *Owner) Tree {
	var space itemSpace
	added := space.encode(&it)
	return t.splice(rank, 1, &added, o)
}

// Delete returns t without the items that [Tree.Ascend] would visit.
func (t Tree) Delete(start, end int, o *Owner) Tree {
	if start, end = max(start, 0), min(end, t.Len()); start >= end {
		return t
	}
	if l, rank := t.leafAt(start); rank+end-start <= l.Len() {
		return t.splice(start, end-start, &leaf{}, o).asRoot()
	}
	return t.slice(0, start).Concat(t.slice(end, t.Len()))
}

// splice puts added in place of some items of one leaf. The node that it returns may be
// too wide or too narrow, for its parent to mend.
func (t Tree) splice(rank, removed int, added *leaf, o *Owner) Tree {
	if t.isLeaf() {
		l := t.leaf()
		if l.long != nil {
			o.drop(l.long[rank : rank+removed])
		}
		return l.spliced(rank, removed, added)
	}
	children := t.children()
	i, rank := childAt(children, rank)
	child := children[i].splice(rank, removed, added, o)
	if width := child.width(); width < minWidth || width > maxWidth {
		children = copyOf(children)
		children[i] = child
		return mend(children, i)
	}
	children = o.writable(children, i)
	children[i] = child
	return t.withChildren(children, added.len()-removed)
}

// copyOf is quicker than [slices.Clone], which rounds up the capacity and clears it.
func copyOf(children []Tree) []Tree {
	copied := make([]Tree, len(children))
	copy(copied, children)
	return copied
}

// mend makes a branch of children, of which only the one at i may have the wrong width.
func mend(children []Tree, i int) Tree {
	if children[i].Len() == 0 {
		return newBranch(slices.Delete(children, i, i+1))
	}
	if children[i].width() < minWidth {
		i = min(i, len(children)-2)
		children = slices.Replace(children, i, i+2, fuse(children[i], children[i+1]))
	}
	if children[i].width() > maxWidth {
		children = slices.Concat(children[:i], children[i].halves(), children[i+1:])
	}
	return newBranch(children)
}

// fuse makes one node of two that have the same height.
func fuse(a, b Tree) Tree {
	if a.isLeaf() {
		return pack(a.leaf(), b.leaf())
	}
	return newBranch(slices.Concat(a.children(), b.children()))
}

// halves copies both, since one that shared an array would keep the other's old nodes alive.
func (t Tree) halves() []Tree {
	half := t.width() / 2
	if t.isLeaf() {
		l := t.leaf()
		head, tail := l.split(half)
		return []Tree{pack(head), pack(tail)}
	}
	return []Tree{newBranch(copyOf(t.children()[:half])), newBranch(copyOf(t.children()[half:]))}
}

// asRoot mends a node that has no parent.
func (t Tree) asRoot() Tree {
	switch {
	case t.width() > maxWidth:
		return newBranch(t.halves())
	case t.width() == 1 && !t.isLeaf():
		return t.children()[0]
	}
	return t
}

// Concat returns the items of t, and then those of next.
func (t Tree) Concat(next Tree) Tree {
	switch {
	case t.Len() == 0:
		return next
	case next.Len() == 0:
		return t
	}
	return join(t, next).asRoot()
}

// join hangs the lower tree on the edge of the taller. Its result may be too wide.
func join(a, b Tree) Tree {
	switch taller := a.height() - b.height(); {
	case taller == 0 && min(a.width(), b.width()) < minWidth:
		return fuse(a, b)
	case taller == 0:
		return newBranch([]Tree{a, b})
	case taller == 1:
		return mend(slices.Concat(a.children(), []Tree{b}), a.width())
	case taller == -1:
		return mend(slices.Concat([]Tree{a}, b.children()), 0)
	case taller > 0:
		children, last := copyOf(a.children()), a.width()-1
		children[last] = join(children[last], b)
		return mend(children, last)
	}
	children := copyOf(b.children())
	children[0] = join(a, children[0])
	return mend(children, 0)
}

// slice returns the items from start up to but not including end, which t must have.
func (t Tree) slice(start, end int) Tree {
	switch {
	case start == end:
		return Tree{}
	case end-start == t.Len():
		return t
	case t.isLeaf():
		l := t.leaf()
		l, _ = l.split(end)
		l.skip(start)
		return pack(l)
	}
	children := t.children()
	first, start := childAt(children, start)
	last, lastRank := childAt(children, end-1)
	if first == last {
		return children[first].slice(start, lastRank+1)
	}
	sliced := children[first].slice(start, children[first].Len())
	if between := children[first+1 : last]; len(between) > 0 {
		sliced = sliced.Concat(newBranch(copyOf(between)).asRoot())
	}
	return sliced.Concat(children[last].slice(0, lastRank+1))
}
