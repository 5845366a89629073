package lua

import (
	"math"
	"strconv"
	"strings"

	"github.com/txkv/txkv/internal/number"
)

// Digits is how many digits of a number Lua keeps when it makes a string of it.
const Digits = 14

// maxNumberBytes is the most that a number takes with that many digits.
const maxNumberBytes = len("-1.e-308") + Digits - 1

// spaces are those of C's isspace.
const spaces = " \t\n\v\f\r"

// FormatNumber is C's %g with that precision, which is at least [Digits].
func FormatNumber(n float64, digits int) string {
	var room [32]byte
	return string(appendNumber(room[:0], n, digits))
}

func appendNumber(b []byte, n float64, digits int) []byte {
	switch {
	case n != 0 && math.Abs(n) < 1e14 && n == math.Trunc(n):
		return strconv.AppendInt(b, int64(n), 10)
	case !math.IsInf(n, 0) && !math.IsNaN(n):
		return strconv.AppendFloat(b, n, 'g', digits, 64)
	case math.Signbit(n):
		b = append(b, '-')
	}
	if math.IsNaN(n) {
		return append(b, "nan"...)
	}
	return append(b, "inf"...)
}

// quietNaN has the bits of C's, which a script can pack and look at.
var quietNaN = math.Float64frombits(0x7ff8 << 48)

// spellsNaN accepts a sign, "nan" in any case, and perhaps a word in brackets. The word
// may be very long, and a regular expression would take seconds that nothing can interrupt.
func spellsNaN(s string) bool {
	if s[0] == '+' || s[0] == '-' {
		s = s[1:]
	}
	name, rest, hasWord := strings.Cut(s, "(")
	word, closed := strings.CutSuffix(rest, ")")
	for i := range len(word) {
		if c := word[i]; !isLetter(c) && !isDigit(c) && c != '_' {
			return false
		}
	}
	return hasWord == closed && strings.EqualFold(name, "nan")
}

// ParseNumber accepts what C's strtod does, between spaces and up to a zero byte.
func ParseNumber(s string) (float64, bool) {
	// Most are integers. Zero may have a sign.
	if n, ok := number.ParseInt(s); ok && n != 0 {
		return float64(n), true
	}
	if s = strings.Trim(CString(s), spaces); s == "" {
		return 0, false
	}
	if n, ok := number.ParseBound(s); ok || !spellsNaN(s) {
		return n, ok
	}
	if s[0] == '-' {
		return -quietNaN, true
	}
	return quietNaN, true
}

// CString returns what C sees of s, which is the part before any zero byte.
func CString(s string) string {
	s, _, _ = strings.Cut(s, "\x00")
	return s
}

// Integer truncates n as C does on amd64, on every processor.
func Integer(n float64) int64 {
	if math.Abs(n) < 1<<63 {
		return int64(n)
	}
	return math.MinInt64
}

// modulo converts its product, so that no processor fuses it with the subtraction.
func modulo(a, b float64) float64 { return a - float64(math.Floor(a/b)*b) }

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|' ' && c|' ' <= 'z' }
func isSpace(c byte) bool  { return c == ' ' || '\t' <= c && c <= '\r' }
