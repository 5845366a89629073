package collection

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/tree"
)

// Trees is a large collection, or a long string. Versions share their trees, so a
// snapshot or a savepoint costs only what has changed since, and the log gets the
// difference. A nil one is empty.
type Trees struct {
	kind       Kind
	members    tree.Trie[Item]  // by a hash of the name; not in a list
	byScore    tree.Tree[Item]  // only in a sorted set
	elements   tree.Deque[Item] // by serial; only in a list or a string
	textBytes  int64
	lastSerial uint64
}

// Member never changes once it is in a tree.
type Member struct {
	Name, Value string
	Score       float64
	// Serial names the member's row on disk. It is a position in a list, and
	// otherwise counts arrivals.
	Serial uint64
}

// Item is a member's place in a tree, which is ordered by key and then by name.
type Item struct {
	key uint64
	*Member
}

const (
	collectionBytes = 112
	// memberBytes is what a member takes, beyond its text and a node in each tree.
	memberBytes, nodeBytes = 48, 48
)

var nameSeed = maphash.MakeSeed()

// hashName is short enough for a cursor, in a client whose numbers are doubles.
func hashName(name string) uint64 { return maphash.String(nameSeed, name) >> (64 - tree.HashBits) }

// Hash places the item in a trie.
func (it Item) Hash() uint64 { return it.key }

// Compare orders items by key, and then by name.
func (it Item) Compare(other Item) int {
	if it.key != other.key {
		return cmp.Compare(it.key, other.key)
	}
	return strings.Compare(it.Name, other.Name)
}

// newMember copies name and value, into one allocation.
func newMember(name, value string) *Member {
	var text strings.Builder
	text.Grow(len(name) + len(value))
	text.WriteString(name)
	text.WriteString(value)
	return &Member{Name: text.String()[:len(name)], Value: text.String()[len(name):]}
}

func (m *Member) textBytes() int64 { return int64(len(m.Name) + len(m.Value)) }

func (c *Trees) items() tree.Trie[Item] {
	if c == nil {
		return tree.Trie[Item]{}
	}
	return c.members
}

func (c *Trees) list() tree.Deque[Item] {
	if c == nil {
		return tree.Deque[Item]{}
	}
	return c.elements
}

// Kind returns the kind of a collection that is not nil.
func (c *Trees) Kind() Kind { return c.kind }

// Len returns the number of members.
func (c *Trees) Len() int { return c.items().Len() + c.list().Len() }

// TextBytes returns the length of all names and values.
func (c *Trees) TextBytes() int64 {
	if c == nil {
		return 0
	}
	return c.textBytes
}

// Footprint estimates the collection's memory.
func (c *Trees) Footprint() int64 {
	if c == nil {
		return 0
	}
	return collectionBytes + c.textBytes + int64((memberBytes+nodeBytes)*(c.members.Len()+c.elements.Len())+nodeBytes*c.byScore.Len())
}

// fork returns a copy to change.
func (c *Trees) fork(k Kind) *Trees {
	if c == nil {
		return &Trees{kind: k}
	}
	return new(*c)
}

// find returns the Item with that name. If there is none, it has only its key.
func (c *Trees) find(name string) Item {
	key := hashName(name)
	for _, it := range c.items().Near(key) {
		if it.key == key && it.Name == name {
			return it
		}
	}
	return Item{key: key}
}

// at returns one member for each i below Len: in order, if c has one.
func (c *Trees) at(i int) Item {
	switch c.kind {
	case List:
		return c.elements.At(i)
	case SortedSet:
		return c.byScore.At(i)
	default:
		return c.members.At(i)
	}
}

// with returns c with m in place of what was found. It gives m its serial.
func (c *Trees) with(k Kind, found Item, m *Member) *Trees {
	c = c.fork(k)
	if c.textBytes += m.textBytes(); found.Member != nil {
		m.Serial = found.Serial
		c.textBytes -= found.textBytes()
	} else {
		c.lastSerial++
		m.Serial = c.lastSerial
	}
	c.members = c.members.With(Item{found.key, m})
	return c
}

// Without returns c with no member of that name.
func (c *Trees) Without(name string) *Trees {
	found := c.find(name)
	if found.Member == nil {
		return c
	}
	c = c.fork(c.kind)
	c.textBytes -= found.textBytes()
	c.members = c.members.Without(found)
	if c.kind == SortedSet {
		rank := rankOf(c.byScore, found.Member)
		c.byScore = c.byScore.Delete(rank, rank+1)
	}
	return c
}

// orderedMembers is the size up to which members are listed as they arrived.
// Programs come to rely on that, because Redis does it for small hashes.
const orderedMembers = 512

// All yields every member: in order in a list, and otherwise as they arrived
// unless there are more than 512.
func (c *Trees) All() iter.Seq[Item] {
	if elements := c.list(); elements.Len() > 0 {
		return elements.Ascend(0, elements.Len())
	}
	members := c.items()
	all := members.Ascend(0, members.Len())
	if members.Len() > orderedMembers {
		return all
	}
	sorted := slices.AppendSeq(make([]Item, 0, members.Len()), all)
	slices.SortFunc(sorted, func(a, b Item) int { return cmp.Compare(a.Serial, b.Serial) })
	return slices.Values(sorted)
}

// scannedWhole is the size up to which a scan takes one step, as in Redis.
const scannedWhole = 128

// Scan goes through the members in hash order, with a hash for the cursor.
func (c *Trees) Scan(cursor uint64, count int) (_ iter.Seq[Item], next uint64) {
	members := c.items()
	switch {
	case members.Len() > scannedWhole:
	case c.ranked().Len() > 0:
		return c.byScore.Ascend(0, members.Len()), 0
	default:
		return c.All(), 0
	}
	start := members.Before(cursor)
	if count = max(count, 1); count >= members.Len()-start {
		return members.Ascend(start, members.Len()), 0
	}
	// Members whose hashes are equal go together, since no cursor could part them.
	next = members.At(start+count-1).key + 1
	return members.Ascend(start, members.Before(next)), next % (1 << tree.HashBits)
}
