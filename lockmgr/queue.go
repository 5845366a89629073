package lockmgr

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"
)

// request is what an owner is waiting for. It belongs to the manager's mutex.
type request struct {
	owner   *Owner
	outcome chan error // gets one result for each time the request is queued

	queued  bool
	entry   *entry // nil if it wants a range
	span    Span
	mode    Mode
	upgrade bool
	arrival time.Duration // unique
	level   int           // the priority that it is queued at
	place   int           // in Manager.waiting
}

// Timeout is the error of a request that was not granted in time.
type Timeout struct {
	Wait Wait
	// Holder is the ID of another owner that holds some of what was wanted, or
	// zero. It is one whose hold conflicts with the request, if there is one. It is
	// looked up just after Wait, whose blockers may have let go by then.
	Holder uint64
}

func (t *Timeout) Error() string {
	return fmt.Sprintf("timed out waiting for %v, behind %v", t.Wait.Span, t.Wait.BlockedBy)
}

func (m *Manager) timeoutLocked(r *request) error {
	m.timeouts.Add(1)
	return &Timeout{m.describeLocked(r), m.holderLocked(r)}
}

// compareRequests puts first the request that is ahead, by rules 3 and 4.
func compareRequests(a, b *request) int {
	if a.entry == b.entry && a.upgrade != b.upgrade {
		if a.upgrade {
			return -1
		}
		return 1
	}
	// The limit is worth years of waiting, and keeps the product from overflowing.
	lead := time.Duration(min(max(a.level-b.level, -math.MaxInt32), math.MaxInt32)) * priorityStep
	return cmp.Or(cmp.Compare(a.arrival-lead, b.arrival), cmp.Compare(a.arrival, b.arrival))
}

func (m *Manager) admitLocked(o *Owner, mode Mode) *request {
	m.lastArrival = max(m.lastArrival+1, time.Since(m.started))
	r := &o.request
	r.queued, r.mode, r.arrival, r.place = true, mode, m.lastArrival, len(m.waiting)
	r.level = o.level()
	m.waiting = append(m.waiting, r)
	if o.identity.Priority > 0 {
		m.prioritized++
	}
	return r
}

func (m *Manager) enqueueKeyLocked(o *Owner, key []byte, mode Mode) {
	r := m.admitLocked(o, mode)
	s, e := o.lockEntry(key)
	defer s.mu.Unlock()
	r.entry, r.upgrade = e, o.holds(e)
	i, _ := slices.BinarySearchFunc(e.queue, r, compareRequests)
	e.queue = slices.Insert(e.queue, i, r)
}

func (m *Manager) enqueueRangeLocked(o *Owner, span Span, mode Mode) {
	r := m.admitLocked(o, mode)
	r.entry, r.span, r.upgrade = nil, span, false
	m.rangeQueue = append(m.rangeQueue, r)
	m.ranges.Add(1)
}

// decideLocked grants or fails a request just queued, or leaves it to wait.
// One that is not going to wait must not get as far as making a victim.
func (m *Manager) decideLocked(ctx context.Context, r *request, timeout time.Duration) {
	switch cause := r.owner.interrupted.Load(); {
	case !m.blockedLocked(r):
		m.resolveLocked(r, nil)
		if m.prioritized == 0 {
			return
		}
	case timeout < 0:
		m.resolveLocked(r, m.timeoutLocked(r))
		return
	case cause != nil:
		m.resolveLocked(r, *cause)
		return
	case ctx.Err() != nil:
		m.resolveLocked(r, context.Cause(ctx))
		return
	}
	m.settleLocked(r)
}

