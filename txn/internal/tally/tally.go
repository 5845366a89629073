package txn

import (
	"encoding/binary"
	"math/bits"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/seqlock"
)

// tally is a running sum over rows: a ledger's total, or a database's size.
//
// Commits add to it in the commit section, so they never queue for it. Nearly
// every reader wants the latest sum, and gets it from the seqlock. One with an
// older snapshot, or that keeps meeting writes, goes through the history.
type tally struct {
	latest  seqlock.Lock // the commit that last changed it, and the sum's halves
	history *row
	first   int128 // the sum before the history starts
}

func (y *tally) sumAt(v *version) int128 {
	if v == nil {
		return y.first
	}
	return unpack(v.Value)
}

func (y *tally) init(sum int128) {
	y.history, y.first = mvcc.Detached[value](), sum
	y.latest.Store(seqlock.Words{0, uint64(sum.hi), sum.lo})
}

func (y *tally) add(store *mvcc.Store[value], seq uint64, amount int128) {
	if amount == (int128{}) {
		return
	}
	sum := y.sumAt(y.history.Newest()).plus(amount)
	store.Link(y.history, &version{Value: sum.pack()})
	y.latest.Store(seqlock.Words{seq, uint64(sum.hi), sum.lo})
}

// readTally returns y as of the snapshot, or as it stands if its rows are locked.
func (t *transaction) readTally(y *tally) int128 {
	if w, ok := y.latest.Load(); ok && (!t.opts.ReadOnly || w[0] <= t.snap.Seq()) {
		t.observe(w[0])
		return int128{int64(w[1]), w[2]}
	}
	v := y.history.Newest()
	if t.opts.ReadOnly {
		v = y.history.At(t.snap)
	}
	t.observe(v.Seq())
	return y.sumAt(v)
}

// int128 holds any sum of 64-bit values that could fit in memory.
type int128 struct {
	hi int64
	lo uint64
}

func widen(n int64) int128 { return int128{n >> 63, uint64(n)} }

func (a int128) plus(b int128) int128 {
	lo, carry := bits.Add64(a.lo, b.lo, 0)
	return int128{a.hi + b.hi + int64(carry), lo}
}

func (a int128) minus(b int128) int128 {
	lo, borrow := bits.Sub64(a.lo, b.lo, 0)
	return int128{a.hi - b.hi - int64(borrow), lo}
}

func (a int128) narrow() (n int64, fits bool) { return int64(a.lo), a == widen(int64(a.lo)) }

func (a int128) pack() value {
	n, fits := a.narrow()
	if fits {
		return value{n: n}
	}
	return value{n: n, more: &attrs{text: string(binary.BigEndian.AppendUint64(nil, uint64(a.hi)))}}
}

func unpack(v value) int128 {
	if v.more == nil {
		return widen(v.n)
	}
	return int128{int64(binary.BigEndian.Uint64([]byte(v.more.text))), uint64(v.n)}
}
