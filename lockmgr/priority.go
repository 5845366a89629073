package lockmgr

import "slices"

// inheritLocked works out rule 5 afresh, and reports whether any request's
// level changed. It costs nothing while no waiting owner has a priority.
//
// Levels decide who is ahead, and so who waits for whom, and so the levels.
// Starting from the owners' own and only ever raising them reaches an end.
func (m *Manager) inheritLocked() (changed bool) {
	if m.prioritized == 0 && len(m.boosted) == 0 {
		return false
	}
	for _, o := range m.boosted {
		o.inherited = 0
	}
	clear(m.boosted)
	m.boosted = m.boosted[:0]

	before := make([]int, len(m.waiting))
	for i, r := range m.waiting {
		before[i] = r.level
		m.setLevelLocked(r, r.owner.identity.Priority)
	}
	for m.bequeathLocked() {
		for _, r := range m.waiting {
			m.setLevelLocked(r, max(r.level, r.owner.inherited))
		}
	}
	for i, r := range m.waiting {
		changed = changed || r.level != before[i]
	}
	return changed
}

// bequeathLocked passes each request's level one step along its edges, and
// reports whether anyone gained by it.
func (m *Manager) bequeathLocked() (raised bool) {
	for _, r := range m.waiting {
		if r.level == 0 {
			continue
		}
		m.blockersLocked(r, everyEdge, func(o *Owner) bool {
			if r.level > max(o.identity.Priority, o.inherited) {
				if o.inherited == 0 {
					m.boosted = append(m.boosted, o)
				}
				o.inherited, raised = r.level, true
			}
			return true
		})
	}
	return raised
}

func (m *Manager) setLevelLocked(r *request, level int) {
	if r.level == level {
		return
	}
	r.level = level
	if e := r.entry; e != nil {
		s := m.shardOf(e.hash)
		s.mu.Lock()
		defer s.mu.Unlock()
		slices.SortFunc(e.queue, compareRequests)
	}
}
