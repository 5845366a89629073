package lockmgr

import "slices"

// edges says how many of a request's wait-for edges are wanted.
type edges uint8

const (
	everyEdge edges = iota
	// newEdges leaves out those that an earlier request for the same key, in the
	// same mode, has yielded in this search. A queue has quadratically many
	// edges, and this way a search reads it once.
	newEdges
	// enoughEdges also leaves out all but the first conflicting request in a
	// key's queue while nobody waits for a range. The others lead only to the same
	// holders, so the graph has a cycle without them if it has one with them.
	enoughEdges
)

// sweep is how much of an entry one search has yielded for requests in one mode.
type sweep struct {
	search  uint64
	queue   int32
	holders bool
}

// blockerLocked returns an owner that r waits for, or nil. It prefers the request
// just ahead, so that each in a queue is looked at again only as its turn nears.
func (m *Manager) blockerLocked(r *request) (blocker *Owner) {
	m.steps++
	if r.entry != nil && !r.upgrade {
		rivals := r.entry.rivals(r.mode)
		if i, _ := slices.BinarySearchFunc(rivals, r, compareRequests); i > 0 {
			return rivals[i-1].owner
		}
	}
	note := func(o *Owner) bool {
		blocker = o
		return false
	}
	if none := m.yieldRangeRivalsLocked(r, note); none {
		m.blockersLocked(r, everyEdge, note)
	}
	return blocker
}

// blockersLocked yields the owners that r waits for, by rules 1, 2 and 4,
// holders first and some more than once. It returns false if yield did. A shard
// may be locked during yield.
func (m *Manager) blockersLocked(r *request, want edges, yield func(*Owner) bool) bool {
	switch {
	case r.entry == nil:
		return m.yieldAllHoldersLocked(r, yield) && m.yieldKeyRivalsLocked(r, yield) && m.yieldRangeRivalsLocked(r, yield)
	case r.upgrade:
		// Only upgrades are ahead of it in the queue, and they are holders.
		return m.yieldAllHoldersLocked(r, yield) && m.yieldRangeRivalsLocked(r, yield)
	}
	return m.yieldKeyBlockersLocked(r, want, yield) && m.yieldRangeRivalsLocked(r, yield)
}

// yieldKeyBlockersLocked yields the holders of r's key and the queue ahead of r.
// Its owner has no hold on the key, so these depend only on r's mode and place.
func (m *Manager) yieldKeyBlockersLocked(r *request, want edges, yield func(*Owner) bool) bool {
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
	for rivals := e.rivals(r.mode); int(swept.queue) < len(rivals) && compareRequests(rivals[swept.queue], r) < 0; swept.queue++ {
		if !yield(rivals[swept.queue].owner) {
			return false
		}
		if want == enoughEdges && m.wantedRanges.count == 0 {
			break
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

// yieldKeyRivalsLocked yields the owners of the requests for keys that r, which
// wants a range, waits behind. By rule 4 that is none for a key that it holds.
func (m *Manager) yieldKeyRivalsLocked(r *request, yield func(*Owner) bool) bool {
	if len(m.waiting) == m.wantedRanges.count {
		return true
	}
	for gap := range r.owner.ranges.all.gaps(r.span) {
		for e := range m.entriesLocked(gap) {
			if len(e.queue) == 0 || r.owner.holds(e) {
				continue
			}
			for _, w := range e.rivals(r.mode) {
				ahead := compareRequests(w, r) < 0
				if ahead && !yield(w.owner) {
					return false
				}
				if !ahead && !w.upgrade {
					break
				}
			}
		}
	}
	return true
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

// blocksRange reports whether o, which is waiting, holds a lock that a request
// for span waits for.
func (o *Owner) blocksRange(span Span, mode Mode) bool {
	if o.ranges.blocking(mode).overlaps(span) {
		return true
	}
	// An owner that is taking many keys asks again for each, and the answer stays.
	for n := range o.held {
		o.m.steps++
		i := (o.blocker + n) % len(o.held)
		if e := o.held[i].entry; span.contains(e.key) && o.modeOn(e).conflicts(mode) {
			o.blocker = i
			return true
		}
	}
	return false
}
