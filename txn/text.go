package txn

import (
	"iter"
	"unsafe"

	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/table"
)

// maxWholeBytes is the longest string that is kept in one piece when it is set.
// One that is changed in part is cut up as soon as it is longer than a chunk.
const maxWholeBytes = 4 * collection.ChunkBytes

// textFor returns a copy of b, with no deadline, to go in s.
func (t *transaction) textFor(s *slot, b []byte) value {
	if len(b) <= maxWholeBytes {
		return table.Parse(b, table.NoDeadline)
	}
	var empty *collection.Trees
	s.made = int32(min(len(b), MaxTxBytes))
	return t.treesFor(s, empty.Overwrite(0, unsafe.String(&b[0], len(b))), table.NoDeadline)
}

// Overwrite writes patch into the string at key, at an offset, and fills any gap
// with zeros. It keeps key's deadline. The cost does not depend on the rest of the string.
func (tx backstageTx) Overwrite(key string, offset int, patch string) error {
	return tx.change(key, func(t *transaction, s slot) error {
		if err := s.expect(KindString); err != nil {
			return err
		}
		if err := t.checkTextMemory(&s, offset+len(patch), len(patch)); err != nil {
			return err
		}
		chunks := s.value.Trees()
		if chunks == nil {
			old := s.entry().Value()
			if length := max(len(old), offset+len(patch)); length <= collection.ChunkBytes {
				return t.put(&s, table.Parse([]byte(collection.Patched(old, length, offset, patch)), s.value.Deadline()))
			}
			chunks = chunks.Overwrite(0, old)
		}
		s.made = int32(min(len(patch)+collection.ChunkBytes, MaxTxBytes))
		return t.put(&s, t.treesFor(&s, chunks.Overwrite(offset, patch), s.value.Deadline()))
	})
}

// IsLong reports whether e is a string that [Entry.Value] would have to put together.
func (backstageTx) IsLong(e Entry) bool {
	c := e.value.Trees()
	return c != nil && c.Kind() == collection.String
}

// Length returns the length of [Entry.Value].
func (tx backstageTx) Length(e Entry) int {
	if tx.IsLong(e) {
		return int(e.value.Trees().TextBytes())
	}
	return len(e.Value())
}

// Pieces yields the part of [Entry.Value] from start up to but not including end.
func (tx backstageTx) Pieces(e Entry, start, end int) iter.Seq[string] {
	if tx.IsLong(e) {
		return e.value.Trees().Pieces(start, end)
	}
	return func(yield func(string) bool) { yield(e.Value()[start:end]) }
}
