package mvcc

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/txkv/txkv/rcu"
)

const (
	// A shard is rebuilt whole to resize it. With this many, that is a few
	// thousand rows at ten million keys, which is too brief to be a pause.
	shardBits = 12
	// cursorBits keeps a cursor exact in a client whose numbers are doubles.
	cursorBits = 52
	// placeBits are those of a cursor that follow its shard.
	placeBits = cursorBits - shardBits

	bucketRows = 7 // with the tags, 64 bytes
	// A table grows by a third when it has more than this many rows for four buckets.
	maxLoad = 23

	tagLowBits  = 0x0001_0101_0101_0101
	tagHighBits = tagLowBits << 7
	// The byte above the tags counts the rows that found the bucket full and went on
	// to the next. A count that reaches its limit stays there.
	onePassed, maxPassed uint64 = 1 << 56, 0xff << 56
)

var hashSeed = maphash.MakeSeed()

// hashIndex has one writer at a time, and readers that take no lock. A row
// never moves within a table, and a table never changes once it is replaced.
//
// The top bits of a hash choose the shard and the next ones the bucket. Rows
// are thus in hash order at any size, and a position in it is a scan's cursor.
type hashIndex[V any] struct {
	shards [1 << shardBits]rcu.Cell[table[V]]
	counts [1 << shardBits]uint32 // belongs to the writer
	size   atomic.Int64           // their sum
}

// table has each row in the bucket that its hash chooses, its home, or else in the first
// after that which had room. The last bucket is followed by the first.
type table[V any] struct {
	buckets []bucket[V]
}

type bucket[V any] struct {
	// tags has a byte for each row: its top bit set, and seven bits of its hash.
	tags atomic.Uint64
	rows [bucketRows]atomic.Pointer[Row[V]]
}

func hashOf(key string) uint64 { return maphash.String(hashSeed, key) }
func shardOf(h uint64) uint64  { return h >> (64 - shardBits) }
func tagOf(h uint64) uint64    { return h&0x7f | 0x80 }

// newTable has room for that many rows, and more if the allocator rounds its size up.
func newTable[V any](rows int) *table[V] {
	buckets := slices.Grow([]bucket[V](nil), (4*rows+maxLoad-1)/maxLoad)
	return &table[V]{buckets[:cap(buckets)]}
}

func (t *table[V]) capacity() int { return len(t.buckets) * maxLoad / 4 }

// home ignores the bits of h that a cursor lacks.
func (t *table[V]) home(h uint64) int {
	i, _ := bits.Mul64(h>>(64-cursorBits)<<(64-placeBits), uint64(len(t.buckets)))
	return int(i)
}

// firstPlace returns the least place within a shard whose home is bucket i, or later.
func (t *table[V]) firstPlace(i int) uint64 {
	n := uint64(len(t.buckets))
	high, low := bits.Mul64(uint64(i), 1<<placeBits)
	place, rest := bits.Div64(high, low, n)
	return place + min(rest, 1)
}

func (t *table[V]) next(i int) int {
	if i++; i == len(t.buckets) {
		return 0
	}
	return i
}

// passed reports whether a search must go on to the next bucket.
func (b *bucket[V]) passed() bool { return b.tags.Load() >= onePassed }

// hits has a bit set in the byte of each row whose tag may match h.
func (b *bucket[V]) hits(h uint64) uint64 {
	// Bytes that equal the tag become zero, and the subtraction finds those.
	diff := b.tags.Load() ^ tagOf(h)*tagLowBits
	return (diff - tagLowBits) &^ diff & tagHighBits
}

func (x *hashIndex[V]) find(key string) *Row[V] {
	h := hashOf(key)
	t := x.shards[shardOf(h)].Load()
	if t == nil {
		return nil
	}
	i := t.home(h)
	for range t.buckets {
		b := &t.buckets[i]
		for hits := b.hits(h); hits != 0; hits &= hits - 1 {
			if row := b.rows[bits.TrailingZeros64(hits)/8].Load(); row != nil && row.Key() == key {
				return row
			}
		}
		if !b.passed() {
			break
		}
		i = t.next(i)
	}
	return nil
}

// insert adds a row whose key is not in the index.
func (x *hashIndex[V]) insert(row *Row[V]) {
	h := hashOf(row.Key())
	shard := shardOf(h)
	x.counts[shard]++
	x.size.Add(1)
	switch t, n := x.shards[shard].Load(), int(x.counts[shard]); {
	case t == nil:
		x.shards[shard].Publish(newTable[V](n))
	case n > t.capacity():
		x.shards[shard].Publish(t.resized(n + n/3))
	}
	x.shards[shard].Load().place(h, row)
}

