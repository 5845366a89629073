package lockmgr

import (
	"bytes"
	"iter"
	"sync"

	"github.com/google/btree"
)

// scannedEntries is how many entries a shard searches for a range without
// putting them in order.
const scannedEntries = 4

// keyOrder holds the entries of the crowded shards, so that a search for a range
// descends one tree and not one for each shard.
//
// Keeping it up costs each of those shards a shared mutex. So a shard joins only
// when a search finds it crowded, and leaves once it has gone unsearched for more
// changes than it had entries, which is as much work as joining again.
type keyOrder struct {
	mu        sync.Mutex
	entries   *btree.BTreeG[*entry]
	searching bool // no shard may leave, or the search would miss its entries

	cursor entry // holds the key that a search has come to; belongs to the manager's mutex
}

// admit puts all of a locked shard in order.
func (k *keyOrder) admit(s *shard) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.entries == nil {
		k.entries = btree.NewG(16, func(a, b *entry) bool { return bytes.Compare(a.key, b.key) < 0 })
	}
	for e := range s.eachLocked {
		k.entries.ReplaceOrInsert(e)
	}
}

// add follows a change to a locked shard that is in order, as does remove.
func (k *keyOrder) add(s *shard, e *entry) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.entries.ReplaceOrInsert(e)
	k.countChangeLocked(s)
}

func (k *keyOrder) remove(s *shard, e *entry) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.entries.Delete(e)
	k.countChangeLocked(s)
}

func (k *keyOrder) countChangeLocked(s *shard) {
	if k.searching {
		return
	}
	if s.ordered--; s.ordered == 0 {
		for e := range s.eachLocked {
			k.entries.Delete(e)
		}
	}
}

func (k *keyOrder) setSearching(searching bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.searching = searching
}

// advance moves the cursor to the first entry that is not before it, and reports
// whether there is one in span. It takes a copy, since the entry may be reused
// before its shard can be locked.
func (k *keyOrder) advance(span Span) (found bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.entries == nil {
		return false
	}
	k.entries.AscendGreaterOrEqual(&k.cursor, func(e *entry) bool {
		if found = span.contains(e.key); found {
			k.cursor.key, k.cursor.hash = append(k.cursor.key[:0], e.key...), e.hash
		}
		return false
	})
	return found
}

// entriesLocked yields the entries in span, each with its shard locked.
func (m *Manager) entriesLocked(span Span) iter.Seq[*entry] {
	return func(yield func(*entry) bool) {
		m.order.setSearching(true)
		defer m.order.setSearching(false)
		for i := range m.shards {
			if !m.scanShardLocked(&m.shards[i], span, yield) {
				return
			}
		}
		cursor := &m.order.cursor
		cursor.key = append(cursor.key[:0], span.Start...)
		for m.order.advance(span) && m.yieldCursorLocked(yield) {
			cursor.key = append(cursor.key, 0)
		}
	}
}

// scanShardLocked yields a shard's entries in span, unless it leaves them to the order.
func (m *Manager) scanShardLocked(s *shard, span Span, yield func(*entry) bool) (more bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ordered == 0 && s.count > scannedEntries {
		m.steps += uint64(s.count)
		m.order.admit(s)
	} else if s.ordered == 0 {
		for e := range s.eachLocked {
			if m.steps++; span.contains(e.key) && !yield(e) {
				return false
			}
		}
		return true
	}
	s.ordered = s.count + 1
	return true
}

func (m *Manager) yieldCursorLocked(yield func(*entry) bool) (more bool) {
	m.steps++
	cursor := &m.order.cursor
	s := m.shardOf(cursor.hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.findLocked(cursor.hash, cursor.key)
	return e == nil || yield(e)
}
