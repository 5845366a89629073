package mvcc

import (
	"hash/maphash"
	"math/bits"
	"sync/atomic"

	"github.com/txkv/txkv/rcu"
)

const (
	// A shard is rebuilt whole to resize it. With this many, that is a few
	// thousand rows at ten million keys, which is too brief to be a pause.
	shardBits = 12
	// cursorBits keeps a cursor exact in a client whose numbers are doubles.
	cursorBits = 52

	bucketRows = 6 // with the tags and the link, one cache line
	maxLoad    = 5 // rows per bucket

	tagLowBits  = 0x0000_0101_0101_0101
	tagHighBits = tagLowBits << 7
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
}

type table[V any] struct {
	buckets []bucket[V]
	bits    uint // there are 2^bits buckets
}

type bucket[V any] struct {
	// tags has a byte for each row: its top bit set, and seven bits of its hash.
	tags atomic.Uint64
	rows [bucketRows]atomic.Pointer[Row[V]]
	next atomic.Pointer[bucket[V]]
}

func hashOf(key string) uint64 { return maphash.String(hashSeed, key) }
func shardOf(h uint64) uint64  { return h >> (64 - shardBits) }
func tagOf(h uint64) uint64    { return h&0x7f | 0x80 }

func newTable[V any](bits uint) *table[V] {
	return &table[V]{buckets: make([]bucket[V], 1<<bits), bits: bits}
}

func (t *table[V]) bucketOf(h uint64) *bucket[V] {
	return &t.buckets[h<<shardBits>>(64-t.bits)]
}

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
	for b := t.bucketOf(h); b != nil; b = b.next.Load() {
		for hits := b.hits(h); hits != 0; hits &= hits - 1 {
			if row := b.rows[bits.TrailingZeros64(hits)/8].Load(); row != nil && row.Key() == key {
				return row
			}
		}
	}
	return nil
}

// insert adds a row whose key is not in the index.
func (x *hashIndex[V]) insert(row *Row[V]) {
	h := hashOf(row.Key())
	shard := shardOf(h)
	x.counts[shard]++
	switch t := x.shards[shard].Load(); {
	case t == nil:
		x.shards[shard].Publish(newTable[V](0))
	case int(x.counts[shard]) > maxLoad*len(t.buckets):
		x.shards[shard].Publish(t.resized(t.bits + 1))
	}
	x.shards[shard].Load().place(h, row)
}

// fill adds rows with different keys to an empty index.
func (x *hashIndex[V]) fill(rows []*Row[V]) {
	for _, row := range rows {
		x.counts[shardOf(hashOf(row.Key()))]++
	}
	for shard, n := range x.counts {
		if n > 0 {
			x.shards[shard].Publish(newTable[V](uint(bits.Len32((n - 1) / maxLoad))))
		}
	}
	for _, row := range rows {
		h := hashOf(row.Key())
		x.shards[shardOf(h)].Load().place(h, row)
	}
}

func (t *table[V]) place(h uint64, row *Row[V]) {
	for b := t.bucketOf(h); ; b = b.next.Load() {
		tags := b.tags.Load()
		if free := ^tags & tagHighBits; free != 0 {
			i := bits.TrailingZeros64(free) / 8
			b.rows[i].Store(row)
			b.tags.Store(tags | tagOf(h)<<(8*i))
			return
		}
		if b.next.Load() == nil {
			b.next.Store(new(bucket[V]))
		}
	}
}

// remove reports whether row itself was in the index.
func (x *hashIndex[V]) remove(row *Row[V]) bool {
	h := hashOf(row.Key())
	shard := shardOf(h)
	t := x.shards[shard].Load()
	if t == nil || !t.bucketOf(h).remove(row) {
		return false
	}
	x.counts[shard]--
	switch n := int(x.counts[shard]); {
	case n == 0:
		x.shards[shard].Publish(nil)
	case n < len(t.buckets)/2:
		x.shards[shard].Publish(t.resized(t.bits - 1))
	}
	return true
}

func (b *bucket[V]) remove(row *Row[V]) bool {
	for ; b != nil; b = b.next.Load() {
		for i := range b.rows {
			if b.rows[i].Load() == row {
				b.tags.And(^(0xff << (8 * i)))
				b.rows[i].Store(nil)
				return true
			}
		}
	}
	return false
}

// each visits the rows of b and its overflow, and counts them.
func (b *bucket[V]) each(visit func(*Row[V])) (n int) {
	for ; b != nil; b = b.next.Load() {
		for i := range b.rows {
			if row := b.rows[i].Load(); row != nil {
				visit(row)
				n++
			}
		}
	}
	return n
}

func (t *table[V]) resized(bits uint) *table[V] {
	fresh := newTable[V](bits)
	for i := range t.buckets {
		t.buckets[i].each(func(row *Row[V]) { fresh.place(hashOf(row.Key()), row) })
	}
	return fresh
}

func (x *hashIndex[V]) scan(cursor uint64, count int, visit func(*Row[V])) uint64 {
	position := cursor << (64 - cursorBits)
	for {
		width := uint64(1) << (64 - shardBits)
		if t := x.shards[shardOf(position)].Load(); t != nil {
			if count <= 0 {
				return position >> (64 - cursorBits)
			}
			count -= t.bucketOf(position).each(visit)
			width >>= t.bits
		}
		if position = position&^(width-1) + width; position == 0 {
			return 0
		}
	}
}
