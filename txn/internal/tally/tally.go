// Package tally keeps running sums that snapshots can read without a lock.
package tally

import (
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/seqlock"
	"github.com/txkv/txkv/txn/internal/table"
)

// Tally is a running sum over rows: a ledger's total, or a database's size.
//
// Commits add to it in the commit section, so they never queue for it. Nearly
// every reader wants the latest sum, and gets it from the seqlock. One with an
// older snapshot, or that keeps meeting writes, goes through the history.
type Tally struct {
	latest  seqlock.Lock // the commit that last changed it, and the sum's halves
	history *table.Row
	first   Sum // the sum before the history starts
}

func (y *Tally) sumAt(v *table.Version) Sum {
	if v == nil {
		return y.first
	}
	return unpack(v.Value)
}

// Init starts the tally at sum.
func (y *Tally) Init(sum Sum) {
	y.history, y.first = mvcc.Detached[table.Value](), sum
	y.latest.Store(seqlock.Words{0, uint64(sum.hi), sum.lo})
}

// Add is part of commit seq, and runs in its commit section.
func (y *Tally) Add(store *table.Store, seq uint64, amount Sum) {
	if amount == (Sum{}) {
		return
	}
	sum := y.sumAt(y.history.Newest()).Plus(amount)
	store.Put(y.history, sum.pack())
	y.latest.Store(seqlock.Words{seq, uint64(sum.hi), sum.lo})
}

// Read returns the sum as of a snapshot, or with nil the newest, and the commit that made it.
func (y *Tally) Read(snap *mvcc.Snapshot) (_ Sum, seq uint64) {
	if w, ok := y.latest.Load(); ok && (snap == nil || w[0] <= snap.Seq()) {
		return Sum{int64(w[1]), w[2]}, w[0]
	}
	v := y.history.Newest()
	if snap != nil {
		v = y.history.At(snap)
	}
	return y.sumAt(v), v.Seq()
}
