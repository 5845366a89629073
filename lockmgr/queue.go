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

	queued     bool
	entry      *entry // nil if it wants a range
	span       Span
	rangeQueue *rangeQueue // nil if it wants a key
	mode       Mode
	upgrade    bool
	arrival    time.Duration // unique
	level      int           // the priority that it is queued at
	place      int           // in Manager.waiting

	// leader is one owner that it waits for. Until that one releases its locks or
	// has a request fail, or priorities change the order, it cannot be granted.
	leader        *Owner
	followerPlace int
}

func (r *request) wanted() Span {
	if r.entry != nil {
		return keySpan(r.entry.key)
	}
	return r.span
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
	return &Timeout{m.describeLocked(r, math.MaxInt), m.holderLocked(r)}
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
	if e.queue = with(e.queue, r); mode == Exclusive {
		e.writers = with(e.writers, r)
	}
}

func (m *Manager) enqueueRangeLocked(o *Owner, span Span, mode Mode) {
	r := m.admitLocked(o, mode)
	r.entry, r.span, r.upgrade = nil, span, false
	m.wantedRanges.add(r)
	m.ranges.Add(1)
}

// decideLocked grants or fails a request just queued, or leaves it to wait.
// One that is not going to wait must not get as far as making a victim.
func (m *Manager) decideLocked(ctx context.Context, r *request, timeout time.Duration) {
	switch cause := r.owner.interrupted.Load(); {
	case m.tryGrantLocked(r):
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
	case m.prioritized == 0 && r.owner.Count() == 0:
		return // it is last and holds nothing, so nobody waits for it
	}
	m.settleLocked(r)
}

// resolveLocked takes r out of its queue and grants it, or fails it with err.
func (m *Manager) resolveLocked(r *request, err error) {
	r.follow(nil)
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
		if e.queue = without(e.queue, r); r.mode == Exclusive {
			e.writers = without(e.writers, r)
		}
		if err == nil {
			e.addHolder(o, r.mode)
		}
		s.dropIfUnusedLocked(e, o)
		s.mu.Unlock()
	} else {
		m.wantedRanges.remove(r)
		// An owner's first range takes over the request's count.
		if err != nil || o.ranges.all.Len() > 0 {
			m.ranges.Add(-1)
		}
		if err == nil {
			m.heldRanges.grant(o, r.span, r.mode)
		}
	}
	r.queued = false
	r.outcome <- err
}

func with(queue []*request, r *request) []*request {
	// Most go last, and a search would fetch several requests from other cores.
	if len(queue) == 0 || compareRequests(queue[len(queue)-1], r) < 0 {
		return append(queue, r)
	}
	i, _ := slices.BinarySearchFunc(queue, r, compareRequests)
	return slices.Insert(queue, i, r)
}

// shiftedRequests is the longest queue that is moved up when its first leaves,
// which keeps its memory for reuse.
const shiftedRequests = 64

func without(queue []*request, r *request) []*request {
	i := slices.Index(queue, r)
	if i == 0 && len(queue) > shiftedRequests {
		queue[0] = nil
		return queue[1:]
	}
	return slices.Delete(queue, i, i+1)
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
	m.resolveLocked(r, err)
	m.grantFollowersLocked(r.owner)
}

// release finishes [Owner.ReleaseAll] for the locks that others may want.
func (m *Manager) release(o *Owner, contended []heldKey) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if o.ranges.all.Len() > 0 {
		m.heldRanges.release(o)
		m.ranges.Add(-1)
	}
	for _, h := range contended {
		e, s := h.entry, m.shardOf(h.entry.hash)
		s.mu.Lock()
		e.removeHolder(o)
		s.dropIfUnusedLocked(e, o)
		s.mu.Unlock()
	}
	m.grantFollowersLocked(o)
	m.settleLocked(nil)
}

// tryGrantLocked grants r if nothing blocks it, and otherwise gives it a leader.
func (m *Manager) tryGrantLocked(r *request) (granted bool) {
	if leader := m.blockerLocked(r); leader != nil {
		r.follow(leader)
		return false
	}
	m.resolveLocked(r, nil)
	return true
}

// follow changes r's leader, which may be nil.
func (r *request) follow(leader *Owner) {
	if old := r.leader; old != nil {
		last := len(old.followers) - 1
		moved := old.followers[last]
		old.followers[r.followerPlace], moved.followerPlace = moved, r.followerPlace
		old.followers[last] = nil
		old.followers = old.followers[:last]
	}
	if r.leader = leader; leader != nil {
		r.followerPlace = len(leader.followers)
		leader.followers = append(leader.followers, r)
	}
}

// grantFollowersLocked grants what was waiting only for o. It goes by arrival, so
// that requests leave a long queue from its front.
func (m *Manager) grantFollowersLocked(o *Owner) {
	var few [8]*request
	followers := append(few[:0], o.followers...)
	slices.SortFunc(followers, func(a, b *request) int { return cmp.Compare(a.arrival, b.arrival) })
	for _, r := range followers {
		m.tryGrantLocked(r)
	}
}

// grantAllLocked grants every request that nothing blocks. A grant never
// unblocks another request, so one pass is enough.
func (m *Manager) grantAllLocked() {
	for i := len(m.waiting) - 1; i >= 0; i-- {
		m.tryGrantLocked(m.waiting[i])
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
