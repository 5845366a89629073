package waiters

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/table"
)

func (in *Interest) consumes() bool { return in.Condition != nil && in.Condition.Consumes }

func (q *Queue) passTurnsLocked(interests []*Interest) {
	for _, in := range interests {
		if in.consumes() {
			if next := q.byKey[in.Name].nextInLine(in.Name.In(q.store).Newest()); next != nil {
				q.signalLocked(next, 0)
			}
		}
	}
}

// Ahead reports whether a locked key's value is due to a waiter older than w,
// which is nil if it has not waited yet. A stalled waiter counts only if the
// caller, which answers blocks, is in its way: it could never have its turn
// otherwise, since both need that lock.
func (q *Queue) Ahead(w *Waiter, n table.Name, blocks func(lockmgr.Span, lockmgr.Mode) bool) bool {
	if q.Empty() {
		return false
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	l := q.byKey[n]
	if l == nil {
		return false
	}
	v := n.In(q.store).Newest()
	older := func(other *Waiter) bool { return w == nil || other.born < w.born }
	if next := l.nextInLine(v); next != nil && older(next) {
		return true
	}
	for g, index := range l.groups {
		if !g.stalled {
			continue
		}
		for in := range settledIn(index, v) {
			if !older(in.waiter) {
				break
			}
			if blocks(in.waiter.stalledOn, in.waiter.stalledMode) {
				return true
			}
		}
	}
	return false
}

// Stall says that w is awake but queues for a lock. Until [Queue.Resume], its
// turns at keys outside that lock pass to those behind it.
func (q *Queue) Stall(w *Waiter, lock lockmgr.Span, mode lockmgr.Mode) {
	q.mu.Lock()
	defer q.mu.Unlock()
	w.stalledOn, w.stalledMode = lock, mode
	for _, in := range w.interests {
		if name := in.Name.LockName(); in.consumes() && (name < lock.Start || name >= lock.End) {
			q.setStalledLocked(in, true)
		}
	}
	q.passTurnsLocked(w.interests)
}

// Resume gives w its places back.
func (q *Queue) Resume(w *Waiter) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, in := range w.interests {
		if in.stalled {
			q.setStalledLocked(in, false)
		}
	}
}

func (q *Queue) setStalledLocked(in *Interest, stalled bool) {
	l := q.byKey[in.Name]
	l.remove(in)
	in.stalled = stalled
	l.add(in)
}

// Consumed yields the keys whose values w waits to use up. Only the goroutine that
// owns w may call it.
func (w *Waiter) Consumed(yield func(table.Name) bool) {
	for _, in := range w.interests {
		if in.consumes() && !yield(in.Name) {
			return
		}
	}
}
