package collection

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"strings"
	"unsafe"
)

// A collection is packed while it has no more than this. Each change copies and
// logs the whole, which up to here is cheaper than a path through a tree.
const (
	maxPackedMembers = scannedWhole
	maxPackedBytes   = 1 << 10
	maxPackedPart    = math.MaxUint8 // a name or a value
)

// packed is a small collection as one string, which has no pointers for the collector
// to follow and is one row on disk. It is part of the stored format.
//
// It is its kind and its number of members, a byte each, and then a pair of strings
// for each member, each after its length as a byte: the name and the value. A
// list's names are empty, a set's values are empty, and a sorted set's values are
// the bits of its scores. Sorted sets are in order of rank, and hashes and sets in
// order of arrival.
type packed string

const packedHeadBytes, scoreBytes = 2, 8

func emptyPacked(k Kind) packed { return packed([]byte{byte(k), 0}) }

func (p packed) kind() Kind { return Kind(p[0]) }

func (p packed) len() int {
	if p == "" {
		return 0
	}
	return int(p[1])
}

// pair is a member of a packed collection, and where its bytes are.
type pair struct {
	name, value string
	start, end  int
}

func (p packed) pairAt(start int) pair {
	middle := start + 1 + int(p[start])
	end := middle + 1 + int(p[middle])
	return pair{string(p[start+1 : middle]), string(p[middle+1 : end]), start, end}
}

func (p packed) pairs(yield func(int, pair) bool) {
	for i, start := 0, packedHeadBytes; start < len(p); i++ {
		at := p.pairAt(start)
		if start = at.end; !yield(i, at) {
			return
		}
	}
}

// offset returns where member i starts, or the end if there is none.
func (p packed) offset(i int) int {
	for j, at := range p.pairs {
		if j >= i {
			return at.start
		}
	}
	return len(p)
}

// find returns the index of the member with that name. If there is none, the index
// is negative and the pair is an empty one at the end.
func (p packed) find(name string) (int, pair) {
	// A range over pairs would make p escape, and withFields keeps its drafts on the stack.
	for i, start := 0, packedHeadBytes; start < len(p); i++ {
		at := p.pairAt(start)
		if start = at.end; at.name == name {
			return i, at
		}
	}
	return -1, pair{start: len(p), end: len(p)}
}

func (p packed) member(at pair) Member {
	if p.kind() == SortedSet {
		return Member{Name: at.name, Score: math.Float64frombits(binary.BigEndian.Uint64([]byte(at.value)))}
	}
	return Member{Name: at.name, Value: at.value}
}

// members yields those from start up to but not including end.
func (p packed) members(start, end int) iter.Seq[Member] {
	return func(yield func(Member) bool) {
		for i, at := range p.pairs {
			if i >= end || i >= start && !yield(p.member(at)) {
				return
			}
		}
	}
}

// cut returns p without the bytes from start up to end, which are that many members.
func (p packed) cut(start, end, members int) packed {
	return packed(string([]byte{p[0], p[1] - byte(members)}) + string(p[packedHeadBytes:start]) + string(p[end:]))
}

// put returns p with m in place of the bytes from start up to end, which are one
// member or none. It reports whether the result is small enough to be packed.
func (p packed) put(start, end int, m Member) (packed, bool) {
	size, fits := p.sizeWith(start, end, m)
	if !fits {
		return p, false
	}
	return p.putIn(make([]byte, 0, size), start, end, m), true
}

func (p packed) sizeWith(start, end int, m Member) (size int, fits bool) {
	size = len(p) - (end - start) + p.kind().packedBytes(m)
	return size, (start < end || p.len() < maxPackedMembers) && size <= maxPackedBytes && max(len(m.Name), len(m.Value)) <= maxPackedPart
}

// putIn is put for a member that fits. The result is good until space is written again.
func (p packed) putIn(space []byte, start, end int, m Member) packed {
	b := append(space[:0], p[:start]...) //nolint:gocritic // it takes over space
	if start == end {
		b[1]++
	}
	b = append(append(b, byte(len(m.Name))), m.Name...)
	if p.kind() == SortedSet {
		b = binary.BigEndian.AppendUint64(append(b, scoreBytes), math.Float64bits(m.Score))
	} else {
		b = append(append(b, byte(len(m.Value))), m.Value...)
	}
	b = append(b, p[end:]...)
	return packed(unsafe.String(&b[0], len(b)))
}

// withFields sets as many fields of a hash as fit, given each before its value, and returns
// the rest. It allocates only the result: drafts would leave gaps among the hashes that are kept.
func (p packed) withFields(pairs []string) (_ packed, rest []string) {
	var drafts [2][maxPackedBytes]byte
	draft := p
	for ; len(pairs) > 0; pairs = pairs[2:] {
		m := Member{Name: pairs[0], Value: pairs[1]}
		_, at := draft.find(m.Name)
		if _, fits := draft.sizeWith(at.start, at.end, m); !fits {
			break
		}
		draft = draft.putIn(drafts[len(pairs)/2%2][:], at.start, at.end, m)
	}
	return packed(strings.Clone(string(draft))), pairs
}

func (k Kind) packedBytes(m Member) int {
	if k == SortedSet {
		return 2 + len(m.Name) + scoreBytes
	}
	return 2 + len(m.Name) + len(m.Value)
}

// follows reports whether m comes after other in a sorted set.
func follows(m, other Member) bool {
	return m.Score > other.Score || m.Score == other.Score && m.Name > other.Name
}

// unpack returns the same members in trees.
func (p packed) unpack() *Trees {
	t := &Trees{kind: p.kind()}
	for m := range p.members(0, p.len()) {
		switch t.kind {
		case List:
			t = t.Insert(t.Len(), m.Value)
		case SortedSet:
			t = t.withScore(m.Name, m.Score, nil)
		default:
			t = t.with(t.kind, m.Name, m.Value, nil)
		}
	}
	return t
}

// isSound reports whether p, which has been read from a disk, is a collection.
func (p packed) isSound() bool {
	if len(p) <= packedHeadBytes || len(p) > maxPackedBytes || p.kind() < Hash || p.kind() > SortedSet {
		return false
	}
	var few [16]string
	names, kind := few[:0], p.kind()
	var last Member
	for start := packedHeadBytes; start < len(p); {
		middle := start + 1 + int(p[start])
		if middle >= len(p) || middle+int(p[middle]) >= len(p) {
			return false
		}
		at := p.pairAt(start)
		switch {
		case kind == List && at.name != "", kind != List && slices.Contains(names, at.name),
			kind == Set && at.value != "", kind == SortedSet && len(at.value) != scoreBytes:
			return false
		case kind == SortedSet:
			m := p.member(at)
			if math.IsNaN(m.Score) || len(names) > 0 && !follows(m, last) {
				return false
			}
			last = m
		}
		names, start = append(names, at.name), at.end
	}
	return len(names) == p.len() && len(names) <= maxPackedMembers
}
