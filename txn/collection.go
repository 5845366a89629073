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
	kind Kind
	// members is a list's elements by serial, and otherwise by a hash of the name.
	members    tree.Tree[item]
	byScore    tree.Tree[item] // only in a sorted set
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
	collectionBytes = 64
	// memberBytes is what a member takes, beyond its text and a node in each tree.
	memberBytes, nodeBytes = 48, 48
	// cursorBits keeps a cursor exact in a client whose numbers are doubles.
	cursorBits = 52
)

var nameSeed = maphash.MakeSeed()

func hashName(name string) uint64 { return maphash.String(nameSeed, name) >> (64 - cursorBits) }

func compareItems(a, b item) int { return a.compare(b.key, b.name) }

func (it item) compare(key uint64, name string) int {
	if it.key != key {
		return cmp.Compare(it.key, key)
	}
	return strings.Compare(it.name, name)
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

func (c *collection) items() tree.Tree[item] {
	if c == nil {
		return tree.Tree[item]{}
	}
	return c.members
}

func (c *collection) footprint() int64 {
	if c == nil {
		return 0
	}
	return collectionBytes + c.textBytes + int64((memberBytes+nodeBytes)*c.members.Len()+nodeBytes*c.byScore.Len())
}

// fork returns a copy to change.
func (c *collection) fork(k Kind) *collection {
	if c == nil {
		return &collection{kind: k}
	}
	return new(*c)
}

// place is where a name is among a collection's members, or would go.
type place struct {
	rank int
	item // with no member if the name is absent
}

func (c *collection) find(name string) place {
	key := hashName(name)
	rank, it, _ := c.items().Search(func(it item) int { return it.compare(key, name) })
	return place{rank, item{key, it.member}}
}

// with returns c with m at p. It gives m its serial.
func (c *collection) with(k Kind, p place, m *member) *collection {
	c = c.fork(k)
	c.textBytes += m.textBytes()
	if old := p.member; old != nil {
		m.serial = old.serial
		c.textBytes -= old.textBytes()
		c.members = c.members.Replace(p.rank, item{p.key, m})
		return c
	}
	c.lastSerial++
	m.serial = c.lastSerial
	c.members = c.members.Insert(p.rank, item{p.key, m})
	return c
}

func (c *collection) without(p place) *collection {
	if p.member == nil {
		return c
	}
	c = c.fork(c.kind)
	c.textBytes -= p.textBytes()
	c.members = c.members.Delete(p.rank, p.rank+1)
	return c
}

// orderedMembers is the size up to which members are listed as they arrived.
// Programs come to rely on that, because Redis does it for small hashes.
const orderedMembers = 512

func (c *collection) all() iter.Seq[item] {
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
	before := func(key uint64) int {
		rank, _, _ := members.Search(func(it item) int { return cmp.Or(cmp.Compare(it.key, key), 1) })
		return rank
	}
	start := before(cursor)
	if count = max(count, 1); count >= members.Len()-start {
		return members.Ascend(start, members.Len()), 0
	}
	// Members whose hashes are equal go together, since no cursor could part them.
	next = members.At(start+count-1).key + 1
	return members.Ascend(start, before(next)), next % (1 << cursorBits)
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
