package collection

import (
	"iter"
	"strings"

	"github.com/txkv/txkv/txn/internal/membertree"
)

// ChunkBytes is the length of every chunk of a long string but the last. Such a
// string is a collection of the kind String, so that a change copies and logs only
// the chunks that it touches. A chunk's serial is its index. This is part of the stored format.
const ChunkBytes = 4 << 10

var zeroChunk = strings.Repeat("\x00", ChunkBytes)

// Overwrite returns the long string c with patch written at offset, and zeros in
// any gap before that. It copies patch.
func (c *Trees) Overwrite(offset int, patch string) *Trees {
	size, end := int(c.TextBytes()), offset+len(patch)
	next := c.fork(String)
	var added membertree.Builder
	for i := min(offset, size) / ChunkBytes; i*ChunkBytes < end; i++ {
		start, old := i*ChunkBytes, Member{}
		if start < size {
			old = c.ordered.At(i).Member
		}
		length := min(max(size, end)-start, ChunkBytes)
		m := Member{Value: zeroChunk[:length], Serial: uint64(i)}
		if start < size || start+length > offset {
			m.Value = Patched(old.Value, length, offset-start, patch)
		}
		if next.count(m, 1); start < size {
			next.count(old, -1)
			next.ordered.Replace(i, bySerial(m))
		} else {
			added.Add(bySerial(m))
		}
	}
	next.ordered = membertree.DequeOf(next.ordered.Tree().Concat(added.Tree()))
	return next
}

// Patched returns old, padded with zeros to length, with as much of patch as falls
// within that when it is written at offset, which may be negative.
func Patched(old string, length, offset int, patch string) string {
	start, end := min(max(offset, 0), length), min(offset+len(patch), length)
	var text strings.Builder
	text.Grow(length)
	text.WriteString(old[:min(start, len(old))])
	text.WriteString(zeroChunk[:start-text.Len()])
	if start < end {
		text.WriteString(patch[start-offset : end-offset])
	}
	text.WriteString(old[min(end, len(old)):])
	return text.String()
}

// Pieces yields the bytes of a long string from start up to but not including end.
func (c *Trees) Pieces(start, end int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for m := range c.Ascend(start/ChunkBytes, (end+ChunkBytes-1)/ChunkBytes) {
			at := int(m.Serial) * ChunkBytes
			if !yield(m.Value[max(start-at, 0):min(end-at, len(m.Value))]) {
				return
			}
		}
	}
}

// Text returns the whole of a long string.
func (c *Trees) Text() string {
	var text strings.Builder
	text.Grow(int(c.textBytes))
	for piece := range c.Pieces(0, int(c.textBytes)) {
		text.WriteString(piece)
	}
	return text.String()
}

// areChunks reports whether c's members make a long string.
func (c *Trees) areChunks() bool {
	i := 0
	for m := range c.Ascend(0, c.Len()) {
		n := len(m.Value)
		if m.Serial != uint64(i) || m.Name != "" || n == 0 || n > ChunkBytes || n < ChunkBytes && i < c.Len()-1 {
			return false
		}
		i++
	}
	return true
}
