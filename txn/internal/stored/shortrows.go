package stored

import (
	"unsafe"

	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/wal"
)

const (
	// A row is short if its key and its text are no longer than these.
	maxShortKeyBytes, maxShortTextBytes = 64, 16
	// maxShortRowBytes is more than any takes, with its header and its deadline.
	maxShortRowBytes = 2 * (maxShortKeyBytes + maxShortTextBytes)
	shortChunkBytes  = 32 << 10
)

// shortRows holds rows for a checkpoint to write. If they come in order, an account
// takes about 9 bytes here, and 32 as a [changedRow].
//
// A row is four bytes, which are its space, how much of the last key it shares, and the
// lengths of the rest of its key and of its stored value. Those two follow.
type shortRows struct {
	chunks  [][]byte
	lastKey string
}

func isShort(key string, v table.Value) bool {
	return len(key) <= maxShortKeyBytes && v.TextBytes() <= maxShortTextBytes && v.Trees() == nil
}

// add takes a row that is short.
func (s *shortRows) add(space byte, key string, v table.Value) {
	if n := len(s.chunks); n == 0 || len(s.chunks[n-1]) > shortChunkBytes-maxShortRowBytes {
		s.chunks = append(s.chunks, make([]byte, 0, shortChunkBytes))
	}
	shared := 0
	for shared < min(len(key), len(s.lastKey)) && key[shared] == s.lastKey[shared] {
		shared++
	}
	b := s.chunks[len(s.chunks)-1]
	valueLength := len(b) + 3
	b = append(append(b, space, byte(shared), byte(len(key)-shared), 0), key[shared:]...)
	start := len(b)
	b = AppendValue(b, v)
	b[valueLength] = byte(len(b) - start)
	s.chunks[len(s.chunks)-1], s.lastKey = b, key
}

// drain yields the rows, and lets their memory go as it does. A row lasts until the next.
func (s *shortRows) drain(yield func(wal.Effect) bool) {
	var key []byte
	for i, b := range s.chunks {
		for s.chunks[i] = nil; len(b) > 0; {
			start := 4 + int(b[2])
			end := start + int(b[3])
			key = append(key[:b[1]], b[4:start]...)
			if !yield(wal.Effect{Space: b[0], Key: unsafe.String(unsafe.SliceData(key), len(key)), Value: b[start:end]}) {
				return
			}
			b = b[end:]
		}
	}
}
