package libm

import (
	"math"
	"math/big"
	"sync"
)

// An angle is split into a whole number of steps around the circle, and a rest of at most half a step.
const (
	quarterTurn = 128
	halfTurn    = 2 * quarterTurn
	fullTurn    = 4 * quarterTurn
)

var step = pi.times(1.0 / halfTurn)

// sineTable has the sine of j steps at j. Its zeros are exact, so a result near zero keeps all its bits.
var sineTable = func() (table [fullTurn]wide) {
	for j := 1; j <= quarterTurn; j++ {
		x := step.times(float64(j))
		s := taylorSeries(x, x.mul(x).neg(), 1, 2)
		table[j], table[halfTurn-j] = s, s
		table[halfTurn+j], table[fullTurn-j] = s.neg(), s.neg()
	}
	return table
}()

// An angle is a number of steps, with the sine and cosine of the rest.
type angle struct {
	steps    uint64
	sin, cos wide
}

// splitAngle splits a finite x that is not negative.
func splitAngle(x float64) angle {
	steps, r := reduce(x)
	square := r.mul(r)
	u := square.hi
	sinRest := float64(r.hi * u * polynomial(u, -1.0/6, 1.0/120, -1.0/5040, 1.0/362880))
	cosRest := float64(u * u * polynomial(u, 1.0/24, -1.0/720, 1.0/40320))
	return angle{steps, r.plus(sinRest), orderedSum(1, -u/2).plus(math.FMA(square.lo, -0.5, cosRest))}
}

// sinAfter returns the sine of the angle, turned on by some more steps.
func (a angle) sinAfter(more uint64) wide {
	j := a.steps + more
	return sineTable[j%fullTurn].mul(a.cos).add(sineTable[(j+quarterTurn)%fullTurn].mul(a.sin))
}

// reduce returns the nearest number of steps to x, give or take whole turns, and what is left over.
func reduce(x float64) (steps uint64, rest wide) {
	if x > 0x1p42 {
		return reduceLarge(x)
	}
	n := math.RoundToEven(x * (halfTurn / math.Pi))
	mid := product(n, piMid/halfTurn)
	rest = sum(math.FMA(-n, piHi/halfTurn, x), -mid.hi)
	return uint64(n), rest.plus(-math.FMA(n, piLo/halfTurn, mid.lo))
}

// fractionBits is enough for the largest float64 times stepsPerRadian to be right to 250 bits after the point.
const fractionBits = 1300

// stepsPerRadian returns halfTurn/π as a fixed-point number, by Machin's formula: π = 16·atan(1/5) - 4·atan(1/239).
var stepsPerRadian = sync.OnceValue(func() *big.Int {
	const precision = fractionBits + 32
	arccot := func(weight, x int64) *big.Int {
		total, power := new(big.Int), big.NewInt(weight)
		power.Lsh(power, precision).Quo(power, big.NewInt(x))
		for n := int64(1); power.Sign() != 0; n += 2 {
			total.Add(total, new(big.Int).Quo(power, big.NewInt(n)))
			power.Quo(power, big.NewInt(-x*x))
		}
		return total
	}
	steps := big.NewInt(halfTurn)
	return steps.Lsh(steps, precision+fractionBits).Quo(steps, new(big.Int).Sub(arccot(16, 5), arccot(4, 239)))
})

// reduceLarge is reduce for an x so large that three float64s do not hold enough of π.
func reduceLarge(x float64) (steps uint64, rest wide) {
	m, e := decompose(x)
	p := new(big.Int).SetUint64(m)
	p.Mul(p, stepsPerRadian())

	// The product is read in digits that fit a float64: three after the point, and then one before it.
	const digitBits = 52
	p.Rsh(p, uint(fractionBits-e-3*digitBits))
	var digits [4]uint64
	var digit big.Int
	mask := big.NewInt(1<<digitBits - 1)
	for i := range digits {
		digits[i] = digit.And(p, mask).Uint64()
		p.Rsh(p, digitBits)
	}
	roundUp := digits[2] >> (digitBits - 1)
	fraction := sum(float64(digits[2])*0x1p-52-float64(roundUp), float64(digits[1])*0x1p-104)
	return digits[3] + roundUp, fraction.plus(float64(digits[0]) * 0x1p-156).mul(step)
}

// Sin returns the sine of x radians.
func Sin(x float64) float64 {
	if !finite(x) {
		return invalid(x, negativeNaN)
	}
	return withSignOf(x, splitAngle(math.Abs(x)).sinAfter(0).hi)
}

// Cos returns the cosine of x radians.
func Cos(x float64) float64 {
	if !finite(x) {
		return invalid(x, negativeNaN)
	}
	return splitAngle(math.Abs(x)).sinAfter(quarterTurn).hi
}

// Tan returns the tangent of x radians.
func Tan(x float64) float64 {
	if !finite(x) {
		return invalid(x, negativeNaN)
	}
	a := splitAngle(math.Abs(x))
	return withSignOf(x, a.sinAfter(0).div(a.sinAfter(quarterTurn)).hi)
}
