package libm

import "math"

// The exponential is Tang's table method: e^x = 2^(n/expSteps) · e^r, with a polynomial for the small r.
//
// Its last steps are in plain float64 on purpose. A power such as 10^23 or 3^34 lies exactly halfway between two
// float64s, and glibc does not round it to even: it goes whichever way the rounding errors of this method push it.
// The same number of steps, degree and order of additions make the same errors, so none of them is free to change.
const (
	expSteps = 128
	expReach = math.Ln2 / (2 * expSteps) // The largest r.

	// The Taylor series stops at r^5, and the next two terms are folded into the earlier ones. With u = r², the best
	// stand-in for u³ that vanishes at 0 agrees with it at u = node and 2·node, the zeros of a shifted Chebyshev cubic.
	sqrt3 = 1.7320508075688772935
	node  = (2*sqrt3 - 3) * expReach * expReach
	exp2  = 1.0/2 - 2*node*node/720
	exp3  = 1.0/6 - 2*node*node/5040
	exp4  = 1.0/24 + 3*node/720
	exp5  = 1.0/120 + 3*node/5040
)

// An expEntry is the number value·(1+excess).
type expEntry struct{ value, excess float64 }

// expTable has 2^(j/expSteps) at j.
var expTable = func() (table [expSteps]expEntry) {
	for j := range table {
		v := taylorSeries(one, ln2.times(float64(j)/expSteps), 0, 1)
		table[j] = expEntry{v.hi, v.lo / v.hi}
	}
	return table
}()

// expWide returns e^x, for an x that is not a NaN.
func expWide(x wide) float64 {
	switch {
	case x.hi > 710:
		return math.Inf(1)
	case x.hi < -746:
		return 0
	}
	n := math.RoundToEven(x.hi * (expSteps / math.Ln2))
	r := math.FMA(-n, ln2Lo/expSteps, math.FMA(-n, ln2Hi/expSteps, x.hi)) + x.lo
	entry, k := expTable[int(n)&(expSteps-1)], int(n)>>7

	square := r * r
	growth := math.FMA(square, math.FMA(r, exp3, exp2), entry.excess+r)
	growth = math.FMA(square*square, math.FMA(r, exp5, exp4), growth)
	if x.hi > -512 {
		// The scale comes in two factors because 2^k alone may overflow.
		return math.FMA(entry.value, growth, entry.value) * twoTo(k-1) * 2
	}

	// Down here glibc rounds the product before it adds. The result is counted in units of the least normal number.
	// One below that has fewer bits, and adding 1 rounds it to just those, without rounding twice.
	value := float64(entry.value * twoTo(k+1022))
	v := orderedSum(value, float64(value*growth))
	if v.hi < 1 {
		return (one.add(v).hi - 1) * 0x1p-1022
	}
	return v.hi * 0x1p-1022
}

// Exp returns e^x.
func Exp(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return expWide(wide{x, 0})
}
