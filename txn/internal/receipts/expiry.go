package receipts

import (
	"math"
	"slices"
)

// fewPages can wait for a checkpoint that comes for another reason.
const fewPages = 256

// Changed is signalled when [Book.Next] may have become earlier.
func (b *Book) Changed() <-chan struct{} { return b.changed }

func (b *Book) signal() {
	select {
	case b.changed <- struct{}{}:
	default:
	}
}

// lastDeadline is zero if all of the slice's namespaces have been abandoned.
func (s *slice) lastDeadline() (last int64) {
	for _, sh := range s.shares {
		last = max(last, sh.deadline)
	}
	return last
}

// Next returns the earliest deadline after which a slice can be retired, or the largest
// int64, and whether any that has been retired has yet to be removed.
func (b *Book) Next() (deadline int64, retired bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	deadline = math.MaxInt64
	for _, s := range b.slices {
		if s.retiredAt == 0 {
			deadline = min(deadline, s.lastDeadline())
		} else if !s.removed {
			retired = true
		}
	}
	return deadline, retired
}

// Retire is part of commit seq, from which every deadline before the given time has passed.
// It returns the footprint of the slices that are then of use only to older snapshots.
func (b *Book) Retire(before int64, seq uint64) (footprint int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slices {
		if s.retiredAt != 0 || s.lastDeadline() >= before {
			continue
		}
		for _, sh := range s.shares {
			footprint += sh.footprint
		}
		if s.shares, s.retiredAt = nil, seq; s == b.open {
			b.open = nil
		}
	}
	return footprint
}

// Remove frees the retired slices that nobody can see, given the visible commit and, in order,
// the earlier ones that snapshots read at. It reports whether so much now waits to be deleted
// that a checkpoint is worth its cost.
func (b *Book) Remove(visible uint64, earlier []uint64) (wantsCheckpoint bool) {
	b.mu.Lock()
	var removedSlices, removedPages, allPages int
	var some bool
	for _, s := range b.slices {
		if s.retiredAt != 0 && s.retiredAt <= visible && !s.removed && !s.isSeenAtAny(earlier) {
			b.removeLocked(s)
			some = true
		}
		if allPages += s.written; s.removed {
			removedSlices++
			removedPages += s.written
		}
	}
	sweep := some && b.stale > b.indexed/4
	b.mu.Unlock()
	if sweep {
		b.sweep()
	}
	return some && (removedPages > max(allPages/8, fewPages) || removedSlices >= maxRemovedSlices)
}

// isSeenAtAny reports whether any of the commits, which are in order, falls in a retired slice's life.
func (s *slice) isSeenAtAny(seqs []uint64) bool {
	i, _ := slices.BinarySearch(seqs, s.openedAt)
	return i < len(seqs) && seqs[i] < s.retiredAt
}

func (b *Book) removeLocked(s *slice) {
	b.stale += s.receipts
	if s.removed = true; !b.onDisk {
		delete(b.slices, s.number)
	}
}

// sweep takes the entries of removed slices out of the index, a shard at a time.
func (b *Book) sweep() {
	for i := range len(index{}) {
		b.mu.Lock()
		dropped := b.index[i].retain(func(n PageNumber) bool {
			s := b.slices[n.slice()]
			return s != nil && !s.removed
		})
		b.indexed -= dropped
		b.stale -= dropped
		b.mu.Unlock()
	}
}
