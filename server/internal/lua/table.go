package lua

import (
	"iter"
	"math"
)

// Table has an array part for the keys 1 to n, and a hash part for the rest.
//
// Scripts can tell how the two are laid out: by the length of an array with holes,
// and by the order in which pairs meets scattered numbers. So keys hash, collide
// and move between the parts by the rules of Lua 5.1. Strings alone are met in
// another order, that in which they were added.
type Table struct {
	array []Value
	nodes []node // a power of two of them, or none
	meta  *Table

	unused  int32 // no node from here on is free
	oldest  link  // of the ring of string keys
	unnamed int32 // nodes whose key is not a string
	mark    uint32
	frozen  bool
}

// A link is one more than the index of a node, so that zero is none.
type link int32

// A node keeps its key when its value becomes nil, so that a traversal can go on from it.
type node struct {
	key, value   Value
	hash         uint32
	next         link // in the chain of keys that share a home
	older, newer link // in the ring, once a string key has had a value
}

func (t *Table) node(l link) *node { return &t.nodes[l-1] }

// A field is a string key with its hash, which the compiler works out once.
type field struct {
	key  Value
	hash uint32
}

func newField(name string) field { return field{String(name), hashString(name)} }

func hashString(s string) uint32 {
	h := uint32(len(s))
	for i := len(s) - 1; i >= 0; i-- {
		h ^= h<<5 + h>>2 + uint32(s[i])
	}
	return h
}

func hashOf(key Value) uint32 {
	switch key.Kind() {
	case KindString:
		return hashString(key.text())
	case KindNumber:
		if key.number() == 0 {
			return 0 // with either sign
		}
		bits := math.Float64bits(key.number())
		return uint32(bits) + uint32(bits>>32)
	case KindBool:
		if key.IsTrue() {
			return 1
		}
		return 0
	case KindUserdata:
		return 0
	default:
		return uint32(key.address())
	}
}

// home returns the node at which the chain for a key starts. The low bits of
// numbers and addresses are mostly zero, so those are divided by an odd number.
func (t *Table) home(key Value, hash uint32) link {
	mask := uint32(len(t.nodes) - 1)
	if kind := key.Kind(); kind == KindString || kind == KindBool {
		return link(hash&mask) + 1
	}
	return link(hash%(mask|1)) + 1
}

func (t *Table) find(key Value, hash uint32) link {
	if len(t.nodes) == 0 {
		return 0
	}
	l := t.home(key, hash)
	for l != 0 {
		n := t.node(l)
		if n.hash == hash && n.key.Equal(key) {
			break
		}
		l = n.next
	}
	return l
}

// findField is find for the commonest case. It returns nil if the key has no value.
func (t *Table) findField(f *field) *Value {
	if len(t.nodes) == 0 {
		return nil
	}
	for n := &t.nodes[f.hash&uint32(len(t.nodes)-1)]; ; n = t.node(n.next) {
		if n.hash == f.hash && (n.key.identical(f.key) || n.key.Equal(f.key)) && !n.value.IsNil() {
			return &n.value
		}
		if n.next == 0 {
			return nil
		}
	}
}

// element returns the place of key in the array part, or nil.
func (t *Table) element(key Value) *Value {
	if i := int(key.number()); key.isNumber() && uint(i-1) < uint(len(t.array)) && float64(i) == key.number() {
		return &t.array[i-1]
	}
	return nil
}

// Get returns t[key], without metamethods.
func (t *Table) Get(key Value) Value {
	if v := t.element(key); v != nil {
		return *v
	}
	if len(t.nodes) > 0 && !key.IsNil() {
		if l := t.find(key, hashOf(key)); l != 0 {
			return t.node(l).value
		}
	}
	return Nil
}

// At returns t[i], without metamethods.
func (t *Table) At(i int) Value {
	if uint(i-1) < uint(len(t.array)) {
		return t.array[i-1]
	}
	return t.Get(Int(i))
}

// Field returns t[name], without metamethods.
func (t *Table) Field(name string) Value { return t.Get(String(name)) }

// HasFields is false if t surely has no string keys.
func (t *Table) HasFields() bool { return t.oldest != 0 }

// Len is Lua's #: an index that has a value, or zero, and whose successor has none.
func (t *Table) Len() int {
	present, absent := 0, len(t.array)
	if absent == 0 || !t.array[absent-1].IsNil() {
		if len(t.nodes) == 0 {
			return absent
		}
		for present, absent = absent, absent+1; !t.At(absent).IsNil(); present, absent = absent, 2*absent {
			if absent > math.MaxInt32/2 {
				return t.firstGap() - 1
			}
		}
	}
	for absent-present > 1 {
		if middle := (present + absent) / 2; t.At(middle).IsNil() {
			absent = middle
		} else {
			present = middle
		}
	}
	return present
}

func (t *Table) firstGap() int {
	i := 1
	for !t.At(i).IsNil() {
		i++
	}
	return i
}

// A cursor is a place in a traversal: zero before it, an index of the array part,
// or minus the link of a node.
type cursor int

// after returns the entry that follows c, or the zero cursor if there is none.
func (t *Table) after(c cursor) (next cursor, key, value Value) {
	from := link(0)
	if c < 0 {
		from = link(-c)
	} else {
		for i := int(c); i < len(t.array); i++ {
			if !t.array[i].IsNil() {
				return cursor(i + 1), Int(i + 1), t.array[i]
			}
		}
	}
	l := t.oldest
	if from != 0 && t.node(from).key.isString() {
		l = t.newerThan(from)
	} else if t.unnamed > 0 {
		for i := int(from); i < len(t.nodes); i++ {
			if n := &t.nodes[i]; !n.value.IsNil() && !n.key.isString() {
				return cursor(-i - 1), n.key, n.value
			}
		}
	}
	for ; l != 0; l = t.newerThan(l) {
		if n := t.node(l); !n.value.IsNil() {
			return cursor(-l), n.key, n.value
		}
	}
	return 0, Nil, Nil
}

func (t *Table) newerThan(l link) link {
	if newer := t.node(l).newer; newer != t.oldest {
		return newer
	}
	return 0
}

// locate returns the cursor of key, which is most likely still at hint.
func (t *Table) locate(key Value, hint cursor) (cursor, bool) {
	switch {
	case key.IsNil():
		return 0, true
	case t.element(key) != nil:
		return cursor(key.number()), true
	case hint < 0 && int(-hint) <= len(t.nodes) && t.node(link(-hint)).key.identical(key):
		return hint, true
	}
	l := t.find(key, hashOf(key))
	return cursor(-l), l != 0
}

// All yields the entries in the order of pairs. No key may be added meanwhile.
func (t *Table) All() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		for c, key, value := t.after(0); c != 0 && yield(key, value); {
			c, key, value = t.after(c)
		}
	}
}

// Metatable returns the table's metatable, or nil.
func (t *Table) Metatable() *Table { return t.meta }

// SetMetatable replaces the metatable, even of a table that is frozen.
func (t *Table) SetMetatable(meta *Table) { t.meta = meta }

// Freeze makes t read-only for scripts, and with it every table that it leads to.
func (t *Table) Freeze() {
	if t == nil || t.frozen {
		return
	}
	t.frozen = true
	t.meta.Freeze()
	for _, v := range t.All() {
		v.Table().Freeze()
	}
}
