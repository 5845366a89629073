package libm

import "math"

// Pow returns x^y.
func Pow(x, y float64) float64 {
	if p, ok := smallPower(x, y); ok {
		return p
	}
	switch {
	case y == 0 || x == 1:
		return 1
	case math.IsNaN(y):
		return invalid(x, y)
	case !math.Signbit(x):
		return unsignedPow(x, y)
	case math.Abs(y) < 1<<53 && y == math.Trunc(y) && int64(y)&1 == 1:
		if math.IsNaN(x) {
			return math.Abs(x) // An odd power flips the sign even of a NaN.
		}
		return -unsignedPow(-x, y)
	case math.IsNaN(x):
		return x
	case y != math.Trunc(y) && x != 0 && finite(x):
		return negativeNaN
	}
	return unsignedPow(-x, y)
}

// unsignedPow returns x^y for an x without a sign, and a y that is neither zero nor a NaN.
func unsignedPow(x, y float64) float64 {
	switch {
	case x == 1 || math.IsNaN(x):
		return x
	case x == 0 || !finite(x) || math.Abs(y) > 0x1p64:
		if (x > 1) == (y > 0) {
			return math.Inf(1)
		}
		return 0
	}
	log := logWide(x)
	p := product(y, log.hi)
	return expWide(wide{p.hi, math.FMA(y, log.lo, p.lo)})
}

// smallPower multiplies out the whole powers that scripts use most. It declines a result that is near the ends of the
// range, or so near halfway between two float64s that expWide might choose the other one.
func smallPower(x, y float64) (p float64, ok bool) {
	if !(y >= 1 && y <= 64) || y != float64(int(y)) {
		return 0, false
	}
	n := int(y)
	switch {
	case x == 2:
		return twoTo(n), true
	case n <= 4:
		power := wide{x, 0}
		for range n - 1 {
			power = power.times(x)
		}
		size := math.Abs(power.hi)
		return power.hi, size > 0x1p-900 && size < 0x1p900 && math.FMA(power.lo, 1.05, power.hi) == power.hi
	case x != math.Trunc(x):
		return 0, false
	}
	// Products of whole numbers are exact below 2^53.
	for p = 1; n > 0; n, x = n>>1, x*x {
		if n&1 == 1 {
			p *= x
		}
	}
	return p, math.Abs(p) < 1<<53
}
