package libm

import "math"

// These are glibc's identities, each in the range where glibc uses it. They are not correctly rounded, so
// an equivalent formula, or another order of operations, gives other digits.

const (
	oneSidedFrom = 22          // From here on, e^-x is lost beside e^x.
	expLimit     = 0x1.62e42p9 // This is just short of where e^x overflows.
)

// expm1 returns e^x - 1, for x from -2 to 44.
func expm1(x float64) float64 {
	n := math.Round(x * math.Log2E)
	reduced := wide{x, 0}.sub(ln2.times(n))
	r, k := reduced.hi, int(n)

	// Let g = (6/r)·(coth(r/2) - 2/r), whose series comes from the Bernoulli numbers, and t = 3 - g·r/2.
	// Then e^r - 1 = r + r²/2 - r·c, where c = (r²/2)·(g-t)/(6 - r·t).
	halfSquare := float64(r * (r / 2))
	u := halfSquare + halfSquare
	g := 1 + float64(u*polynomial(u, -1.0/60, 1.0/2520, -1.0/100800, 1.0/3991680, -691.0/108972864000, 1.0/6227020800))
	t := 3 - float64(g*(r/2))
	c := float64(halfSquare * ((g - t) / (6 - float64(r*t))))
	rest := halfSquare - (float64(r*(c-reduced.lo)) - reduced.lo)

	// The result is 2^k·(1 + r + rest) - 1, added in the order that loses least.
	scale, unit := twoTo(k), twoTo(-k)
	switch {
	case k < -1:
		return (1 + (r + rest) - unit) * scale
	case k == 1 && r < -0.25:
		return (r + 0.5 + rest) * scale
	case k < 20:
		return (1 - unit + (r + rest)) * scale
	}
	return (1 + (r + (rest - unit))) * scale
}

// halfExp returns e^x/2, which is still finite for a while after e^x overflows.
func halfExp(x float64) float64 {
	if x < expLimit {
		return Exp(x) / 2
	}
	root := Exp(x / 2)
	return root / 2 * root
}

// Sinh returns the hyperbolic sine of x.
func Sinh(x float64) float64 {
	a := math.Abs(x)
	switch {
	case a < 0x1p-28 || math.IsNaN(x):
		return x
	case a >= oneSidedFrom:
		return withSignOf(x, halfExp(a))
	}
	t := expm1(a)
	if a < 1 {
		return withSignOf(x, (t+t-t*t/(t+1))/2)
	}
	return withSignOf(x, (t+t/(t+1))/2)
}

// Cosh returns the hyperbolic cosine of x.
func Cosh(x float64) float64 {
	a := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return x
	case a >= oneSidedFrom:
		return halfExp(a)
	case a < math.Ln2/2:
		t := expm1(a)
		return 1 + t*t/(2*(1+t))
	}
	t := Exp(a)
	return (t + 1/t) / 2
}

// Tanh returns the hyperbolic tangent of x.
func Tanh(x float64) float64 {
	a := math.Abs(x)
	switch {
	case a < 0x1p-55 || math.IsNaN(x):
		return x
	case a >= oneSidedFrom:
		return withSignOf(x, 1)
	case a >= 1:
		return withSignOf(x, 1-2/(expm1(2*a)+2))
	}
	t := expm1(-2 * a)
	return withSignOf(x, -t/(t+2))
}
