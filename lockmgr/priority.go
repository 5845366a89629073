package lockmgr

import (
	"cmp"
	"slices"
)

// inheritLocked works out rule 5 afresh, and returns the requests that may have
// changed places. It costs nothing while no waiting owner has a priority.
//
// Levels decide who is ahead, and so who waits for whom, and so the levels.
// Starting from the owners' own and only ever raising them reaches an end.
func (m *Manager) inheritLocked() (moved []*request) {
	if m.prioritized == 0 && len(m.boosted) == 0 {
		return nil
	}
	for _, o := range m.boosted {
		o.inherited = 0
	}
	clear(m.boosted)
	m.boosted = m.boosted[:0]

	before := make([]int, len(m.waiting))
	for i, r := range m.waiting {
		before[i] = r.level
	}
	m.relevelLocked(m.waiting)
	for {
		raised := m.bequeathLocked(slices.Clone(m.waiting))
		if len(raised) == 0 {
			break
		}
		// A chain is followed to its end before everyone is looked at again, for
		// the edges that they have gained by being overtaken.
		for len(raised) > 0 {
			m.relevelLocked(raised)
			raised = m.bequeathLocked(raised)
		}
	}
	for i, r := range m.waiting {
		// Each one returned costs a search, so leave out those with nobody to pass.
		if r.level != before[i] && (m.wantedRanges.count > 0 || len(r.entry.queue) > 1) {
			moved = append(moved, r)
		}
	}
	return moved
}

// bequeathLocked passes the levels of from one step along their edges, and
// returns the requests of those who gained by it. It overwrites from.
func (m *Manager) bequeathLocked(from []*request) (raised []*request) {
	from = slices.DeleteFunc(from, func(r *request) bool { return r.level == 0 })
	// With the best first, an edge already followed has nothing more to give.
	slices.SortFunc(from, func(a, b *request) int { return cmp.Compare(b.level, a.level) })
	m.search++
	for _, r := range from {
		m.blockersLocked(r, newEdges, func(o *Owner) bool {
			m.steps++
			if r.level > o.level() {
				if o.inherited == 0 {
					m.boosted = append(m.boosted, o)
				}
				if o.inherited = r.level; o.request.queued {
					raised = append(raised, &o.request)
				}
			}
			return true
		})
	}
	return raised
}

func (o *Owner) level() int { return max(o.identity.Priority, o.inherited) }

// relevelLocked queues requests at their owners' levels, sorting each queue once.
func (m *Manager) relevelLocked(requests []*request) {
	for _, r := range requests {
		if level := r.owner.level(); r.level != level {
			if r.level = level; r.entry != nil {
				r.entry.unsorted = true
			} else {
				r.rangeQueue.unsorted = true
			}
		}
	}
	for _, r := range requests {
		if q := r.rangeQueue; q != nil && q.unsorted {
			slices.SortFunc(q.requests, compareRequests)
			q.unsorted = false
		}
		if e := r.entry; e != nil && e.unsorted {
			s := m.shardOf(e.hash)
			s.mu.Lock()
			slices.SortFunc(e.queue, compareRequests)
			slices.SortFunc(e.writers, compareRequests)
			e.unsorted = false
			s.mu.Unlock()
		}
	}
}
