// Package membertree has the B+ trees in which large collections keep their
// members. A change returns a new tree that shares all but one path with the old, so a
// version costs its own size, and two versions are compared as cheaply.
//
// A leaf is one array of bytes, so the collector has a pointer to follow for each leaf
// and not for each member. These hold for every tree:
//
//   - No leaf is ever written to, so a member's strings are good for as long as they are kept.
//   - A branch is written to only by the [Owner] that made it.
//   - All leaves are at one depth.
//   - A node has at most maxWidth items or children, and all but the root at least minWidth.
package membertree

import (
	"encoding/binary"
	"runtime"
	"unsafe"
)

// Wider nodes cost more to copy, and narrower ones make a path longer.
const maxWidth, minWidth = 16, 4

// Tree is a sequence of items, and also a node as its parent holds it. The zero value
// is empty. Ranks count from zero, and one that is out of range panics.
//
// A change copies a dozen of these at each level, so they are kept to three words.
type Tree struct {
	firstKey uint64
	shape    uint64
	// pointer is to a branch's children, to a leaf's columns, or to a longLeaf.
	pointer unsafe.Pointer
}

// The fields of a shape, from its low end. The number of items has the rest.
const (
	lengthBits  = 16 // how many children, or bytes of columns; zero for a longLeaf
	heightBits  = 8  // zero for a leaf
	heightShift = lengthBits
	sizeShift   = lengthBits + heightBits
)

// longLeaf is a leaf that has a long member.
type longLeaf struct {
	columns string
	long    []longText
}

func newLeaf(items int, columns string, long []longText) Tree {
	t := Tree{firstKey: binary.LittleEndian.Uint64(bytesOf(columns)), shape: uint64(items) << sizeShift}
	if long != nil {
		t.pointer = unsafe.Pointer(&longLeaf{columns, long})
	} else {
		t.pointer, t.shape = unsafe.Pointer(unsafe.StringData(columns)), t.shape|uint64(len(columns))
	}
	return t
}

// newBranch keeps children, which must be of one height.
func newBranch(children []Tree) Tree {
	items := 0
	for i := range children {
		items += children[i].Len()
	}
	shape := uint64(items)<<sizeShift | uint64(children[0].height()+1)<<heightShift | uint64(len(children))
	return Tree{children[0].firstKey, shape, unsafe.Pointer(&children[0])}
}

// withChildren returns the branch t with as many other children, which have that many more items.
func (t Tree) withChildren(children []Tree, more int) Tree {
	return Tree{children[0].firstKey, t.shape + uint64(more)<<sizeShift, unsafe.Pointer(&children[0])}
}

// Len returns the number of items.
func (t Tree) Len() int { return int(t.shape >> sizeShift) }

func (t Tree) height() int { return int(t.shape >> heightShift & (1<<heightBits - 1)) }

func (t Tree) length() int { return int(t.shape & (1<<lengthBits - 1)) }

func (t Tree) isLeaf() bool { return t.height() == 0 }

func (t Tree) width() int {
	if t.isLeaf() {
		return t.Len()
	}
	return t.length()
}

// children needs a branch.
func (t Tree) children() []Tree { return unsafe.Slice((*Tree)(t.pointer), t.length()) }

// leaf needs a leaf, or an empty tree.
func (t Tree) leaf() (l leaf) {
	columns, n := unsafe.String((*byte)(t.pointer), t.length()), t.Len()
	if columns == "" && n > 0 {
		columns, l.long = (*longLeaf)(t.pointer).columns, (*longLeaf)(t.pointer).long
	}
	l.keys, l.lengths, l.bodies = columns[:n*keyBytes], columns[n*keyBytes:n*(keyBytes+1)], columns[n*(keyBytes+1):]
	return l
}

const cacheLineBytes = 64

// prefetch reads a byte of each cache line of a node. A search would miss them one
// after another, and these misses overlap.
func (t Tree) prefetch() {
	size := t.length()
	if !t.isLeaf() {
		size *= int(unsafe.Sizeof(t))
	}
	var sum byte
	for at := size - 1; at > 0; at -= cacheLineBytes {
		sum += *(*byte)(unsafe.Add(t.pointer, at))
	}
	runtime.KeepAlive(sum)
}
