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
)

// pruner unlinks the versions that no snapshot can see, and removes dead rows.
type pruner[V any] struct {
	store   *Store[V]
	work    chan struct{}
	closing chan struct{}
	stop    func()

	// The rest belongs to the pruner's goroutine.
	spare []*Row[V]
	early []*Row[V] // rows whose newest version is not yet visible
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
		p.pass()
		if len(p.early) > 0 || len(p.held) > 0 {
			p.wake()
		}
	}
}

func (p *pruner[V]) pass() {
	s := p.store
	s.commitMu.Lock()
	rows := s.superseded
	s.superseded = p.spare
	s.commitMu.Unlock()
	rows = append(rows, p.early...)
	p.early = nil

	visible, open := s.snapshots.InUse()
	for _, row := range rows {
		// A commit that misses the flag queues the row again.
		row.flags.And(^queued)
		p.prune(row, visible, open)
	}
	for seq, waiting := range p.held {
		if _, still := slices.BinarySearch(open, seq); !still {
			delete(p.held, seq)
			for row := range waiting {
				p.prune(row, visible, open)
			}
		}
	}

	clear(rows)
	if p.spare = rows[:0]; cap(rows) > keptQueueRows {
		p.spare = nil
	}
}

// prune keeps the versions from the visible one on, and of the older ones only
// those that an open snapshot sees.
func (p *pruner[V]) prune(row *Row[V], visible uint64, open []uint64) {
	head := row.head.Load()
	kept := head.asOf(visible)
	if kept != head && row.markQueued() {
		p.early = append(p.early, row)
	}
	for kept != nil {
		var next *Version[V]
		if i, _ := slices.BinarySearch(open, kept.Seq()); i > 0 {
			if next = kept.asOf(open[i-1]); next != nil {
				p.hold(row, open[i-1])
			}
		}
		if kept.older.Load() != next {
			kept.older.Store(next)
		}
		kept = next
	}
	if head.Deleted() && head.Seq() <= visible && head.older.Load() == nil {
		p.store.removeIfDead(row, head)
	}
}

func (p *pruner[V]) hold(row *Row[V], seq uint64) {
	if p.held[seq] == nil {
		p.held[seq] = make(map[*Row[V]]struct{})
	}
	p.held[seq][row] = struct{}{}
}
