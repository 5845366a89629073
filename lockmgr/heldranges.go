package lockmgr

import (
	"cmp"
	"strings"

	"github.com/txkv/txkv/internal/reach"
)

// heldRange is the part of a granted range that its owner did not hold before.
type heldRange struct {
	Span
	mode   Mode
	owner  *Owner
	serial uint64
}

func (h *heldRange) Compare(other *heldRange) int {
	return cmp.Or(strings.Compare(h.Start, other.Start), cmp.Compare(h.serial, other.serial))
}

func (h *heldRange) Outreaches(other *heldRange) bool { return h.endsLater(other.Span) }

// heldRanges is every owner's ranges, so that a request meets only those in its way.
type heldRanges struct {
	byMode     [Exclusive]reach.Index[*heldRange] // less one
	lastSerial uint64
}

func (x *heldRanges) grant(o *Owner, span Span, mode Mode) {
	for gap := range o.ranges.granting(mode).gaps(span) {
		x.lastSerial++
		h := &heldRange{gap, mode, o, x.lastSerial}
		x.byMode[mode-1].Insert(h)
		o.ranges.parts = append(o.ranges.parts, h)
	}
	o.ranges.add(span, mode)
}

func (x *heldRanges) release(o *Owner) {
	for _, h := range o.ranges.parts {
		x.byMode[h.mode-1].Delete(h)
	}
	o.ranges = ranges{}
}

// yieldRangeHoldersLocked yields those whose ranges conflict with r.
func (m *Manager) yieldRangeHoldersLocked(r *request, yield func(*Owner) bool) bool {
	switch {
	case m.ranges.Load() == 0:
		return true
	case r.entry != nil:
		return m.yieldHoldersWithinLocked(keySpan(r.entry.key), r, yield)
	}
	for gap := range r.owner.ranges.granting(r.mode).gaps(r.span) {
		if !m.yieldHoldersWithinLocked(gap, r, yield) {
			return false
		}
	}
	return true
}

func (m *Manager) yieldHoldersWithinLocked(span Span, r *request, yield func(*Owner) bool) bool {
	for mode := Exclusive; mode.conflicts(r.mode); mode-- {
		for h := range m.heldRanges.byMode[mode-1].Reaching(func(h *heldRange) bool { return h.endsAfter(span.Start) }) {
			if m.steps++; !span.endsAfter(h.Start) {
				break
			}
			if h.owner != r.owner && !yield(h.owner) {
				return false
			}
		}
	}
	return true
}

// owners returns those who hold a range that overlaps span.
func (x *heldRanges) owners(span Span) map[*Owner]bool {
	owners := make(map[*Owner]bool)
	for i := range x.byMode {
		for h := range x.byMode[i].All() {
			if h.overlaps(span) {
				owners[h.owner] = true
			}
		}
	}
	return owners
}
