package lockmgr

import (
	"maps"
	"slices"
	"time"
)

// The model is the grant rules written out naively, sharing no code with the
// manager. Keys are letters, and a set of them is a bit mask.
type letters uint8

// modelKeys is how many letters can be locked. One more bit is all beyond them.
const modelKeys = 5

// claim is what an owner holds or wants. The exclusive part is within the whole.
type claim struct {
	all, exclusive letters
}

func (c claim) conflicts(d claim) bool { return c.all&d.exclusive|c.exclusive&d.all != 0 }

func (c claim) plus(d claim) claim { return claim{c.all | d.all, c.exclusive | d.exclusive} }

func claimOf(span Span, mode Mode) (c claim) {
	for i := range modelKeys + 1 {
		if k := letter(i); span.Start <= k && (span.End == "" || k < span.End) {
			c.all |= 1 << i
		}
	}
	if mode == Exclusive {
		c.exclusive = c.all
	}
	return c
}

func letter(i int) string { return string(rune('a' + i)) }

type modelOwner struct {
	Identity
	level int // its own priority, or what it inherits
	holds claim

	wants    claim // empty unless it is waiting
	wantsKey bool
	asked    time.Time
	turn     int
}

func (o modelOwner) waiting() bool { return o.wants.all != 0 }

func (o modelOwner) upgrading() bool { return o.wantsKey && o.holds.all&o.wants.all != 0 }

func (o modelOwner) aheadOf(p modelOwner) bool {
	if o.wantsKey && p.wantsKey && o.upgrading() != p.upgrading() {
		return o.upgrading()
	}
	mine, theirs := o.asked.Add(-time.Duration(o.level)*priorityStep), p.asked.Add(-time.Duration(p.level)*priorityStep)
	return mine.Before(theirs) || mine.Equal(theirs) && o.turn < p.turn
}

func (o modelOwner) queuesBehind(p modelOwner) bool {
	blocksIt, holdsItsKey := o.holds.conflicts(p.wants), p.wantsKey && o.holds.all&p.wants.all != 0
	return o.wants.conflicts(p.wants) && p.aheadOf(o) && !blocksIt && !holdsItsKey
}

func (o modelOwner) waitsFor(p modelOwner) bool {
	return o.ID != p.ID && (o.wants.conflicts(p.holds) || o.queuesBehind(p))
}

func (o modelOwner) at(level int) modelOwner {
	o.level = max(o.Priority, level)
	return o
}

// model lists the owners by ID, less one.
type model []modelOwner

func (m model) blockers(o modelOwner) (ids []uint64) {
	for _, p := range m {
		if o.waitsFor(p) {
			ids = append(ids, p.ID)
		}
	}
	return ids
}

// reachable returns those whom o waits for, directly or through others.
func (m model) reachable(o modelOwner) []uint64 {
	seen := make(map[uint64]bool)
	for next := m.blockers(o); len(next) > 0; next = next[1:] {
		if id := next[0]; !seen[id] {
			seen[id] = true
			next = append(next, m.blockers(m[id-1])...)
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// ceiling is the most that anyone can inherit.
func (m model) ceiling() (best int) {
	for _, o := range m {
		if o.waiting() {
			best = max(best, o.Priority)
		}
	}
	return best
}
