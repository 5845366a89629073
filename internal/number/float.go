package number

import (
	"math"
	"strconv"
	"strings"
)

// maxPlainBytes is the longest text given to strconv as written. It loses the
// scale of a number with many hundreds of digits before the point.
const maxPlainBytes = 100

// ParseFloat accepts what Redis accepts for a double: the forms of C's strtod,
// hexadecimal and infinity among them. It refuses NaN, spaces, and numbers that
// overflow or that underflow to zero.
func ParseFloat(text string) (float64, bool) {
	if f, ok := parseDouble(text); ok {
		return f, true
	}
	return 0, false
}

// ParseBound accepts what Redis accepts for the end of a range of scores. That is
// laxer than ParseFloat: it stops at a zero byte, skips leading space, takes the
// empty string for zero, and lets a number overflow or underflow.
func ParseBound(text string) (float64, bool) {
	if text, _, _ = strings.Cut(text, "\x00"); text == "" {
		return 0, true
	}
	f, _ := parseDouble(strings.TrimLeft(text, " \t\n\v\f\r"))
	return f, !math.IsNaN(f)
}

// parseDouble returns the nearest double, or NaN if text is no number, and
// whether it is a number within range.
func parseDouble(text string) (float64, bool) {
	lit, ok := scanLiteral(text)
	if !ok {
		return math.NaN(), false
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
	return math.Copysign(f, sign), err == nil && f != 0
}
