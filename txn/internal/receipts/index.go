package receipts

import (
	"hash/maphash"
	"slices"
	"sync/atomic"
)

// With this many shards, rebuilding one is too brief to be a pause.
const shardBits = 12

// indexBytes is about what the index takes for each receipt.
const indexBytes = 16

// hashSeed is secret, so that no client can choose ids that collide.
var hashSeed = maphash.MakeSeed()

func (k Key) hash() uint64 {
	const odd = 0x9e37_79b9_7f4a_7c15
	return maphash.String(hashSeed, k.ID) ^ k.group()*odd
}

// index says which pages may hold a key. It has no pointer for the collector to follow.
//
// The top bits of a hash choose the shard, and the low 32 are the key's tag. With 50
// million receipts, about three new ids in a million match another's in both.
type index [1 << shardBits]shard

// shard is a table with linear probing. A tag alone gives an entry's home, so a shard
// can be rebuilt without reading a page.
type shard struct {
	entries []entry
	used    int
}

type entry struct {
	tag  uint32 // zero if the entry is free
	page PageNumber
}

func tagOf(hash uint64) uint32 { return max(uint32(hash), 1) }

func (x *index) shardOf(hash uint64) *shard { return &x[hash>>(64-shardBits)] }

func (s *shard) home(tag uint32) int { return int(uint64(tag) * uint64(len(s.entries)) >> 32) }

func (s *shard) after(i int) int {
	if i++; i == len(s.entries) {
		return 0
	}
	return i
}

// appendPages appends each page that may hold a key with that hash.
func (x *index) appendPages(pages []PageNumber, hash uint64) []PageNumber {
	s, tag := x.shardOf(hash), tagOf(hash)
	if s.used == 0 {
		return pages
	}
	for i := s.home(tag); s.entries[i].tag != 0; i = s.after(i) {
		if e := s.entries[i]; e.tag == tag && !slices.Contains(pages, e.page) {
			pages = append(pages, e.page)
		}
	}
	return pages
}

func (x *index) add(hash uint64, page PageNumber) {
	s := x.shardOf(hash)
	if s.used >= len(s.entries)*4/5 {
		s.resize(s.entries, s.used+1)
	}
	s.place(entry{tagOf(hash), page})
}

// addAll is add for many. It looks at all their homes first, so that the cache misses overlap.
func (x *index) addAll(hashes []uint64, page PageNumber) {
	for _, hash := range hashes {
		if s := x.shardOf(hash); s.used > 0 {
			atomic.LoadUint32(&s.entries[s.home(tagOf(hash))].tag) // the compiler keeps an atomic load
		}
	}
	for _, hash := range hashes {
		x.add(hash, page)
	}
}

func (s *shard) place(e entry) {
	i := s.home(e.tag)
	for s.entries[i].tag != 0 {
		i = s.after(i)
	}
	s.entries[i] = e
	s.used++
}

// resize fills a little over half of a new table, which is for n entries.
func (s *shard) resize(entries []entry, n int) {
	*s = shard{}
	if n == 0 {
		return
	}
	s.entries = slices.Grow(s.entries, n*7/4+2)
	s.entries = s.entries[:cap(s.entries)]
	for _, e := range entries {
		if e.tag != 0 {
			s.place(e)
		}
	}
}

// retain drops the entries of the pages that are not kept, and returns how many those were.
func (s *shard) retain(kept func(PageNumber) bool) (dropped int) {
	entries := slices.DeleteFunc(s.entries, func(e entry) bool { return e.tag == 0 || !kept(e.page) })
	dropped = s.used - len(entries)
	s.resize(entries, len(entries))
	return dropped
}