// fill adds rows with different keys to an empty index.
func (x *hashIndex[V]) fill(rows []*Row[V]) {
	x.size.Store(int64(len(rows)))
	for _, row := range rows {
		x.counts[shardOf(hashOf(row.Key()))]++
	}
	for shard, n := range x.counts {
		if n > 0 {
			x.shards[shard].Publish(newTable[V](int(n + n/8)))
		}
	}
	// Placing a row waits for memory, so the cache misses on the buckets are made to overlap first.
	for some := range slices.Chunk(rows, prefetchRows) {
		var hashes [prefetchRows]uint64
		for i, row := range some {
			hashes[i] = hashOf(row.Key())
		}
		for _, h := range hashes[:len(some)] {
			t := x.shards[shardOf(h)].Load()
			t.buckets[t.home(h)].tags.Load()
		}
		for i, row := range some {
			x.shards[shardOf(hashes[i])].Load().place(hashes[i], row)
		}
	}
}

func (t *table[V]) place(h uint64, row *Row[V]) {
	for i := t.home(h); ; i = t.next(i) {
		b := &t.buckets[i]
		tags := b.tags.Load()
		if free := ^tags & tagHighBits; free != 0 {
			slot := bits.TrailingZeros64(free) / 8
			b.rows[slot].Store(row)
			b.tags.Store(tags | tagOf(h)<<(8*slot))
			return
		}
		if tags < maxPassed {
			b.tags.Store(tags + onePassed)
		}
	}
}

// remove reports whether row itself was in the index.
func (x *hashIndex[V]) remove(row *Row[V]) bool {
	if x.find(row.Key()) != row {
		return false
	}
	h := hashOf(row.Key())
	shard := shardOf(h)
	t := x.shards[shard].Load()
	t.remove(h, row)
	x.counts[shard]--
	x.size.Add(-1)
	switch n := int(x.counts[shard]); {
	case n == 0:
		x.shards[shard].Publish(nil)
	case n < t.capacity()/4:
		x.shards[shard].Publish(t.resized(2 * n))
	}
	return true
}

// remove takes a row that is in the table.
func (t *table[V]) remove(h uint64, row *Row[V]) {
	for i := t.home(h); ; i = t.next(i) {
		b := &t.buckets[i]
		tags := b.tags.Load()
		for slot := range b.rows {
			if b.rows[slot].Load() == row {
				b.tags.Store(tags &^ (0xff << (8 * slot)))
				b.rows[slot].Store(nil)
				return
			}
		}
		if tags < maxPassed {
			b.tags.Store(tags - onePassed)
		}
	}
}

func (b *bucket[V]) each(visit func(*Row[V])) {
	for slot := range b.rows {
		if row := b.rows[slot].Load(); row != nil {
			visit(row)
		}
	}
}

func (t *table[V]) resized(rows int) *table[V] {
	fresh := newTable[V](rows)
	// Placing a row waits for memory, so the cache misses on the keys are made to overlap first.
	for some := range slices.Chunk(t.buckets, 8) {
		for i := range some {
			some[i].each(func(row *Row[V]) { row.flags.Load() })
		}
		for i := range some {
			some[i].each(func(row *Row[V]) { fresh.place(hashOf(row.Key()), row) })
		}
	}
	return fresh
}

// eachFrom visits the rows whose home is that bucket, and counts them.
func (t *table[V]) eachFrom(home int, visit func(*Row[V])) (n int) {
	i := home
	for range t.buckets {
		t.buckets[i].each(func(row *Row[V]) {
			if t.home(hashOf(row.Key())) == home {
				visit(row)
				n++
			}
		})
		if !t.buckets[i].passed() {
			break
		}
		i = t.next(i)
	}
	return n
}

func (x *hashIndex[V]) scan(cursor uint64, count int, visit func(*Row[V])) uint64 {
	for cursor %= 1 << cursorBits; cursor < 1<<cursorBits; {
		shard, next := cursor>>placeBits, uint64(1)<<placeBits
		if t := x.shards[shard].Load(); t != nil {
			if count <= 0 {
				return cursor
			}
			home := t.home(cursor << (64 - cursorBits))
			count -= t.eachFrom(home, visit)
			next = t.firstPlace(home + 1)
		}
		cursor = shard<<placeBits + next
	}
	return 0
}
