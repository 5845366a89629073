package lockmgr

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// The other tests hold too few keys for a shard to put them in order.
func TestARangeFindsItsKeysAsShardsFillAndEmpty(t *testing.T) {
	const owners, keys = 4, 2 * scannedEntries * shardCount
	m, rng := New(), rand.New(rand.NewPCG(1, 2))
	key := func() string { return fmt.Sprintf("%05d", rng.IntN(8*keys)) }
	held := make(map[*Owner][]string)
	var all []*Owner
	for range owners {
		all = append(all, m.NewOwner(nil))
	}
	for round := range 40 {
		o := all[rng.IntN(owners)]
		o.ReleaseAll()
		held[o] = nil
		for range []int{0, 10, keys}[rng.IntN(3)] {
			if k := key(); o.TryLock([]byte(k), Shared) {
				held[o] = append(held[o], k)
			}
		}
		span := Span{key(), key()}
		if span.End <= span.Start {
			span.End = ""
		}
		var got, want []string
		for _, l := range m.Locks(span) {
			got = append(got, l.Span.Start)
		}
		for _, list := range held {
			want = append(want, slices.DeleteFunc(slices.Clone(list), func(k string) bool { return !span.contains([]byte(k)) })...)
		}
		slices.Sort(want)
		if want = slices.Compact(want); !slices.Equal(got, want) {
			t.Fatalf("round %d: found %d keys in %v, want %d", round, len(got), span, len(want))
		}
	}
}

func TestAShardIsOneCacheLine(t *testing.T) {
	const lineBytes = 64
	s := &New().shards[0]
	if size, offset := unsafe.Sizeof(*s), uintptr(unsafe.Pointer(s))%lineBytes; size > lineBytes || offset != 0 {
		t.Errorf("a shard takes %d bytes, from byte %d of a line", size, offset)
	}
}
