// Package libm has the functions of C's math library that Lua needs. A script sees every digit of a result, so they aim
// at the bits that Redis gets from glibc 2.36 on amd64, which Go's math package often misses.
//
//   - Fmod is exact.
//   - Log and the circular functions work to about 70 bits and round once. They differ from glibc where it does not
//     round correctly, which is rare.
//   - Exp, Pow, Log10 and the hyperbolic functions round at the same steps as glibc, because correct rounding would
//     differ from it in results that scripts meet, such as 10^23.
//   - Special cases follow C99, and a NaN has the sign that glibc gives it, since Lua prints that sign.
//
// The results are the same on every processor. Go may fuse x*y + z into one rounding, even across statements and calls,
// so an inexact product that feeds a sum is always written as math.FMA or inside float64(), which forbids that.
// Processors also disagree on the sign of a new NaN, so no NaN comes from arithmetic.
package libm

import (
	"math"
	"math/bits"
)

var (
	positiveNaN = math.Float64frombits(0x7ff8 << 48)
	negativeNaN = math.Float64frombits(0xfff8 << 48)
)

// invalid is the result for an argument outside a function's domain: x if it is already a NaN, and otherwise nan.
func invalid(x, nan float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return nan
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// withSignOf negates v if x has its sign bit set, which extends an odd function to negative arguments.
func withSignOf(x, v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) ^ math.Float64bits(x)&(1<<63))
}

// twoTo returns 2^k, for k from -1022 to 1023.
func twoTo(k int) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// decompose returns the 53-bit m and the e for which x = m·2^e. x must be positive and finite.
func decompose(x float64) (m uint64, e int) {
	f, e := math.Frexp(x)
	return uint64(f * (1 << 53)), e - 53
}

// Fmod returns the remainder of x/y, with the sign of x.
func Fmod(x, y float64) float64 {
	a, b := math.Abs(x), math.Abs(y)
	switch {
	case a < b:
		return x
	case !finite(a) || b == 0 || math.IsNaN(b):
		return invalid(x, invalid(y, negativeNaN))
	}
	if q := a / b; q < 1<<53 {
		// Rounding can make the quotient one too large, but never too small.
		r := math.FMA(-float64(int64(q)), b, a)
		if r < 0 {
			r += b
		}
		return math.Copysign(r, x)
	}
	ma, ea := decompose(a)
	mb, eb := decompose(b)
	r := ma % mb
	for left := ea - eb; left > 0; left -= 64 {
		shift := min(left, 64)
		_, r = bits.Div64(r>>(64-shift), r<<shift, mb)
	}
	return math.Copysign(math.Ldexp(float64(r), eb), x)
}
