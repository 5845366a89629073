package collection

import (
	"iter"
	"strings"

	"github.com/txkv/txkv/internal/tree"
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
	next.textBytes = int64(max(size, end))
	var added []Item
	for i := min(offset, size) / ChunkBytes; i*ChunkBytes < end; i++ {
		start, old := i*ChunkBytes, ""
		if start < size {
			old = c.elements.At(i).Value
		}
		length := min(int(next.textBytes)-start, ChunkBytes)
		m := &Member{Value: zeroChunk[:length], Serial: uint64(i)}
		if old != "" || start+length > offset {
			m.Value = Patched(old, length, offset-start, patch)
		}
		if start < size {
			next.elements = next.elements.Replace(i, Item{m.Serial, m})
		} else {
			added = append(added, Item{m.Serial, m})
		}
	}
	if added != nil {
		next.elements = tree.DequeOf(next.elements.Tree().Concat(tree.Of(added)))
	}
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
		for it := range c.elements.Ascend(start/ChunkBytes, (end+ChunkBytes-1)/ChunkBytes) {
			at := int(it.Serial) * ChunkBytes
			if !yield(it.Value[max(start-at, 0):min(end-at, len(it.Value))]) {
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

// areChunks reports whether items, in the order of their serials, make a long string.
func areChunks(items []Item) bool {
	for i, it := range items {
		n := len(it.Value)
		if it.Serial != uint64(i) || it.Name != "" || n == 0 || n > ChunkBytes || n < ChunkBytes && i < len(items)-1 {
			return false
		}
	}
	return true
}
