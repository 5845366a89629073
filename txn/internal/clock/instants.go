package clock

import (
	"math"
	"sync/atomic"
)

// Instant is the time of a read-write transaction for which time stands still. The
// clock lists those in use, so that a key which was alive at one is not removed
// unnoticed, and so that [Clock.SetBack] can move them with the deadlines.
type Instant struct {
	time  atomic.Int64
	holds bool // whether no tick may pass it
}

// Time returns zero unless the instant is in use.
func (i *Instant) Time() int64 { return i.time.Load() }

// Freeze sets an unused instant to the present, until [Clock.Thaw].
func (c *Clock) Freeze(i *Instant) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.freezeLocked(i)
}

// Hold is [Clock.Freeze], and also keeps every key that is alive now from expiring.
func (c *Clock) Hold(i *Instant) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.freezeLocked(i)
	i.holds = true
	c.holds.Add(1)
}

func (c *Clock) freezeLocked(i *Instant) {
	i.time.Store(c.Now())
	c.instants[i] = struct{}{}
}

// Thaw ends the use of an instant, if it is in use.
func (c *Clock) Thaw(i *Instant) {
	if i.Time() == 0 {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.instants, i)
	i.time.Store(0)
	if i.holds {
		i.holds = false
		c.holds.Add(-1)
	}
}

// Earliest returns the earliest of the last tick's time and the instants in use. A
// key whose deadline is before it is of no more interest to any of them.
func (c *Clock) Earliest() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	earliest := c.time.Load()
	for i := range c.instants {
		earliest = min(earliest, i.Time())
	}
	return earliest
}

// IsHeld reports whether a [Clock.Hold] keeps the time from passing a deadline.
func (c *Clock) IsHeld(deadline int64) bool {
	if c.holds.Load() == 0 {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.ceilingLocked() <= deadline
}

// ceilingLocked returns the latest time that a tick may set.
func (c *Clock) ceilingLocked() int64 {
	ceiling := int64(math.MaxInt64)
	if c.holds.Load() == 0 {
		return ceiling
	}
	for i := range c.instants {
		if i.holds {
			ceiling = min(ceiling, i.Time())
		}
	}
	return max(ceiling, c.time.Load())
}
