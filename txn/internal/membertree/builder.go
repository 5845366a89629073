package membertree

// Builder makes a tree of items in the order that they are added. The zero value is empty.
type Builder struct {
	leaves  []Tree
	pending []Item // fewer than fill a leaf
}

// Add appends an item, whose strings must not change until [Builder.Tree] returns.
func (b *Builder) Add(it Item) {
	if b.pending = append(b.pending, it); len(b.pending) == maxWidth {
		b.leaves, b.pending = append(b.leaves, packItems(b.pending)), b.pending[:0]
	}
}

func packItems(items []Item) Tree {
	var spaces [maxWidth]itemSpace
	var runs [maxWidth]leaf
	for i := range items {
		runs[i] = spaces[i].encode(&items[i])
	}
	return pack(runs[:len(items)]...)
}

// Tree returns the items, and leaves b empty.
func (b *Builder) Tree() Tree {
	level, last := b.leaves, packItems(b.pending)
	if *b = (Builder{}); len(level) == 0 {
		return last
	}
	for len(level) > 1 {
		// The nodes are shared out evenly, so that no parent is too narrow.
		parents := make([]Tree, (len(level)+maxWidth-1)/maxWidth)
		for i := range parents {
			n := len(level) / (len(parents) - i)
			parents[i], level = newBranch(copyOf(level[:n])), level[n:]
		}
		level = parents
	}
	return level[0].Concat(last)
}
