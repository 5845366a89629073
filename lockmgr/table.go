package lockmgr

import (
	"bytes"
	"hash/maphash"
	"slices"
	"sync"
)

const (
	shardBits  = 7
	shardCount = 1 << shardBits

	minBuckets = 2
	// An owner keeps this many unused entries, with keys up to this long, so
	// that taking a lock allocates nothing.
	maxSpareEntries = 48
	maxSpareKey     = 256
)

// entry is a key that is held or waited for.
type entry struct {
	key     []byte // fixed while the entry is in use, as is hash
	hash    uint64
	next    *entry
	holders []holder
	queue   []*request // in the order of the grant rules
	writers []*request // the exclusive requests in the queue

	// These belong to the manager's mutex.
	sweeps   [Exclusive]sweep // by the mode of the request, less one
	unsorted bool             // a level in the queue has just changed
}

type holder struct {
	owner *Owner
	mode  Mode
}

// shard is a chained hash table. A Go map would need a string made for each key.
//
// It is one cache line, its first buckets included, and new entries come from
// their owners. So a free lock takes only one line from another core.
type shard struct {
	mu      sync.Mutex
	buckets []*entry
	few     [minBuckets]*entry
	count   int
	ordered int // how many more changes its entries stay in the manager's order for, or zero
}

// newShards asks for 32 KiB, which Go aligns to a page. Before anything smaller of
// this kind it puts a one-word header, and each shard would straddle two lines.
func newShards() *[shardCount]shard {
	return (*[shardCount]shard)(make([]shard, max(shardCount, 32<<10/64)))
}

// spares is an owner's unused entries.
type spares struct {
	first   *entry
	count   int
	surplus *sync.Pool // the manager's, for those that it has no room for
}

func (s *spares) take() *entry {
	e := s.first
	if e == nil {
		return s.surplus.Get().(*entry)
	}
	s.first = e.next
	s.count--
	return e
}

func (s *spares) give(e *entry) {
	switch {
	case cap(e.key) > maxSpareKey:
	case s.count < maxSpareEntries:
		e.next, s.first = s.first, e
		s.count++
	default:
		e.next = nil
		s.surplus.Put(e)
	}
}

func (m *Manager) shardOf(hash uint64) *shard { return &m.shards[hash>>(64-shardBits)] }

// lockEntry returns the entry for key, made if need be, with its shard locked.
func (o *Owner) lockEntry(key []byte) (*shard, *entry) {
	hash := maphash.Bytes(o.m.seed, key)
	s := o.m.shardOf(hash)
	s.mu.Lock()
	if e := s.findLocked(hash, key); e != nil {
		return s, e
	}
	e := o.spares.take()
	e.key, e.hash = append(e.key[:0], key...), hash
	s.addLocked(e)
	if s.ordered > 0 {
		o.m.order.add(s, e)
	}
	return s, e
}

func (s *shard) findLocked(hash uint64, key []byte) *entry {
	if s.count > 0 {
		for e := *s.bucketOf(hash); e != nil; e = e.next {
			if e.hash == hash && bytes.Equal(e.key, key) {
				return e
			}
		}
	}
	return nil
}

func (s *shard) bucketOf(hash uint64) **entry { return &s.buckets[hash&uint64(len(s.buckets)-1)] }

func (s *shard) addLocked(e *entry) {
	if s.buckets == nil {
		s.buckets = s.few[:]
	} else if s.count == 2*len(s.buckets) {
		s.resizeLocked(2 * s.count)
	}
	bucket := s.bucketOf(e.hash)
	e.next, *bucket = *bucket, e
	s.count++
}

// dropIfUnusedLocked gives e to o's spares if nobody holds or wants it. The caller
// is o's goroutine, or is about to wake it.
func (s *shard) dropIfUnusedLocked(e *entry, o *Owner) {
	if len(e.holders) > 0 || len(e.queue) > 0 {
		return
	}
	link := s.bucketOf(e.hash)
	for *link != e {
		link = &(*link).next
	}
	*link = e.next
	if s.count--; s.ordered > 0 {
		o.m.order.remove(s, e)
	}
	o.spares.give(e)
	if s.count == 0 {
		s.buckets = s.few[:]
	} else if len(s.buckets) > 32*minBuckets && s.count < len(s.buckets)/8 {
		s.resizeLocked(len(s.buckets) / 4)
	}
}

func (s *shard) resizeLocked(size int) {
	old := s.buckets
	s.buckets = make([]*entry, size)
	for _, e := range old {
		for e != nil {
			bucket, next := s.bucketOf(e.hash), e.next
			e.next, *bucket = *bucket, e
			e = next
		}
	}
	clear(s.few[:])
}

func (s *shard) eachLocked(yield func(*entry) bool) {
	for _, e := range s.buckets {
		for ; e != nil; e = e.next {
			if !yield(e) {
				return
			}
		}
	}
}

// rivals returns the part of the queue that conflicts with mode.
func (e *entry) rivals(mode Mode) []*request {
	if mode == Exclusive {
		return e.queue
	}
	return e.writers
}

// modeOf returns how o holds the key, or zero.
func (e *entry) modeOf(o *Owner) Mode {
	for _, h := range e.holders {
		if h.owner == o {
			return h.mode
		}
	}
	return 0
}

// admits reports whether no other holder conflicts with o taking mode.
func (e *entry) admits(o *Owner, mode Mode) bool {
	// An exclusive holder is the only one, so two holders settle it.
	for _, h := range e.holders[:min(2, len(e.holders))] {
		if h.owner != o && h.mode.conflicts(mode) {
			return false
		}
	}
	return true
}

// addHolder records a grant in e and in o.
func (e *entry) addHolder(o *Owner, mode Mode) {
	for i := range e.holders {
		if e.holders[i].owner == o {
			e.holders[i].mode = mode
			o.noteUpgrade(e, mode)
			return
		}
	}
	e.holders = append(e.holders, holder{o, mode})
	o.held = append(o.held, heldKey{e, mode})
}

func (e *entry) removeHolder(o *Owner) {
	i := slices.IndexFunc(e.holders, func(h holder) bool { return h.owner == o })
	last := len(e.holders) - 1
	e.holders[i], e.holders[last] = e.holders[last], holder{}
	e.holders = e.holders[:last]
}
