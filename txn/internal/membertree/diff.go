package membertree

// Diff compares two deques that are sorted by key and name. It visits, in order, each
// member that only one of them has just so. Where both have a key and name, the old member
// comes first. Nodes that they share are skipped unread. It stops, and returns false, if visit does.
func Diff(old, next Deque, visit func(m Member, added bool) bool) bool {
	// What is left of each side is the rest of a leaf, and then a stack of nodes.
	var olds, nexts [4 * maxWidth]Tree
	a, b := push(olds[:0], old.parts[:]), push(nexts[:0], next.parts[:])
	var x, y leaf
	for {
		if x.len()+y.len() == 0 {
			for len(a) > 0 && len(b) > 0 && top(a) == top(b) {
				a, b = a[:len(a)-1], b[:len(b)-1]
			}
		}
		switch {
		case x.len() == 0 && mustOpen(a, &y) && (y.len() > 0 || len(b) == 0 || top(a).height() >= top(b).height()):
			a, x = open(a)
		case y.len() == 0 && mustOpen(b, &x):
			b, y = open(b)
		case x.len()+y.len() == 0:
			return true
		case skipEqual(&x, &y):
		case y.len() == 0 || x.len() > 0 && x.precedes(&y):
			if !visit(x.item(0).Member, false) {
				return false
			}
			x.skip(1)
		default:
			if !visit(y.item(0).Member, true) {
				return false
			}
			y.skip(1)
		}
	}
}

// mustOpen reports whether the next node is needed to place the other side's next item.
func mustOpen(stack []Tree, other *leaf) bool {
	return len(stack) > 0 && (other.len() == 0 || other.key(0) >= top(stack).firstKey)
}

func top(stack []Tree) Tree { return stack[len(stack)-1] }

// push leaves the first of nodes on top.
func push(stack, nodes []Tree) []Tree {
	for i := len(nodes) - 1; i >= 0; i-- {
		if nodes[i].Len() > 0 {
			stack = append(stack, nodes[i])
		}
	}
	return stack
}

// open replaces the node on top with its children, or else returns its items.
func open(stack []Tree) ([]Tree, leaf) {
	t, rest := top(stack), stack[:len(stack)-1]
	if t.isLeaf() {
		return rest, t.leaf()
	}
	return push(rest, t.children()), leaf{}
}

// skipEqual drops the items that both start with, and reports whether there were any.
func skipEqual(x, y *leaf) bool {
	n := 0
	for start := 0; n < min(x.len(), y.len()) && x.key(n) == y.key(n) && x.lengths[n] == y.lengths[n]; n++ {
		end := start + int(x.lengths[n])
		if x.bodies[start:end] != y.bodies[start:end] || x.longAt(n) != y.longAt(n) {
			break
		}
		start = end
	}
	if n > 0 {
		x.skip(n)
		y.skip(n)
	}
	return n > 0
}
