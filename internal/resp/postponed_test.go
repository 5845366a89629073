package resp

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestPostponingStringsChangesNoReply(t *testing.T) {
	write := func(w *Writer) (inner []byte) {
		w.BulkString(strings.Repeat("a", eagerBytes+1))
		w.BulkString(strings.Repeat("p", eagerBytes))
		array := w.Len()
		w.BulkString(strings.Repeat("b", eagerBytes))
		w.Int(7)
		dropped := w.Len()
		w.BulkString(strings.Repeat("c", eagerBytes))
		w.Truncate(dropped)
		w.InsertArray(array, 2)
		last := w.Len()
		w.BulkPieces(eagerBytes+1, slices.Values([]string{strings.Repeat("d", eagerBytes), "D"}))
		w.BulkString(strings.Repeat("e", minPostponedBytes))
		inner = bytes.Clone(w.Since(last))
		w.OK()
		return inner
	}
	plain, limited := Writer{}, Writer{Limit: math.MaxInt}
	if !bytes.Equal(write(&plain), write(&limited)) {
		t.Error("the last two elements differ")
	}
	if plain.Room() != limited.Room() || limited.Len() >= plain.Len() {
		t.Errorf("room for %d and %d, with %d and %d bytes built", plain.Room(), limited.Room(), plain.Len(), limited.Len())
	}
	if limited.Complete(); !bytes.Equal(plain.Buf, limited.Buf) {
		t.Error("the replies differ")
	}
}
