package number

import "strings"

// maxExponent is where a written exponent saturates: beyond any float's range
// even when offset by the longest run of digits that fits in memory.
const maxExponent = 1 << 50

// A literal is a number in the syntax of C's strtod, taken apart. Go's parsers
// differ: they allow underscores and insist on an exponent after hex digits.
type literal struct {
	negative, infinite, hex bool
	whole, fraction         string // the digits on each side of the point
	exponent                int64  // of two if hex, otherwise of ten
}

// scanLiteral accepts all of text or nothing. It refuses NaN.
func scanLiteral(text string) (lit literal, ok bool) {
	lit.negative, text = cutSign(text)
	if isWord(text, "inf") || isWord(text, "infinity") {
		lit.infinite = true
		return lit, true
	}
	marker := "e"
	if len(text) > 2 && isWord(text[:2], "0x") {
		lit.hex, marker, text = true, "p", text[2:]
	}
	lit.whole, text = cutDigits(text, lit.hex)
	if rest, found := strings.CutPrefix(text, "."); found {
		lit.fraction, text = cutDigits(rest, lit.hex)
	}
	if lit.whole == "" && lit.fraction == "" {
		return lit, false
	}
	if text == "" {
		return lit, true
	}
	if !isWord(text[:1], marker) {
		return lit, false
	}
	lit.exponent, ok = scanExponent(text[1:])
	return lit, ok
}

// isZero reports whether a finite literal is exactly zero.
func (lit literal) isZero() bool {
	return strings.TrimLeft(lit.whole, "0") == "" && strings.TrimLeft(lit.fraction, "0") == ""
}

// normalized returns digits with no leading zero, and the exponent that gives
// the literal's magnitude when the point stands before them.
func (lit literal) normalized() (digits string, exponent int64) {
	digits = strings.TrimLeft(lit.whole+lit.fraction, "0")
	return digits, lit.exponent + lit.exponentPerDigit()*int64(len(digits)-len(lit.fraction))
}

func (lit literal) exponentPerDigit() int64 {
	if lit.hex {
		return 4
	}
	return 1
}

func scanExponent(text string) (exponent int64, ok bool) {
	negative, text := cutSign(text)
	digits, rest := cutDigits(text, false)
	for i := range len(digits) {
		exponent = min(exponent*10+int64(digits[i]-'0'), maxExponent)
	}
	if negative {
		exponent = -exponent
	}
	return exponent, digits != "" && rest == ""
}

func cutSign(text string) (negative bool, rest string) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[0] == '-', text[1:]
	}
	return false, text
}

func cutDigits(text string, hex bool) (digits, rest string) {
	n := 0
	for n < len(text) && (text[n]-'0' <= 9 || hex && (text[n]|0x20)-'a' <= 'f'-'a') {
		n++
	}
	return text[:n], text[n:]
}

// isWord compares lengths first, which keeps Unicode's case folding out.
func isWord(text, word string) bool {
	return len(text) == len(word) && strings.EqualFold(text, word)
}
