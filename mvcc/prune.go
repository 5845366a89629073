package mvcc

import (
	"slices"
	"sync"
	"time"
)

const (
	// pruneInterval lets a hot row gather many versions to be cut in one step.
	pruneInterval = 10 * time.Millisecond
	// keptQueueRows is the longest queue whose memory is reused.
	keptQueueRows = 1 << 16
	// keptVersions is the most versions that wait to be used again.
	keptVersions = 1 << 16
	// reusedOfRow is how many are taken from one cut of a chain. Walking a hot row's long
	// chain, which is in another core's cache, costs more than collecting it.
	reusedOfRow = 4
)

// pruner unlinks the versions that no snapshot can see, moves the oldest that is
// left to its row's base, and removes dead rows.
type pruner[V any] struct {
	store   *Store[V]
	work    chan struct{}
	closing chan struct{}
	stop    func()

	// The rest belongs to the pruner's goroutine.
	spare    []*Row[V]
	early    []*Row[V]     // rows whose newest version is not yet visible, or that were pinned
	unlinked []*Version[V] // for reuse
	// held lists, by snapshot, the rows that keep a version for it. They wait
	// here so that a snapshot left open costs nothing on each pass.
	held map[uint64]map[*Row[V]]struct{}
}

func (p *pruner[V]) start(s *Store[V]) {
	p.store = s
	p.work, p.closing = make(chan struct{}, 1), make(chan struct{})
	p.held = make(map[uint64]map[*Row[V]]struct{})
	var running sync.WaitGroup
	running.Go(p.run)
	p.stop = sync.OnceFunc(func() {
		close(p.closing)
		running.Wait()
	})
}

func (p *pruner[V]) wake() {
	select {
	case p.work <- struct{}{}:
	default:
	}
}

func (p *pruner[V]) run() {
	for {
		select {
		case <-p.work:
		case <-p.closing:
			return
		}
		select {
		case <-time.After(pruneInterval):
		case <-p.closing:
			return
		}
		if busy := p.pass(); busy || len(p.held) > 0 {
			p.wake()
		}
	}
}

// pass reports whether any row was queued. If none was, it lets its spare memory go.
func (p *pruner[V]) pass() (busy bool) {
	s := p.store
	s.commitMu.Lock()
	rows := s.superseded
	s.superseded = p.spare
	s.commitMu.Unlock()
	rows = append(rows, p.early...)
	clear(p.early)
	p.early = p.early[:0]

	visible, open := s.snapshots.InUse()
	for some := range slices.Chunk(rows, prefetchRows) {
		prefetchHeads(some)
		for _, row := range some {
			// A commit that misses the flag queues the row again.
			row.flags.And(^queued)
			p.prune(row, visible, open)
		}
	}
	for seq, waiting := range p.held {
		if _, still := slices.BinarySearch(open, seq); !still {
			delete(p.held, seq)
			for row := range waiting {
				p.prune(row, visible, open)
			}
		}
	}

	busy = len(rows) > 0 || len(p.early) > 0
	s.commitMu.Lock()
	if busy {
		s.unused = append(s.unused, p.unlinked[:min(len(p.unlinked), keptVersions-len(s.unused))]...)
	} else if len(s.superseded) == 0 {
		s.unused, s.superseded = nil, nil
	}
	s.commitMu.Unlock()

	clear(rows)
	clear(p.unlinked)
	p.spare, p.unlinked = rows[:0], p.unlinked[:0]
	if !busy || cap(rows) > keptQueueRows {
		p.spare = nil
	}
	if !busy {
		p.early, p.unlinked = nil, nil
	}
	return busy
}

// prune keeps the versions from the visible one on, and of the older ones only
// those that an open snapshot sees.
func (p *pruner[V]) prune(row *Row[V], visible uint64, open []uint64) {
	head := row.head.Load()
	oldest := head.asOf(visible)
	if oldest != head {
		p.retry(row)
	}
	if oldest == nil {
		return
	}
	firstUnlinked := len(p.unlinked)
	for {
		var next *Version[V]
		if i, _ := slices.BinarySearch(open, oldest.Seq()); i > 0 {
			next = oldest.asOf(open[i-1])
			if next != nil {
				p.hold(row, open[i-1])
			}
		}
		p.unlinkBetween(oldest, next)
		if next == nil {
			break
		}
		oldest = next
	}

	baseIsSeen := false
	if row.flags.Load()&copied != 0 {
		if i, _ := slices.BinarySearch(open, oldest.Seq()); i > 0 {
			baseIsSeen = row.baseStamp&deletion == 0
			if baseIsSeen || oldest != head || !head.Deleted() {
				p.hold(row, open[i-1])
			} else {
				delete(p.held[open[i-1]], row) // it is dead, and will never need its base
			}
		} else {
			p.moveToBase(row, oldest)
		}
	}
	if head.Deleted() && oldest == head && !baseIsSeen {
		p.store.removeIfDead(row, head)
	}
	p.release(row, firstUnlinked)
}

// retry has the next pass look at row.
func (p *pruner[V]) retry(row *Row[V]) {
	if row.markQueued() {
		p.early = append(p.early, row)
	}
}

func (p *pruner[V]) unlinkBetween(newer, older *Version[V]) {
	v := newer.older.Load()
	if v == older {
		return
	}
	newer.older.Store(older)
	for n := 0; n < reusedOfRow && v != older; n++ {
		p.noteUnlinked(v)
		v = v.older.Load()
	}
}

func (p *pruner[V]) noteUnlinked(v *Version[V]) {
	if v.stamp&reusable != 0 && len(p.unlinked) < keptVersions {
		p.unlinked = append(p.unlinked, v)
	}
}

// moveToBase takes the last version of the chain, which no snapshot is too old for. It
// stays in the chain too if it has a successor, or if it is a deletion, which
// [Store.removeIfDead] knows by its address.
func (p *pruner[V]) moveToBase(row *Row[V], v *Version[V]) {
	// A reader that pins the row after this will stop at v, or before it.
	if row.pinned() {
		p.retry(row)
		return
	}
	row.baseStamp, row.whole().baseValue = v.stamp&^reusable, v.Value
	if !v.Deleted() && row.head.CompareAndSwap(v, nil) {
		p.noteUnlinked(v)
	}
}

// release empties the versions just unlinked from row, which start at first. If a
// reader may be standing on one, it leaves them to the collector instead.
func (p *pruner[V]) release(row *Row[V], first int) {
	versions := p.unlinked[first:]
	if row.pinned() {
		clear(versions)
		p.unlinked = p.unlinked[:first]
		return
	}
	var none V
	for _, v := range versions {
		v.Value = none
		if v.older.Load() != nil {
			v.older.Store(nil)
		}
	}
}

func (p *pruner[V]) hold(row *Row[V], seq uint64) {
	if p.held[seq] == nil {
		p.held[seq] = make(map[*Row[V]]struct{})
	}
	p.held[seq][row] = struct{}{}
}
