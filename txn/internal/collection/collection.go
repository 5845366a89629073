package txn

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/tree"
)

// Kind is the type of a key's value.
type Kind uint8

// The kinds. Their values are part of the stored format.
const (
	KindNone Kind = iota
	KindString
	KindHash
	KindList
	KindSet
	KindSortedSet
)

// String returns Redis's name for the kind.
func (k Kind) String() string {
	names := [...]string{"none", "string", "hash", "list", "set", "zset", "unknown"}
	return names[min(int(k), len(names)-1)]
}

// Collection is a [Hash], [List], [Set] or [SortedSet].
//
// These are immutable values, like strings, and the zero value of each is empty.
// A change returns a new one, in logarithmic time, which [Tx.Store] then writes.
// They stay valid for good, and any goroutine may read them.
type Collection interface {
	// Len returns the number of members.
	Len() int
	contents() *collection
}

// collection is behind all four. Versions share their trees, so a snapshot or a
// savepoint costs only what has changed since, and the log gets the difference.
// A nil one is empty.
type collection struct {
	kind       Kind
	members    tree.Trie[item]  // by a hash of the name; not in a list
	byScore    tree.Tree[item]  // only in a sorted set
	elements   tree.Deque[item] // by serial; only in a list
	textBytes  int64
	lastSerial uint64
}

// member never changes once it is in a tree.
type member struct {
	name, value string
	score       float64
	// serial names the member's row on disk. It is a position in a list, and
	// otherwise counts arrivals.
	serial uint64
}

// item is a member's place in a tree, which is ordered by key and then by name.
type item struct {
	key uint64
	*member
}

const (
	collectionBytes = 112
	// memberBytes is what a member takes, beyond its text and a node in each tree.
	memberBytes, nodeBytes = 48, 48
)

var nameSeed = maphash.MakeSeed()

// hashName is short enough for a cursor, in a client whose numbers are doubles.
func hashName(name string) uint64 { return maphash.String(nameSeed, name) >> (64 - tree.HashBits) }

func (it item) Hash() uint64 { return it.key }

func (it item) Compare(other item) int {
	if it.key != other.key {
		return cmp.Compare(it.key, other.key)
	}
	return strings.Compare(it.name, other.name)
}

// newMember copies name and value, into one allocation.
func newMember(name, value string) *member {
	var text strings.Builder
	text.Grow(len(name) + len(value))
	text.WriteString(name)
	text.WriteString(value)
	return &member{name: text.String()[:len(name)], value: text.String()[len(name):]}
}

func (m *member) textBytes() int64 { return int64(len(m.name) + len(m.value)) }

func (c *collection) items() tree.Trie[item] {
	if c == nil {
		return tree.Trie[item]{}
	}
	return c.members
}

func (c *collection) list() tree.Deque[item] {
	if c == nil {
		return tree.Deque[item]{}
	}
	return c.elements
}

func (c *collection) footprint() int64 {
	if c == nil {
		return 0
	}
	return collectionBytes + c.textBytes + int64((memberBytes+nodeBytes)*(c.members.Len()+c.elements.Len())+nodeBytes*c.byScore.Len())
}

// fork returns a copy to change.
func (c *collection) fork(k Kind) *collection {
	if c == nil {
		return &collection{kind: k}
	}
	return new(*c)
}

// find returns the item with that name. If there is none, it has only its key.
func (c *collection) find(name string) item {
	key := hashName(name)
	for _, it := range c.items().Near(key) {
		if it.key == key && it.name == name {
			return it
		}
	}
	return item{key: key}
}

// with returns c with m in place of what was found. It gives m its serial.
func (c *collection) with(k Kind, found item, m *member) *collection {
	c = c.fork(k)
	if c.textBytes += m.textBytes(); found.member != nil {
		m.serial = found.serial
		c.textBytes -= found.textBytes()
	} else {
		c.lastSerial++
		m.serial = c.lastSerial
	}
	c.members = c.members.With(item{found.key, m})
	return c
}

func (c *collection) without(found item) *collection {
	if found.member == nil {
		return c
	}
	c = c.fork(c.kind)
	c.textBytes -= found.textBytes()
	c.members = c.members.Without(found)
	return c
}

// orderedMembers is the size up to which members are listed as they arrived.
// Programs come to rely on that, because Redis does it for small hashes.
const orderedMembers = 512

func (c *collection) all() iter.Seq[item] {
	if elements := c.list(); elements.Len() > 0 {
		return elements.Ascend(0, elements.Len())
	}
	members := c.items()
	all := members.Ascend(0, members.Len())
	if members.Len() > orderedMembers {
		return all
	}
	sorted := slices.AppendSeq(make([]item, 0, members.Len()), all)
	slices.SortFunc(sorted, func(a, b item) int { return cmp.Compare(a.serial, b.serial) })
	return slices.Values(sorted)
}

// scannedWhole is the size up to which a scan takes one step, as in Redis.
const scannedWhole = 128

// scan goes through the members in hash order, with a hash for the cursor.
func (c *collection) scan(cursor uint64, count int) (_ iter.Seq[item], next uint64) {
	members := c.items()
	if members.Len() <= scannedWhole {
		return c.all(), 0
	}
	start := members.Before(cursor)
	if count = max(count, 1); count >= members.Len()-start {
		return members.Ascend(start, members.Len()), 0
	}
	// Members whose hashes are equal go together, since no cursor could part them.
	next = members.At(start+count-1).key + 1
	return members.Ascend(start, members.Before(next)), next % (1 << tree.HashBits)
}

// Store writes a collection at key, in place of whatever is there, and keeps the
// key's deadline. An empty one deletes the key. The cost of the commit depends on
// how much c differs from what key held, and not on its size.
func (tx *Tx) Store(key string, c Collection) error {
	return tx.change(key, func(t *transaction, s slot) error {
		next, id := c.contents(), s.value.n
		switch old := s.value.collection(); {
		case c.Len() == 0:
			return t.remove(&s)
		case next == old:
			return nil
		case old == nil || old.kind != next.kind:
			id = t.db.lastCollection.Add(1)
		}
		return t.put(&s, value{n: id, more: &attrs{collection: next, lease: s.value.lease()}})
	})
}

func (tx *Tx) lookupCollection(key string, k Kind) (*collection, error) {
	e, err := tx.lookup(key, k)
	return e.value.collection(), err
}
