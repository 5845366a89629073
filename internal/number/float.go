package number

import (
	"math"
	"strconv"
)

// maxPlainBytes is the longest text given to strconv as written. It loses the
// scale of a number with many hundreds of digits before the point.
const maxPlainBytes = 100

// ParseFloat accepts what Redis accepts for a double: the forms of C's strtod,
// hexadecimal and infinity among them. It refuses NaN, spaces, and numbers that
// overflow or that underflow to zero.
func ParseFloat(text string) (float64, bool) {
	lit, ok := scanLiteral(text)
	if !ok {
		return 0, false
	}
	sign := 1.0
	if lit.negative {
		sign = -1
	}
	switch {
	case lit.infinite:
		return math.Inf(int(sign)), true
	case lit.isZero():
		return math.Copysign(0, sign), true
	case lit.hex:
		digits, exponent := lit.normalized()
		text = "0x." + digits + "p" + strconv.FormatInt(exponent, 10)
	case len(text) > maxPlainBytes:
		digits, exponent := lit.normalized()
		text = "." + digits + "e" + strconv.FormatInt(exponent, 10)
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || f == 0 {
		return 0, false
	}
	return math.Copysign(f, sign), true
}
