package lockmgr

import (
	"cmp"
	"math"
	"slices"
)

// Wait describes a request that has not been granted.
type Wait struct {
	Owner Identity
	Span  Span
	Mode  Mode
	// BlockedBy lists the IDs of the owners that it waits for, holders first.
	// [Manager.Waits] says when it is cut short.
	BlockedBy []uint64
}

// Lock describes a key or range that is held or wanted.
type Lock struct {
	Span    Span
	Holders []Claim // by ID
	Queue   []Claim // the foremost first
}

// Claim is an owner's hold on a lock, or its request for one.
type Claim struct {
	ID   uint64
	Mode Mode
}

func (r *request) wait() Wait { return Wait{Owner: r.owner.identity, Span: r.wanted(), Mode: r.mode} }

// describeLocked names at most limit blockers.
func (m *Manager) describeLocked(r *request, limit int) Wait {
	w := r.wait()
	m.search++
	m.blockersLocked(r, everyEdge, func(o *Owner) bool {
		if m.steps++; o.visited != m.search {
			o.visited = m.search
			w.BlockedBy = append(w.BlockedBy, o.identity.ID)
		}
		return len(w.BlockedBy) < limit
	})
	return w
}

// holderLocked returns [Timeout.Holder] for a request that is still queued.
func (m *Manager) holderLocked(r *request) (id uint64) {
	note := func(o *Owner) bool {
		id = o.identity.ID
		return false
	}
	if none := m.yieldAllHoldersLocked(r, note); none && r.mode == Shared {
		// A shared request can be stuck in the queue of a lock that is only shared.
		probe := *r
		probe.mode = Exclusive
		m.yieldAllHoldersLocked(&probe, note)
	}
	return id
}

// listedBlockers bounds each wait in a list of all. Everyone in a queue waits for
// all who are ahead, so the whole graph is quadratic in the queue's length.
const listedBlockers = 16

// Waits returns the wait-for graph at one instant, in order of ID, with the first
// 16 blockers of each wait. Given any IDs, it returns the waits of those owners
// only, with all their blockers.
func (m *Manager) Waits(ids ...uint64) []Wait {
	m.mu.Lock()
	defer m.mu.Unlock()
	var waits []Wait
	for _, r := range m.waiting {
		if len(ids) == 0 {
			waits = append(waits, m.describeLocked(r, listedBlockers))
		} else if slices.Contains(ids, r.owner.identity.ID) {
			waits = append(waits, m.describeLocked(r, math.MaxInt))
		}
	}
	slices.SortFunc(waits, func(a, b Wait) int { return cmp.Compare(a.Owner.ID, b.Owner.ID) })
	return waits
}

// Locks returns the locks that overlap within, in order. Uncontended keys come
// and go while it looks, so they may not all be from one instant.
func (m *Manager) Locks(within Span) []Lock {
	locks := m.collectLocks(within)
	for _, l := range locks {
		slices.SortFunc(l.Holders, func(a, b Claim) int { return cmp.Compare(a.ID, b.ID) })
	}
	slices.SortFunc(locks, func(a, b Lock) int {
		return cmp.Or(cmp.Compare(a.Span.Start, b.Span.Start), cmp.Compare(a.Span.End, b.Span.End))
	})
	return locks
}

func (m *Manager) collectLocks(within Span) []Lock {
	m.mu.Lock()
	defer m.mu.Unlock()
	var locks []Lock
	for e := range m.entriesLocked(within) {
		l := Lock{Span: keySpan(e.key)}
		for _, h := range e.holders {
			l.Holders = append(l.Holders, Claim{h.owner.identity.ID, h.mode})
		}
		for _, r := range e.queue {
			l.Queue = append(l.Queue, Claim{r.owner.identity.ID, r.mode})
		}
		locks = append(locks, l)
	}

	bySpan := make(map[Span]Lock)
	for o := range m.heldRanges.owners(within) {
		for span, mode := range o.ranges.each {
			l := bySpan[span]
			l.Holders = append(l.Holders, Claim{o.identity.ID, mode})
			bySpan[span] = l
		}
	}
	for _, r := range m.wantedRanges.all() {
		l := bySpan[r.span]
		l.Queue = append(l.Queue, Claim{r.owner.identity.ID, r.mode})
		bySpan[r.span] = l
	}
	for span, l := range bySpan {
		if l.Span = span; span.overlaps(within) {
			locks = append(locks, l)
		}
	}
	return locks
}
