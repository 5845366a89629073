package lockmgr

// reach says how many of a request's wait-for edges are wanted.
type reach bool

const (
	everyEdge reach = false
	// enoughEdges leaves out all but the first conflicting request in a key's
	// queue while no range is in use. The others lead only to the same holders,
	// and following them would make a search quadratic in the queue's length.
	enoughEdges reach = true
)

func (m *Manager) blockedLocked(r *request) bool {
	return !m.blockersLocked(r, enoughEdges, func(*Owner) bool { return false })
}

// blockersLocked yields the owners that r waits for, by rules 1 and 2, holders
// first and some more than once. It returns false if yield did. A shard may be
// locked during yield.
func (m *Manager) blockersLocked(r *request, want reach, yield func(*Owner) bool) bool {
	if r.entry != nil {
		if !yieldHolders(r.entry, r, yield) {
			return false
		}
	} else {
		for e := range m.entries() {
			if r.span.contains(e.key) && !yieldHolders(e, r, yield) {
				return false
			}
		}
	}
	for _, o := range m.rangeHolders {
		if o != r.owner && r.meets(o.ranges.blocking(r.mode)) && !yield(o) {
			return false
		}
	}

	rivals := m.waiting
	if r.entry != nil {
		for _, w := range r.entry.queue {
			if w == r {
				break
			}
			if r.yieldsTo(w) {
				if !yield(w.owner) {
					return false
				}
				if want == enoughEdges && m.ranges.Load() == 0 {
					break
				}
			}
		}
		rivals = m.rangeQueue
	}
	for _, w := range rivals {
		if compareRequests(w, r) < 0 && r.overlaps(w) && r.yieldsTo(w) && !yield(w.owner) {
			return false
		}
	}
	return true
}

func yieldHolders(e *entry, r *request, yield func(*Owner) bool) bool {
	for _, h := range e.holders {
		if h.owner != r.owner && h.mode.conflicts(r.mode) && !yield(h.owner) {
			return false
		}
	}
	return true
}

func (r *request) meets(set spanSet) bool {
	if r.entry != nil {
		return set.contains(r.entry.key)
	}
	return set.overlaps(r.span)
}

// overlaps compares two requests, of which at least one wants a range.
func (r *request) overlaps(w *request) bool {
	switch {
	case r.entry != nil:
		return w.span.contains(r.entry.key)
	case w.entry != nil:
		return r.span.contains(w.entry.key)
	}
	return r.span.overlaps(w.span)
}

// yieldsTo reports whether r must wait for w, which overlaps it and is ahead.
func (r *request) yieldsTo(w *request) bool {
	return r.mode.conflicts(w.mode) && !r.owner.blocks(w)
}

// blocks reports whether o, which is waiting, holds a lock that w waits for.
func (o *Owner) blocks(w *request) bool {
	if w.meets(o.ranges.blocking(w.mode)) {
		return true
	}
	if w.entry != nil {
		return w.entry.modeOf(o).conflicts(w.mode)
	}
	for _, h := range o.held {
		if w.span.contains(h.entry.key) && o.modeOn(h.entry).conflicts(w.mode) {
			return true
		}
	}
	return false
}
