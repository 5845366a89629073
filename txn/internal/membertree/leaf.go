package membertree

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"unsafe"
)

// Member is an element of a list, a field of a hash, a member of a set, or a chunk of a long string.
type Member struct {
	Name, Value string
	Score       float64
	// Serial names the member's row on disk. It is a position in a list, and
	// otherwise counts arrivals.
	Serial uint64
}

// maxShortBytes is the most text that a leaf holds for one member.
const maxShortBytes = 128

// IsLong reports whether a tree would keep m's own strings. Otherwise it copies them.
func (m Member) IsLong() bool { return len(m.Name)+len(m.Value) > maxShortBytes }

// Item is a member with its key. Trees are searched by key, and then by name.
type Item struct {
	Key uint64
	Member
}

// leaf is a run of items, taken apart into columns.
//
// A body is three uvarints, and then the name and the value unless they are long. The
// first is the serial plus one, or zero if it equals the key. The second is the bits of the
// score with the bytes reversed, which makes round numbers short. The third is the name's length.
type leaf struct {
	keys    string // keyBytes for each item
	lengths string // a byte for each body
	bodies  string
	long    []longText // one for each item, or nil if none is long
}

// longText is empty for an item that is not long.
type longText struct{ name, value string }

const (
	keyBytes     = 8
	maxBodyBytes = 3*binary.MaxVarintLen64 + maxShortBytes
)

func (l *leaf) len() int { return len(l.lengths) }

func (l *leaf) key(i int) uint64 {
	return binary.LittleEndian.Uint64(bytesOf(l.keys[i*keyBytes:]))
}

// offset returns where the body of item i starts.
func (l *leaf) offset(i int) (offset int) {
	for _, length := range bytesOf(l.lengths[:i]) {
		offset += int(length)
	}
	return offset
}

func (l *leaf) longAt(i int) longText {
	if l.long == nil {
		return longText{}
	}
	return l.long[i]
}

func (l *leaf) item(i int) (it Item) {
	start := l.offset(i)
	body := l.bodies[start : start+int(l.lengths[i])]
	serial, body := takeUvarint(body)
	score, body := takeUvarint(body)
	nameBytes, body := takeUvarint(body)
	it.Key, it.Serial, it.Score = l.key(i), serial-1, math.Float64frombits(bits.ReverseBytes64(score))
	if serial == 0 {
		it.Serial = it.Key
	}
	if text := l.longAt(i); text != (longText{}) {
		it.Name, it.Value = text.name, text.value
	} else {
		it.Name, it.Value = body[:nameBytes], body[nameBytes:]
	}
	return it
}

func takeUvarint(text string) (n uint64, rest string) {
	if text[0] < 0x80 {
		return uint64(text[0]), text[1:]
	}
	n, size := binary.Uvarint(bytesOf(text))
	return n, text[size:]
}

// precedes reports whether the first item of l comes no later than that of other.
func (l *leaf) precedes(other *leaf) bool {
	if own, others := l.key(0), other.key(0); own != others {
		return own < others
	}
	return l.item(0).Name <= other.item(0).Name
}

// split returns the items before i, and the rest.
func (l *leaf) split(i int) (head, tail leaf) {
	offset := l.offset(i)
	head = leaf{keys: l.keys[:i*keyBytes], lengths: l.lengths[:i], bodies: l.bodies[:offset]}
	tail = leaf{keys: l.keys[i*keyBytes:], lengths: l.lengths[i:], bodies: l.bodies[offset:]}
	if l.long != nil {
		head.long, tail.long = l.long[:i], l.long[i:]
	}
	return head, tail
}

// skip drops the first n items.
func (l *leaf) skip(n int) {
	l.keys, l.lengths, l.bodies = l.keys[n*keyBytes:], l.lengths[n:], l.bodies[l.offset(n):]
	if l.long != nil {
		l.long = l.long[n:]
	}
}

// itemSpace is room to encode an item.
type itemSpace [keyBytes + 1 + maxBodyBytes]byte

// encode returns a leaf of one item, which is good until the space is used again.
func (s *itemSpace) encode(it *Item) (l leaf) {
	serial := it.Serial + 1
	if it.Serial == it.Key {
		serial = 0
	}
	binary.LittleEndian.PutUint64(s[:], it.Key)
	body := binary.AppendUvarint(s[keyBytes+1:keyBytes+1], serial)
	body = binary.AppendUvarint(body, bits.ReverseBytes64(math.Float64bits(it.Score)))
	body = binary.AppendUvarint(body, uint64(len(it.Name)))
	if it.IsLong() {
		l.long = []longText{{it.Name, it.Value}}
	} else {
		body = append(append(body, it.Name...), it.Value...)
	}
	s[keyBytes] = byte(len(body))
	l.keys, l.lengths, l.bodies = stringOf(s[:keyBytes]), stringOf(s[keyBytes:keyBytes+1]), stringOf(body)
	return l
}

// pack copies runs of items into one new leaf.
func pack(runs ...leaf) Tree {
	items, bodyBytes, hasLong := 0, 0, false
	for i := range runs {
		items, bodyBytes = items+runs[i].len(), bodyBytes+len(runs[i].bodies)
		hasLong = hasLong || slices.ContainsFunc(runs[i].long, func(text longText) bool { return text != longText{} })
	}
	if items == 0 {
		return Tree{}
	}
	columns := make([]byte, items*(keyBytes+1)+bodyBytes)
	keys, lengths, bodies := columns, columns[items*keyBytes:], columns[items*(keyBytes+1):]
	var long []longText
	if hasLong {
		long = make([]longText, items)
	}
	at := 0
	for i := range runs {
		run := &runs[i]
		copy(keys[at*keyBytes:], run.keys)
		copy(lengths[at:], run.lengths)
		bodies = bodies[copy(bodies, run.bodies):]
		if hasLong {
			copy(long[at:], run.long)
		}
		at += run.len()
	}
	return newLeaf(items, stringOf(columns), long)
}

// spliced returns a new leaf, with added in place of some items of l.
func (l *leaf) spliced(rank, removed int, added *leaf) Tree {
	items := l.len() - removed + added.len()
	if l.long != nil || added.long != nil || items == 0 {
		head, tail := l.split(rank)
		tail.skip(removed)
		return pack(head, *added, tail)
	}
	start, end := l.offset(rank), l.offset(rank+removed)
	return newLeaf(items, l.keys[:rank*keyBytes]+added.keys+l.keys[(rank+removed)*keyBytes:]+
		l.lengths[:rank]+added.lengths+l.lengths[rank+removed:]+
		l.bodies[:start]+added.bodies+l.bodies[end:], nil)
}

func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

func stringOf(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }
