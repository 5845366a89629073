package membertree

import "sort"

// childAt returns the index of the child that has the item of that rank, and its rank
// there. The last child gets any rank beyond the end.
func childAt(children []Tree, rank int) (i, rankThere int) {
	for ; i < len(children)-1 && rank >= children[i].Len(); i++ {
		rank -= children[i].Len()
	}
	return i, rank
}

// leafAt is childAt, all the way down.
func (t Tree) leafAt(rank int) (_ Tree, rankThere int) {
	for !t.isLeaf() {
		var i int
		i, rank = childAt(t.children(), rank)
		t = t.children()[i]
	}
	return t, rank
}

// At returns the item of that rank.
func (t Tree) At(rank int) Item {
	t, rank = t.leafAt(rank)
	l := t.leaf()
	return l.item(rank)
}

// Find returns the member with that key and name, in a tree that is sorted by those.
// If there is none, the rank is where it would go.
func (t Tree) Find(key uint64, name string) (rank int, m Member, found bool) {
	for !t.isLeaf() {
		children, i := t.children(), 0
		for ; i+1 < len(children) && children[i+1].firstKey < key; i++ {
			rank += children[i].Len()
		}
		if later := children[i+1:]; len(later) > 0 && later[0].firstKey == key {
			for range sort.Search(len(later), func(j int) bool { return later[j].firstKey > key || later[j].At(0).Name > name }) {
				rank, i = rank+children[i].Len(), i+1
			}
		}
		if t = children[i]; t.height() <= 1 { // Those above are few, and stay in the cache.
			t.prefetch()
		}
	}
	l, i := t.leaf(), 0
	for i < l.len() && l.key(i) < key {
		i++
	}
	for ; i < l.len() && l.key(i) == key; i++ {
		if it := l.item(i); it.Name == name {
			return rank + i, it.Member, true
		} else if it.Name > name {
			break
		}
	}
	return rank + i, Member{}, false
}

// Search returns the first rank at which reached is true, or Len. As for
// [sort.Search], it must be true of every later item too.
func (t Tree) Search(reached func(Item) bool) (rank int) {
	for !t.isLeaf() {
		children := t.children()
		i := sort.Search(len(children)-1, func(i int) bool { return reached(children[i+1].At(0)) })
		for _, child := range children[:i] {
			rank += child.Len()
		}
		t = children[i]
	}
	l := t.leaf()
	return rank + sort.Search(l.len(), func(i int) bool { return reached(l.item(i)) })
}

// Ascend visits the members with ranks from start up to but not including end. Ranks
// that the tree lacks are left out. It stops, and returns false, if visit does.
func (t Tree) Ascend(start, end int, visit func(Member) bool) bool {
	if start, end = max(start, 0), min(end, t.Len()); start >= end {
		return true
	}
	if t.isLeaf() {
		l := t.leaf()
		for i := start; i < end; i++ {
			if !visit(l.item(i).Member) {
				return false
			}
		}
		return true
	}
	for _, child := range t.children() {
		if !child.Ascend(start, end, visit) {
			return false
		}
		start, end = start-child.Len(), end-child.Len()
	}
	return true
}

// Descend visits what [Tree.Ascend] does, backwards.
func (t Tree) Descend(start, end int, visit func(Member) bool) bool {
	if start, end = max(start, 0), min(end, t.Len()); start >= end {
		return true
	}
	if !t.isLeaf() {
		return descend(t.children(), t.Len(), start, end, visit)
	}
	l := t.leaf()
	for i := end - 1; i >= start; i-- {
		if !visit(l.item(i).Member) {
			return false
		}
	}
	return true
}

// descend is [Tree.Descend] for consecutive trees, which have that many items in all.
func descend(parts []Tree, items, start, end int, visit func(Member) bool) bool {
	for i := len(parts) - 1; i >= 0; i-- {
		if items -= parts[i].Len(); !parts[i].Descend(start-items, end-items, visit) {
			return false
		}
	}
	return true
}
