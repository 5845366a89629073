package rcu

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	firstSlots = 16
	// probes is how many slots a reader tries before it adds more.
	probes = 12
)

// Epochs tracks which moments readers are reading at. The zero value is ready,
// at epoch zero.
//
// Invariant: a reader's epoch is either among those that [Epochs.InUse] lists,
// or no older than the current epoch that it returns. A reader announces its
// epoch and then checks the current one; InUse reads them in the other order.
type Epochs struct {
	current atomic.Uint64
	_       [56]byte
	slots   Cell[[]*slot]
	growing sync.Mutex
}

// slot fills a cache line, so that readers do not slow each other.
type slot struct {
	epoch atomic.Uint64 // one more than the epoch, or zero if free
	_     [56]byte
}

// Reader is one read at a time. Reusing a Reader is cheaper than a new one.
type Reader struct {
	epochs *Epochs // that slot belongs to
	slot   *slot
	inside bool
}

// Current returns the epoch that a new reader would get.
func (e *Epochs) Current() uint64 { return e.current.Load() }

// Advance moves the current epoch forward. Writers order themselves.
func (e *Epochs) Advance(epoch uint64) { e.current.Store(epoch) }

// Enter starts a read at the later of the current epoch and atLeast, and
// returns that epoch. It waits for no writer. End the read with [Reader.Exit].
func (e *Epochs) Enter(r *Reader, atLeast uint64) uint64 {
	if r.inside {
		panic("rcu: the reader has already entered")
	}
	r.inside = true
	epoch := max(e.current.Load(), atLeast)
	if r.epochs != e || !r.slot.epoch.CompareAndSwap(0, epoch+1) {
		r.epochs, r.slot = e, e.claimSlot(epoch)
	}
	for {
		current := e.current.Load()
		if current <= epoch {
			return epoch
		}
		epoch = current
		r.slot.epoch.Store(epoch + 1)
	}
}

// Exit ends the read, if there is one.
func (r *Reader) Exit() {
	if r.inside {
		r.inside = false
		r.slot.epoch.Store(0)
	}
}

func (e *Epochs) claimSlot(epoch uint64) *slot {
	for {
		slots := e.slots.Load()
		for i := 0; slots != nil && i < probes; i++ {
			if s := (*slots)[rand.N(len(*slots))]; s.epoch.CompareAndSwap(0, epoch+1) {
				return s
			}
		}
		e.grow(slots)
	}
}

// grow doubles the slots, unless another reader just did.
func (e *Epochs) grow(crowded *[]*slot) {
	e.growing.Lock()
	defer e.growing.Unlock()
	if e.slots.Load() != crowded {
		return
	}
	var slots []*slot
	if crowded != nil {
		slots = slices.Clone(*crowded)
	}
	for range max(len(slots), firstSlots) {
		slots = append(slots, new(slot))
	}
	e.slots.Publish(&slots)
}

// InUse returns the current epoch, and the older ones that readers are in,
// each once and in ascending order. No read will start at any other older one.
func (e *Epochs) InUse() (current uint64, older []uint64) {
	current = e.current.Load()
	if slots := e.slots.Load(); slots != nil {
		for _, s := range *slots {
			if held := s.epoch.Load(); held != 0 && held-1 < current {
				older = append(older, held-1)
			}
		}
	}
	slices.Sort(older)
	return current, slices.Compact(older)
}
