package tally

import (
	"cmp"
	"encoding/binary"
	"math/bits"

	"github.com/txkv/txkv/txn/internal/table"
)

// Sum is a 128-bit integer, and so holds any sum of 64-bit values that could fit in memory.
type Sum struct {
	hi int64
	lo uint64
}

// Widen returns n as a Sum.
func Widen(n int64) Sum { return Sum{n >> 63, uint64(n)} }

// Plus returns a+b.
func (a Sum) Plus(b Sum) Sum {
	lo, carry := bits.Add64(a.lo, b.lo, 0)
	return Sum{a.hi + b.hi + int64(carry), lo}
}

// Minus returns a-b.
func (a Sum) Minus(b Sum) Sum {
	lo, borrow := bits.Sub64(a.lo, b.lo, 0)
	return Sum{a.hi - b.hi - int64(borrow), lo}
}

// Compare is [cmp.Compare] for sums.
func (a Sum) Compare(b Sum) int { return cmp.Or(cmp.Compare(a.hi, b.hi), cmp.Compare(a.lo, b.lo)) }

// Narrow returns a as a 64-bit integer, and whether it fits.
func (a Sum) Narrow() (n int64, fits bool) { return int64(a.lo), a == Widen(int64(a.lo)) }

func (a Sum) pack() table.Value {
	n, fits := a.Narrow()
	if fits {
		return table.Int(n)
	}
	return table.Text(string(binary.BigEndian.AppendUint64(nil, uint64(a.hi))), table.NoDeadline).WithNumber(n)
}

func unpack(v table.Value) Sum {
	if v.IsPlain() {
		return Widen(v.Number())
	}
	return Sum{int64(binary.BigEndian.Uint64([]byte(v.Text()))), uint64(v.Number())}
}
