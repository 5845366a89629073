package collection

import (
	"cmp"
	"hash/maphash"
	"iter"
	"slices"
	"strings"

	"github.com/txkv/txkv/txn/internal/membertree"
)

// Trees is a large collection, or a long string. Versions share their trees, so a
// snapshot or a savepoint costs only what has changed since, and the log gets the
// difference. A nil one is empty.
type Trees struct {
	kind Kind
	// byName is keyed by a hash of the name. It is empty in a list or a string.
	byName membertree.Tree
	// ordered is keyed by serial in a list or a string, and by score in a sorted set.
	ordered    membertree.Deque
	textBytes  int64
	treeBytes  int64 // an estimate of the memory, beyond textBytes
	lastSerial uint64
}

type (
	// Member is what a collection holds.
	Member = membertree.Member
	// Owner lets a run of changes reuse what the earlier ones made.
	Owner = membertree.Owner
	item  = membertree.Item
)

const (
	collectionBytes = 128
	// itemBytes is what a member takes in one tree, beyond its text. A long one takes longBytes more.
	itemBytes, longBytes = 18, 48
)

// hashBits is short enough for a cursor, in a client whose numbers are doubles.
const hashBits = 51

var nameSeed = maphash.MakeSeed()

func hashName(name string) uint64 { return maphash.String(nameSeed, name) >> (64 - hashBits) }

// newMember copies a name and a value that a tree would not, into one allocation.
func newMember(name, value string) Member {
	if m := (Member{Name: name, Value: value}); !m.IsLong() {
		return m
	}
	var text strings.Builder
	text.Grow(len(name) + len(value))
	text.WriteString(name)
	text.WriteString(value)
	return Member{Name: text.String()[:len(name)], Value: text.String()[len(name):]}
}

// count adds m to c's sizes, or with a sign of -1 takes it away.
func (c *Trees) count(m Member, sign int64) {
	text, extra := int64(len(m.Name)+len(m.Value)), int64(itemBytes)
	if m.IsLong() {
		extra += longBytes
	}
	if c.kind == SortedSet {
		if extra *= 2; !m.IsLong() {
			extra += text
		}
	}
	c.textBytes += sign * text
	c.treeBytes += sign * extra
}

var noTrees Trees

// orEmpty lets a nil collection be read.
func (c *Trees) orEmpty() *Trees {
	if c == nil {
		return &noTrees
	}
	return c
}

// Kind returns the kind of a collection that is not nil.
func (c *Trees) Kind() Kind { return c.kind }

// Len returns the number of members.
func (c *Trees) Len() int {
	if c == nil {
		return 0
	}
	return max(c.byName.Len(), c.ordered.Len())
}

// TextBytes returns the length of all names and values.
func (c *Trees) TextBytes() int64 { return c.orEmpty().textBytes }

// Footprint estimates the collection's memory.
func (c *Trees) Footprint() int64 {
	if c == nil {
		return 0
	}
	return collectionBytes + c.textBytes + c.treeBytes
}

// fork returns a copy to change.
func (c *Trees) fork(k Kind) *Trees {
	if c == nil {
		return &Trees{kind: k}
	}
	return new(*c)
}

// place is where a name is in byName, or where it would go.
type place struct {
	key    uint64
	rank   int
	member Member
	found  bool
}

func (c *Trees) find(name string) (p place) {
	p.key = hashName(name)
	p.rank, p.member, p.found = c.orEmpty().byName.Find(p.key, name)
	return p
}

// at returns one member for each i below Len: in order, if c has one.
func (c *Trees) at(i int) Member {
	if c.kind == Hash || c.kind == Set {
		return c.byName.At(i).Member
	}
	return c.ordered.At(i).Member
}

// with returns the hash or set c with name set to value.
func (c *Trees) with(k Kind, name, value string, o *Owner) *Trees {
	p := c.find(name)
	if p.found && k == Set {
		return c
	}
	// A field that is given the value it has is still written, as WATCH sees it.
	if c = c.fork(k); !p.found || p.member.Value != value {
		c.put(&p, newMember(name, value), o)
	}
	return c
}

// put changes a fork, and gives m its serial.
func (c *Trees) put(p *place, m Member, o *Owner) {
	if c.count(m, 1); p.found {
		c.count(p.member, -1)
		m.Serial = p.member.Serial
		c.byName = c.byName.Replace(p.rank, item{Key: p.key, Member: m}, o)
		return
	}
	c.lastSerial++
	m.Serial = c.lastSerial
	c.byName = c.byName.Insert(p.rank, item{Key: p.key, Member: m}, o)
}

// without returns c with no member of that name.
func (c *Trees) without(name string, o *Owner) *Trees {
	p := c.find(name)
	if !p.found {
		return c
	}
	c = c.fork(c.kind)
	c.count(p.member, -1)
	c.byName = c.byName.Delete(p.rank, p.rank+1, o)
	if c.kind == SortedSet {
		c.ordered = membertree.DequeOf(unranked(c.ordered.Tree(), p.member, o))
	}
	return c
}

func (c *Trees) inHashOrder(start, end int) iter.Seq[Member] {
	return func(yield func(Member) bool) { c.byName.Ascend(start, end, yield) }
}

// orderedMembers is the size up to which members are listed as they arrived.
// Programs come to rely on that, because Redis does it for small hashes.
const orderedMembers = 512

// All yields every member: in order in a list, and otherwise as they arrived
// unless there are more than 512.
func (c *Trees) All() iter.Seq[Member] {
	switch n := c.byName.Len(); {
	case n == 0:
		return c.Ascend(0, c.Len())
	case n > orderedMembers:
		return c.inHashOrder(0, n)
	default:
		sorted := slices.AppendSeq(make([]Member, 0, n), c.inHashOrder(0, n))
		slices.SortFunc(sorted, func(a, b Member) int { return cmp.Compare(a.Serial, b.Serial) })
		return slices.Values(sorted)
	}
}

// scannedWhole is the size up to which a scan takes one step, as in Redis.
const scannedWhole = 128

// Scan goes through the members in hash order, with a hash for the cursor.
func (c *Trees) Scan(cursor uint64, count int) (_ iter.Seq[Member], next uint64) {
	n := c.Len()
	switch {
	case n > scannedWhole:
	case c.kind == SortedSet:
		return c.Ascend(0, n), 0
	default:
		return c.All(), 0
	}
	start, _, _ := c.byName.Find(cursor, "")
	if count = max(count, 1); count >= n-start {
		return c.inHashOrder(start, n), 0
	}
	// Members whose hashes are equal go together, since no cursor could part them.
	next = c.byName.At(start+count-1).Key + 1
	end, _, _ := c.byName.Find(next, "")
	return c.inHashOrder(start, end), next % (1 << hashBits)
}
