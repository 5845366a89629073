package libm

import "math"

const logSteps = 256

// A logEntry is a number, given by its inverse, and its logarithm.
type logEntry struct {
	inverse float64
	log     wide
}

// logTable has at j a number very close to j/logSteps, from 3/4 to 3/2.
var logTable = func() (table [logSteps*3/2 + 1]logEntry) {
	for j := logSteps * 3 / 4; j < len(table); j++ {
		inverse := logSteps / float64(j)
		z := sum(1, -inverse).div(sum(1, inverse))
		table[j] = logEntry{inverse, arcSeries(z, z.mul(z)).times(2)}
	}
	return table
}()

// logWide returns the logarithm of a positive, finite x.
func logWide(x float64) wide {
	// With m on both sides of 1, an x near 1 has k = 0, and nothing cancels.
	m, k := math.Frexp(x)
	if m < 0.75 {
		m, k = m+m, k-1
	}
	entry := &logTable[int(m*logSteps+0.5)]
	p := product(m, entry.inverse)
	r := orderedSum(p.hi-1, p.lo)

	// log(1+r) = r - r²/2 + r³/3 - …, and only two terms are large enough to need a wide.
	square := r.mul(r)
	rest := float64(square.hi * r.hi * polynomial(r.hi, 1.0/3, -1.0/4, 1.0/5, -1.0/6, 1.0/7, -1.0/8, 1.0/9))
	series := r.add(wide{-square.hi / 2, math.FMA(square.lo, -0.5, rest)})
	return ln2.times(float64(k)).add(entry.log).add(series)
}

// Log returns the natural logarithm of x.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return negativeNaN
	case !finite(x):
		return x
	}
	return logWide(x).hi
}

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 {
	switch {
	case x < 0:
		return positiveNaN
	case x == 0 || !finite(x):
		return Log(x)
	}
	// log10(m·2^k) = k·log10(2) + log(m)·log10(e). m is on the same side of 1 as x, so that the terms do not cancel,
	// and log10(2) is cut after 40 bits, so that k times the first part is exact.
	const (
		log2Hi = 0x1.34413509f6p-2
		log2Lo = math.Ln2/math.Ln10 - log2Hi
	)
	m, k := math.Frexp(x)
	if x >= 1 {
		m, k = m+m, k-1
	}
	n := float64(k)
	return float64(n*log2Hi) + (float64(n*log2Lo) + float64(math.Log10E*Log(m)))
}
