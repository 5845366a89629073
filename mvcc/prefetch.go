package mvcc

import (
	"math/bits"
	"slices"
)

// prefetchRows is about as many cache misses as a core can have under way.
const prefetchRows = 32

// Prefetch brings the rows with these keys into the processor's cache, and has no
// other effect.
//
// Finding a row and its version is up to four loads, each of which waits for the last
// and in a large store misses. Taking each step for all the keys before the next
// lets those misses overlap.
func (s *Store[V]) Prefetch(space byte, keys []string) {
	if x := s.spaces[space].Load(); x != nil {
		for some := range slices.Chunk(keys, prefetchRows) {
			x.hash.prefetch(some)
		}
	}
}

func (x *hashIndex[V]) prefetch(keys []string) {
	var (
		hashes  [prefetchRows]uint64
		buckets [prefetchRows][2]*bucket[V]
		rows    [prefetchRows]*Row[V]
	)
	for i, key := range keys {
		hashes[i] = hashOf(key)
	}
	for i, h := range hashes[:len(keys)] {
		if t := x.shards[shardOf(h)].Load(); t != nil {
			home := t.home(h)
			buckets[i] = [2]*bucket[V]{&t.buckets[home], &t.buckets[t.next(home)]}
		}
	}
	for i, pair := range buckets[:len(keys)] {
		if pair[0] != nil {
			// A wrong guess costs less than a branch on what has yet to arrive. One row in
			// twenty is in the bucket after its home.
			first, second := pair[0].hits(hashes[i]), pair[1].hits(hashes[i])
			which := bits.TrailingZeros64(first) / 64
			slot := bits.TrailingZeros64([2]uint64{first, second}[which]) / 8
			rows[i] = pair[which].rows[uint(slot)%bucketRows].Load()
		}
	}
	prefetchHeads(rows[:len(keys)])
}

// prefetchHeads loads up to prefetchRows rows, which may be nil, and their newest versions.
func prefetchHeads[V any](rows []*Row[V]) {
	var versions [prefetchRows]*Version[V]
	for i, row := range rows {
		if row != nil {
			versions[i] = row.head.Load()
			row.flags.Load() // a row may span two cache lines
		}
	}
	for _, v := range versions[:len(rows)] {
		if v != nil {
			v.older.Load() // the compiler keeps an atomic load, even one that is unused
		}
	}
}