// resolveLocked takes r out of its queue and grants it, or fails it with err.
// It returns r's entry if others still wait there.
func (m *Manager) resolveLocked(r *request, err error) (stillWanted *entry) {
	o, last := r.owner, len(m.waiting)-1
	m.waiting[r.place] = m.waiting[last]
	m.waiting[r.place].place = r.place
	m.waiting[last] = nil
	m.waiting = m.waiting[:last]
	if o.identity.Priority > 0 {
		m.prioritized--
	}

	if e := r.entry; e != nil {
		s := m.shardOf(e.hash)
		s.mu.Lock()
		e.queue = without(e.queue, r)
		if err == nil {
			e.addHolder(o, r.mode)
		}
		if len(e.queue) > 0 {
			stillWanted = e
		}
		s.dropIfUnusedLocked(e, o)
		s.mu.Unlock()
	} else {
		m.rangeQueue = without(m.rangeQueue, r)
		if err == nil && o.ranges.all.Len() == 0 {
			m.rangeHolders = append(m.rangeHolders, o) // and takes over the request's count
		} else {
			m.ranges.Add(-1)
		}
		if err == nil {
			o.ranges.add(r.span, r.mode)
		}
	}
	r.queued = false
	r.outcome <- err
	return stillWanted
}

func without[T comparable](list []T, item T) []T {
	i := slices.Index(list, item)
	return slices.Delete(list, i, i+1)
}

// cancel fails r if it is still waiting.
func (m *Manager) cancel(r *request, cause func(*request) error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if r.queued {
		m.failLocked(r, cause(r))
		m.settleLocked(nil)
	}
}

// failLocked fails r, and grants what was waiting only for it.
func (m *Manager) failLocked(r *request, err error) {
	hadRanges := m.ranges.Load() != 0
	if e := m.resolveLocked(r, err); hadRanges {
		m.grantAllLocked()
	} else {
		m.grantQueueLocked(e)
	}
}

// release finishes [Owner.ReleaseAll] for the locks that others may want.
func (m *Manager) release(o *Owner, contended []heldKey) {
	m.mu.Lock()
	defer m.mu.Unlock()
	hadRanges := m.ranges.Load() != 0
	if o.ranges.all.Len() > 0 {
		o.ranges = ranges{}
		m.rangeHolders = without(m.rangeHolders, o)
		m.ranges.Add(-1)
	}
	for _, h := range contended {
		e, s := h.entry, m.shardOf(h.entry.hash)
		s.mu.Lock()
		e.removeHolder(o)
		wanted := len(e.queue) > 0
		s.dropIfUnusedLocked(e, o)
		s.mu.Unlock()
		if wanted && !hadRanges {
			m.grantQueueLocked(e)
		}
	}
	if hadRanges {
		m.grantAllLocked()
	}
	m.settleLocked(nil)
}

// grantQueueLocked grants from the front of e's queue, while no range is in
// use. Then whatever is behind a blocked request is blocked too.
func (m *Manager) grantQueueLocked(e *entry) {
	for e != nil && e.admits(e.queue[0].owner, e.queue[0].mode) {
		e = m.resolveLocked(e.queue[0], nil)
	}
}

// grantAllLocked grants every request that nothing blocks. A grant never
// unblocks another request, so one pass is enough.
func (m *Manager) grantAllLocked() {
	for i := len(m.waiting) - 1; i >= 0; i-- {
		if r := m.waiting[i]; !m.blockedLocked(r) {
			m.resolveLocked(r, nil)
		}
	}
}

// settleLocked restores rules 5 and 6 after the graph has changed. If not nil,
// added is a request that has just been queued.
//
// It ends because levels follow from the holders and requests alone: they move
// again only after a grant or a victim has taken a request away.
func (m *Manager) settleLocked(added *request) {
	// A new cycle runs through the new request, or through one that moved.
	var suspects []*request
	if added != nil {
		suspects = []*request{added}
	}
	for {
		if moved := m.inheritLocked(); len(moved) > 0 {
			suspects = append(suspects, moved...)
			m.grantAllLocked()
		} else if !slices.ContainsFunc(suspects, m.breakCycleLocked) {
			return
		}
	}
}
