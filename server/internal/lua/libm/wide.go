package libm

import "math"

// A wide is a double-double: the number hi + lo, where hi is that sum rounded to a float64. It holds about 106 bits.
type wide struct{ hi, lo float64 }

// Go's constants have far more bits than a float64, so subtracting the leading 53 gives the next 53.
const (
	ln2Hi = 0x1.62e42fefa39efp-1
	ln2Lo = math.Ln2 - ln2Hi
	piHi  = 0x1.921fb54442d18p+1
	piMid = 0x1.1a62633145c07p-53
	piLo  = math.Pi - piHi - piMid
)

var (
	one    = wide{1, 0}
	ln2    = wide{ln2Hi, ln2Lo}
	pi     = wide{piHi, piMid}
	halfPi = wide{piHi / 2, piMid / 2}
)

// sum returns a + b exactly.
func sum(a, b float64) wide {
	s := a + b
	fromB := s - a
	return wide{s, (a - (s - fromB)) + (b - fromB)}
}

// orderedSum returns a + b exactly, provided that a is zero or no smaller than b in magnitude.
func orderedSum(a, b float64) wide {
	s := a + b
	return wide{s, b - (s - a)}
}

// product returns a·b exactly, unless it overflows or underflows.
func product(a, b float64) wide {
	p := float64(a * b)
	return wide{p, math.FMA(a, b, -p)}
}

func (a wide) neg() wide { return wide{-a.hi, -a.lo} }

// plus adds a correction, which must be smaller than a.
func (a wide) plus(small float64) wide { return orderedSum(a.hi, a.lo+small) }

func (a wide) add(b wide) wide { return sum(a.hi, b.hi).plus(a.lo + b.lo) }

func (a wide) sub(b wide) wide { return a.add(b.neg()) }

func (a wide) times(b float64) wide { return product(a.hi, b).plus(float64(a.lo * b)) }

func (a wide) mul(b wide) wide {
	return product(a.hi, b.hi).plus(math.FMA(a.hi, b.lo, float64(a.lo*b.hi)))
}

func (a wide) div(b wide) wide {
	q := a.hi / b.hi
	remainder := math.FMA(-q, b.hi, a.hi) + math.FMA(-q, b.lo, a.lo)
	return orderedSum(q, remainder/b.hi)
}

func (a wide) sqrt() wide {
	if a.hi == 0 {
		return a
	}
	s := math.Sqrt(a.hi)
	return orderedSum(s, (math.FMA(-s, s, a.hi)+a.lo)/(s+s))
}

// polynomial returns c[0] + c[1]·x + c[2]·x² + ….
func polynomial(x float64, c ...float64) float64 {
	p := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		p = math.FMA(p, x, c[i])
	}
	return p
}

// The two series below are slow and use every bit of a wide. They fill the tables when the program starts.

// taylorSeries sums ±x^n/n! over n = first, first+stride, …, where term is the first term and each step multiplies it
// by factor, which is ±x^stride. That gives the exponential, the sine and the cosine.
func taylorSeries(term, factor wide, first, stride int) wide {
	var total wide
	for n := first; math.Abs(term.hi) > 0x1p-120; {
		total = total.add(term)
		term = term.mul(factor)
		for range stride {
			n++
			term = term.div(wide{float64(n), 0})
		}
	}
	return total
}

// arcSeries sums z·(1 + w/3 + w²/5 + …), which is atanh(z) when w is z², and atan(z) when w is -z².
func arcSeries(z, w wide) wide {
	var total wide
	for n := 1.0; math.Abs(z.hi) > 0x1p-120; n += 2 {
		total = total.add(z.div(wide{n, 0}))
		z = z.mul(w)
	}
	return total
}
