package libm

import "math"

const atanSteps = 256

// atanTable has atan(j/atanSteps) at j. Each entry adds the small angle between its slope and the one before.
var atanTable = func() (table [atanSteps + 1]wide) {
	for j := 1; j < len(table); j++ {
		z := wide{atanSteps, 0}.div(wide{float64(atanSteps*atanSteps + j*(j-1)), 0})
		table[j] = table[j-1].add(arcSeries(z, z.mul(z).neg()))
	}
	return table
}()

// direction returns the angle of the point (x, y), from 0 to π. y must not be negative, and the larger coordinate must
// be far from both overflow and underflow.
func direction(y, x wide) wide {
	switch {
	case x.hi < 0:
		return pi.sub(direction(y, x.neg()))
	case y.hi > x.hi:
		return halfPi.sub(direction(x, y))
	}
	// Turning the point back by the nearest angle in the table leaves a small slope z.
	j := int(y.hi/x.hi*atanSteps + 0.5)
	slope := float64(j) / atanSteps
	z := y.sub(x.times(slope)).div(x.add(y.times(slope)))
	u := z.hi * z.hi
	return atanTable[j].add(z.plus(float64(z.hi * u * polynomial(u, -1.0/3, 1.0/5, -1.0/7, 1.0/9))))
}

// otherLeg returns √(1-x²).
func otherLeg(x float64) wide { return sum(1, -x).mul(sum(1, x)).sqrt() }

// Asin returns the arcsine of x, in radians.
func Asin(x float64) float64 {
	if a := math.Abs(x); a <= 1 {
		return withSignOf(x, direction(wide{a, 0}, otherLeg(a)).hi)
	}
	return invalid(x, positiveNaN)
}

// Acos returns the arccosine of x, in radians.
func Acos(x float64) float64 {
	if math.Abs(x) <= 1 {
		return direction(otherLeg(x), wide{x, 0}).hi
	}
	return invalid(x, positiveNaN)
}

// Atan returns the arctangent of x, in radians.
func Atan(x float64) float64 { return Atan2(x, 1) }

// Atan2 returns the angle of the point (x, y), from -π to π.
func Atan2(y, x float64) float64 {
	a, b := math.Abs(y), math.Abs(x)
	switch {
	case math.IsNaN(x) || math.IsNaN(y):
		return invalid(x, y)
	case a == 0:
		b = 1
	case !finite(a) && !finite(b):
		a, b = 1, 1
	case !finite(a):
		a, b = 1, 0
	case !finite(b):
		a, b = 0, 1
	}
	// A tiny slope is its own arctangent, and one division rounds it correctly even if it is subnormal.
	if slope := a / b; slope < 0x1p-100 && !math.Signbit(x) {
		return withSignOf(y, slope)
	}
	switch size := max(a, b); {
	case size > 0x1p500:
		a, b = a*0x1p-600, b*0x1p-600
	case size < 0x1p-500:
		a, b = a*0x1p600, b*0x1p600
	}
	return withSignOf(y, direction(wide{a, 0}, wide{withSignOf(x, b), 0}).hi)
}
