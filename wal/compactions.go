package wal

import (
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
)

// compactions lets Pebble run one compaction at a time, and start none during a checkpoint.
//
// A table that is flushed then has the checkpoint's key as well as new log, so it overlaps
// all the older log. Pebble would rewrite that several times, just before it is deleted.
type compactions struct {
	paused  atomic.Bool
	running atomic.Bool
	wanted  signal // Pebble may have a compaction that is waiting
	failed  <-chan struct{}
	closing chan struct{}
	stopped chan struct{} // closed once no compaction that was refused will ever start
}

func newCompactions(failed <-chan struct{}) *compactions {
	return &compactions{wanted: newSignal(), failed: failed, closing: make(chan struct{}), stopped: make(chan struct{})}
}

func (c *compactions) pause() { c.paused.Store(true) }

func (c *compactions) resume() {
	c.paused.Store(false)
	c.wanted.raise()
}

func (c *compactions) claim() bool { return !c.paused.Load() && c.running.CompareAndSwap(false, true) }

// Register implements [pebble.CompactionScheduler]. Once it has been refused, Pebble
// waits to be called.
func (c *compactions) Register(_ int, db pebble.DBForCompaction) {
	go func() {
		defer close(c.stopped)
		for {
			select {
			case <-c.wanted:
			case <-c.failed:
				return
			case <-c.closing:
				return
			}
			if c.claim() && !db.Schedule(c) {
				c.running.Store(false)
			}
		}
	}()
}

// Unregister implements [pebble.CompactionScheduler].
func (c *compactions) Unregister() {
	c.pause()
	close(c.closing)
	<-c.stopped
}

// TrySchedule implements [pebble.CompactionScheduler].
func (c *compactions) TrySchedule() (bool, pebble.CompactionGrantHandle) {
	if c.claim() {
		return true, c
	}
	c.wanted.raise() // the loop may hold the claim, for a compaction that it did not find
	return false, nil
}

// Done implements [pebble.CompactionGrantHandle].
func (c *compactions) Done() {
	c.running.Store(false)
	c.wanted.raise()
}

// The rest of those two interfaces is of no use here.

func (*compactions) UpdateGetAllowedWithoutPermission()                {}
func (*compactions) Started()                                          {}
func (*compactions) MeasureCPU(pebble.CompactionGoroutineKind)         {}
func (*compactions) CumulativeStats(pebble.CompactionGrantHandleStats) {}
