package number

import (
	"errors"
	"math/big"
	"strings"
)

// The errors of AddDecimal.
var (
	ErrNotFloat      = errors.New("increment is not a valid float")
	ErrValueNotFloat = errors.New("value is not a valid float")
	ErrNotFinite     = errors.New("increment would produce NaN or Infinity")
)

// The x87 80-bit format, with exponents as big.Float.MantExp counts them.
const (
	mantissaBits = 64
	maxBinaryExp = 16384
	minBinaryExp = -16444 // of the least subnormal

	// Beyond this power of ten, either way, every number is out of range.
	maxDecimalExp = 5000
)

const (
	maxDecimalBytes = 5*1024 - 1 // Redis refuses a longer operand
	printedPlaces   = 17
	invisibleExp    = -60 // smaller numbers print as zero in printedPlaces
)

// AddDecimal returns value + increment as INCRBYFLOAT stores it: computed in
// x87 extended precision and printed to 17 places without trailing zeros. The
// spare bits are why 0.1 + 0.2 is "0.3". A bad increment is reported first.
func AddDecimal(value, increment string) (string, error) {
	b, ok := parseExtended(increment)
	if !ok {
		return "", ErrNotFloat
	}
	a, ok := parseExtended(value)
	if !ok {
		return "", ErrValueNotFloat
	}
	if a.IsInf() || b.IsInf() {
		return "", ErrNotFinite
	}
	sum := a.Add(a, b)
	switch exponent := sum.MantExp(nil); {
	case exponent > maxBinaryExp:
		return "", ErrNotFinite
	case exponent < invisibleExp:
		// Text would work out thousands of digits only to drop them.
		return "0", nil
	}
	text := strings.TrimSuffix(strings.TrimRight(sum.Text('f', printedPlaces), "0"), ".")
	if text == "-0" {
		return "0", nil
	}
	return text, nil
}

// parseExtended rounds text to the nearest extended float. Subnormals keep
// more bits than the hardware gives them, which no printed sum can show.
func parseExtended(text string) (*big.Float, bool) {
	if len(text) > maxDecimalBytes {
		return nil, false
	}
	lit, ok := scanLiteral(text)
	if !ok {
		return nil, false
	}
	f := new(big.Float).SetPrec(mantissaBits)
	switch {
	case lit.infinite:
		return f.SetInf(lit.negative), true
	case lit.isZero():
		return f, true
	}
	if !setMagnitude(f, lit) || f.MantExp(nil) > maxBinaryExp || underflows(f) {
		return nil, false
	}
	if lit.negative {
		f.Neg(f)
	}
	return f, true
}

// setMagnitude rounds once, from exact operands; big.Float.Parse rounds its
// power of ten first. It refuses a hopeless exponent before doing any work.
func setMagnitude(f *big.Float, lit literal) bool {
	digits, exponent := lit.normalized()
	if max(exponent, -exponent) > maxDecimalExp*lit.exponentPerDigit() {
		return false
	}
	exponent -= lit.exponentPerDigit() * int64(len(digits))
	base, radix := 10, int64(10)
	if lit.hex {
		base, radix = 16, 2
	}
	mantissa, ok := new(big.Int).SetString(digits, base)
	if !ok {
		return false
	}
	scale := new(big.Int).Exp(big.NewInt(radix), big.NewInt(max(exponent, -exponent)), nil)
	if exponent >= 0 {
		f.SetInt(mantissa.Mul(mantissa, scale))
	} else {
		f.Quo(new(big.Float).SetInt(mantissa), new(big.Float).SetInt(scale))
	}
	return true
}

// underflows reports whether the number just rounded into f was at most half
// the least subnormal, which the hardware rounds to zero.
func underflows(f *big.Float) bool {
	exponent := f.MantExp(nil)
	if exponent != minBinaryExp-1 {
		return exponent < minBinaryExp
	}
	isHalf := f.MinPrec() == 1
	return isHalf && f.Acc() != big.Below
}
