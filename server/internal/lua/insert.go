package lua

import (
	"math"
	"math/bits"
)

// maxArrayBits bounds the array part. Keys beyond it stay in the hash part.
const maxArrayBits = 26

// NewTable returns a table with room for that many elements and other keys.
func (s *State) NewTable(elements, others int) *Table {
	nodes := nodesFor(others)
	s.Allocate(tableBytes + elements*valueBytes + nodes*nodeBytes)
	t := &Table{unused: int32(nodes)}
	if elements > 0 {
		t.array = make([]Value, elements)
	}
	if nodes > 0 {
		t.nodes = make([]node, nodes)
	}
	return t
}

func nodesFor(keys int) int {
	if keys == 0 {
		return 0
	}
	return 1 << bits.Len(uint(keys-1))
}

// Set does t[key] = value without metamethods. It throws if t is frozen, or the
// key is nil or NaN.
func (s *State) Set(t *Table, key, value Value) {
	s.checkWritable(t)
	s.ForceSet(t, key, value)
}

// SetAt is Set for a whole number.
func (s *State) SetAt(t *Table, i int, value Value) { s.Set(t, Int(i), value) }

// SetField is Set for a string.
func (s *State) SetField(t *Table, name string, value Value) { s.Set(t, String(name), value) }

func (s *State) checkWritable(t *Table) {
	if t.frozen {
		s.runtimeError("Attempt to modify a readonly table")
	}
}

// ForceSet is Set for a table that may be frozen.
func (s *State) ForceSet(t *Table, key, value Value) {
	if v := t.element(key); v != nil {
		*v = value
		return
	}
	if key.IsNil() {
		s.runtimeError("table index is nil")
	} else if n, ok := key.AsNumber(); ok && math.IsNaN(n) {
		s.runtimeError("table index is NaN")
	}
	s.Tick()
	hash := hashOf(key)
	l := t.find(key, hash)
	if l == 0 {
		l = t.place(key, hash)
	}
	if l == 0 {
		s.storing = [...]Value{t.Value(), key, value}
		s.rehash(t, key)
		s.storing = [3]Value{}
		s.ForceSet(t, key, value)
		return
	}
	n := t.node(l)
	if n.value = value; n.newer == 0 && key.isString() && !value.IsNil() {
		t.joinRing(l)
	}
}

// place finds a node for a new key, or returns zero if there is no room. A key
// has its home node unless one with the same home is there already.
func (t *Table) place(key Value, hash uint32) link {
	if len(t.nodes) == 0 {
		return 0
	}
	l := t.home(key, hash)
	if n := t.node(l); n.value.IsNil() {
		t.dropKey(l)
	} else if free := t.takeFree(); free == 0 {
		return 0
	} else if before := t.home(n.key, n.hash); before == l {
		t.node(free).next, n.next, l = n.next, free, free
	} else {
		for t.node(before).next != l {
			before = t.node(before).next
		}
		t.node(before).next = free
		t.move(l, free)
	}
	t.node(l).key, t.node(l).hash = key, hash
	if !key.isString() {
		t.unnamed++
	}
	return l
}

func (t *Table) takeFree() link {
	for t.unused > 0 {
		if t.unused--; t.nodes[t.unused].key.IsNil() {
			return link(t.unused + 1)
		}
	}
	return 0
}

// dropKey readies a node for another key. It stays in whatever chain it is in.
func (t *Table) dropKey(l link) {
	switch n := t.node(l); {
	case n.newer != 0:
		if t.oldest == l {
			t.oldest = t.newerThan(l)
		}
		t.node(n.older).newer, t.node(n.newer).older = n.newer, n.older
		n.older, n.newer = 0, 0
	case !n.key.IsNil() && !n.key.isString():
		t.unnamed--
	}
}

func (t *Table) move(from, to link) {
	if n := t.node(from); n.newer != 0 {
		older, newer := n.older, n.newer
		t.node(older).newer, t.node(newer).older = to, to
		if t.oldest == from {
			t.oldest = to
		}
	}
	*t.node(to), *t.node(from) = *t.node(from), node{}
}

func (t *Table) joinRing(l link) {
	if t.oldest == 0 {
		t.oldest, t.node(l).older = l, l
	}
	newest := t.node(t.oldest).older
	t.node(l).older, t.node(l).newer = newest, t.oldest
	t.node(newest).newer, t.node(t.oldest).older = l, l
}

// rehash makes room for one more key. The array part becomes the largest power of
// two that would be more than half full.
func (s *State) rehash(t *Table, added Value) {
	var below [maxArrayBits + 1]int // how many keys need an array of 2^i, and no smaller
	keys := 0
	count := func(key Value) {
		keys++
		if n, ok := key.AsNumber(); ok && n >= 1 && n <= 1<<maxArrayBits && n == math.Trunc(n) {
			below[bits.Len(uint(n)-1)]++
		}
	}
	for i, v := range t.array[:min(len(t.array), 1<<maxArrayBits)] {
		if !v.IsNil() {
			keys++
			below[bits.Len(uint(i))]++
		}
	}
	for i := range t.nodes {
		if n := &t.nodes[i]; !n.value.IsNil() {
			count(n.key)
		}
	}
	count(added)

	elements, housed, sum := 0, 0, 0
	for i := 0; i <= maxArrayBits && 1<<i/2 < keys; i++ {
		if sum += below[i]; below[i] > 0 && sum > 1<<i/2 {
			elements, housed = 1<<i, sum
		}
	}
	s.resize(t, elements, nodesFor(keys-housed))
}

func (s *State) resize(t *Table, elements, nodes int) {
	if elements == len(t.array) {
		s.Allocate(nodes * nodeBytes)
	} else {
		s.Allocate(nodes*nodeBytes + elements*valueBytes)
	}
	old := *t
	if elements != len(t.array) {
		t.array = make([]Value, elements)
		copy(t.array, old.array)
	}
	t.nodes, t.unused, t.oldest, t.unnamed = make([]node, nodes), int32(nodes), 0, 0
	for i := elements; i < len(old.array); i++ {
		t.reinsert(Int(i+1), old.array[i], hashOf(Int(i+1)))
	}
	for i := len(old.nodes) - 1; i >= 0; i-- {
		s.Tick() // keys can be chosen to collide
		t.reinsert(old.nodes[i].key, old.nodes[i].value, old.nodes[i].hash)
	}
	for l := old.oldest; l != 0; l = old.newerThan(l) {
		if n := old.node(l); !n.value.IsNil() {
			s.Tick()
			t.joinRing(t.find(n.key, n.hash))
		}
	}
}

func (t *Table) reinsert(key, value Value, hash uint32) {
	if value.IsNil() {
		return
	}
	if v := t.element(key); v != nil {
		*v = value
	} else {
		t.node(t.place(key, hash)).value = value
	}
}
