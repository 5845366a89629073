package lockmgr

import "slices"

// reach says how many of a request's wait-for edges are wanted.
type reach uint8

const (
	everyEdge reach = iota
	// newEdges leaves out those that an earlier request for the same key, in the
	// same mode, has yielded in this search. A queue has quadratically many
	// edges, and this way a search reads it once.
	newEdges
	// enoughEdges also leaves out all but the first conflicting request in a
	// key's queue while no range is in use. The others lead only to the same
	// holders, so the graph has a cycle without them if it has one with them.
	enoughEdges
)

// sweep is how much of an entry one search has yielded for requests in one mode.
type sweep struct {
	search  uint64
	queue   int32
	holders bool
}

func (m *Manager) blockedLocked(r *request) bool {
	return !m.blockersLocked(r, everyEdge, func(*Owner) bool { return false })
}

// blockersLocked yields the owners that r waits for, by rules 1, 2 and 4,
// holders first and some more than once. It returns false if yield did. A shard
// may be locked during yield.
func (m *Manager) blockersLocked(r *request, want reach, yield func(*Owner) bool) bool {
	switch {
	case r.entry == nil:
		return m.yieldAllHoldersLocked(r, yield) && yieldRivals(m.waiting, r, yield)
	case r.upgrade:
		// Only upgrades are ahead of it in the queue, and they are holders.
		return m.yieldAllHoldersLocked(r, yield) && yieldRivals(m.rangeQueue, r, yield)
	}
	return m.yieldKeyBlockersLocked(r, want, yield) && yieldRivals(m.rangeQueue, r, yield)
}

// yieldKeyBlockersLocked yields the holders of r's key and the queue ahead of r.
// Its owner has no hold on the key, so these depend only on r's mode and place.
func (m *Manager) yieldKeyBlockersLocked(r *request, want reach, yield func(*Owner) bool) bool {
	e, swept := r.entry, new(sweep)
	if want != everyEdge {
		if swept = &e.sweeps[r.mode-1]; swept.search != m.search {
			*swept = sweep{search: m.search}
		}
	}
	if !swept.holders {
		swept.holders = true
		if !m.yieldAllHoldersLocked(r, yield) {
			return false
		}
	}
	for ; compareRequests(e.queue[swept.queue], r) < 0; swept.queue++ {
		if w := e.queue[swept.queue]; w.mode.conflicts(r.mode) {
			if !yield(w.owner) {
				return false
			}
			if want == enoughEdges && m.ranges.Load() == 0 {
				break
			}
		}
	}
	return true
}

// yieldAllHoldersLocked yields those whose keys or ranges conflict with r.
func (m *Manager) yieldAllHoldersLocked(r *request, yield func(*Owner) bool) bool {
	if r.entry == nil {
		return m.yieldKeyHoldersLocked(r, yield) && m.yieldRangeHoldersLocked(r, yield)
	}
	return yieldHolders(r.entry, r, yield) && m.yieldRangeHoldersLocked(r, yield)
}

// yieldKeyHoldersLocked is for a request for a range. Nobody can be in its way
// in the parts that its owner holds already.
func (m *Manager) yieldKeyHoldersLocked(r *request, yield func(*Owner) bool) bool {
	for gap := range r.owner.ranges.granting(r.mode).gaps(r.span) {
		for e := range m.entriesLocked(gap) {
			if !yieldHolders(e, r, yield) {
				return false
			}
		}
	}
	return true
}

func yieldHolders(e *entry, r *request, yield func(*Owner) bool) bool {
	if r.mode == Shared && len(e.holders) > 1 {
		return true // they are all shared
	}
	for _, h := range e.holders {
		if h.owner != r.owner && h.mode.conflicts(r.mode) && !yield(h.owner) {
			return false
		}
	}
	return true
}

func (m *Manager) yieldRangeHoldersLocked(r *request, yield func(*Owner) bool) bool {
	for _, o := range m.rangeHolders {
		if o != r.owner && r.meets(o.ranges.blocking(r.mode)) && !yield(o) {
			return false
		}
	}
	return true
}

// yieldRivals needs r, or else each of the rivals, to want a range.
func yieldRivals(rivals []*request, r *request, yield func(*Owner) bool) bool {
	for _, w := range rivals {
		if compareRequests(w, r) < 0 && r.overlaps(w) && r.yieldsTo(w) && !yield(w.owner) {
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
	if !r.mode.conflicts(w.mode) {
		return false
	}
	if w.entry != nil {
		return !r.owner.holds(w.entry)
	}
	return !r.owner.blocksRange(w)
}

// holds reports whether o, which is waiting, has e's key, alone or within a
// range. It needs e to have a queue, or its shard to be locked.
func (o *Owner) holds(e *entry) bool {
	if o.ranges.all.contains(e.key) {
		return true
	}
	// Either list would do, and either can be long.
	if len(o.held) < len(e.holders) {
		return slices.ContainsFunc(o.held, func(h heldKey) bool { return h.entry == e })
	}
	return e.modeOf(o) != 0
}

// blocksRange reports whether o, which is waiting, holds a lock that w waits for.
func (o *Owner) blocksRange(w *request) bool {
	if o.ranges.blocking(w.mode).overlaps(w.span) {
		return true
	}
	// An owner that is taking many keys asks again for each, and the answer stays.
	for n := range o.held {
		o.m.steps++
		i := (o.blocker + n) % len(o.held)
		if e := o.held[i].entry; w.span.contains(e.key) && o.modeOn(e).conflicts(w.mode) {
			o.blocker = i
			return true
		}
	}
	return false
}
