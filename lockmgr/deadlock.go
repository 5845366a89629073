package lockmgr

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// keptDeadlocks is how many cycles [Manager.Deadlocks] remembers.
const keptDeadlocks = 32

// Deadlock is a cycle of waits, and the error that its victim gets.
type Deadlock struct {
	Time time.Time
	// Cycle starts with the victim. Each wait is blocked by the next alone, and
	// the last by the first.
	Cycle []Wait
}

func (d *Deadlock) Error() string {
	steps := make([]string, len(d.Cycle))
	for i, w := range d.Cycle {
		steps[i] = fmt.Sprintf("%d waits for %d on %v", w.Owner.ID, w.BlockedBy[0], w.Span)
	}
	return "deadlock: " + strings.Join(steps, ", ")
}

// breakCycleLocked fails the victim of one cycle that runs through r, and
// reports whether there was one.
func (m *Manager) breakCycleLocked(r *request) bool {
	if !r.queued {
		return false
	}
	cycle := m.findCycleLocked(r.owner)
	if cycle == nil {
		return false
	}
	victim := slices.MinFunc(cycle, func(a, b *Owner) int {
		return cmp.Or(cmp.Compare(a.identity.Priority, b.identity.Priority), cmp.Compare(b.identity.Born, a.identity.Born))
	})
	m.failLocked(&victim.request, m.recordLocked(cycle, slices.Index(cycle, victim)))
	return true
}

// findCycleLocked returns a shortest cycle through start, or nil. A longer one
// could include a bystander, whose loss would not end the deadlock.
func (m *Manager) findCycleLocked(start *Owner) []*Owner {
	m.search++
	var scratch [16]*Owner
	frontier := append(scratch[:0], start)
	for i := 0; i < len(frontier); i++ {
		from := frontier[i]
		open := m.blockersLocked(&from.request, enoughEdges, func(to *Owner) bool {
			m.steps++
			if to != start && to.request.queued && to.visited != m.search {
				to.visited, to.cameFrom = m.search, from
				frontier = append(frontier, to)
			}
			return to != start
		})
		if !open {
			cycle := []*Owner{from}
			for from != start {
				from = from.cameFrom
				cycle = append(cycle, from)
			}
			slices.Reverse(cycle)
			return cycle
		}
	}
	return nil
}

func (m *Manager) recordLocked(cycle []*Owner, victim int) *Deadlock {
	d := Deadlock{Time: time.Now(), Cycle: make([]Wait, len(cycle))}
	for i := range cycle {
		o, next := cycle[(victim+i)%len(cycle)], cycle[(victim+i+1)%len(cycle)]
		d.Cycle[i] = o.request.wait()
		d.Cycle[i].BlockedBy = []uint64{next.identity.ID}
	}
	if len(m.recent) == keptDeadlocks {
		m.recent = slices.Delete(m.recent, 0, 1)
	}
	m.recent = append(m.recent, d)
	m.deadlocks.Add(1)
	return &d
}

// Deadlocks returns the most recent cycles, the newest first. Their contents
// are shared, and must not be changed.
func (m *Manager) Deadlocks() []Deadlock {
	m.mu.Lock()
	defer m.mu.Unlock()
	recent := slices.Clone(m.recent)
	slices.Reverse(recent)
	return recent
}
