// Package number reads and adds numbers exactly as Redis does, since clients
// see both which spellings are refused and every digit of a result.
package number

import "math"

// maxIntDigits is the length of the longest int64. No run of that many digits
// overflows a uint64, so ParseInt checks the range only once.
const maxIntDigits = 19

// ParseInt accepts only the text that printing an int64 gives: no plus sign,
// leading zeros, "-0" or spaces.
func ParseInt[T string | []byte](text T) (int64, bool) {
	negative := len(text) > 0 && text[0] == '-'
	if negative {
		text = text[1:]
	}
	if len(text) == 0 || len(text) > maxIntDigits {
		return 0, false
	}
	if text[0] == '0' {
		return 0, len(text) == 1 && !negative
	}
	var magnitude uint64
	for i := range len(text) {
		digit := text[i] - '0'
		if digit > 9 {
			return 0, false
		}
		magnitude = magnitude*10 + uint64(digit)
	}
	switch {
	case negative && magnitude <= -math.MinInt64:
		return int64(-magnitude), true
	case magnitude <= math.MaxInt64:
		return int64(magnitude), true
	}
	return 0, false
}

// AddInt returns a + b, or false if that overflows.
func AddInt(a, b int64) (int64, bool) {
	sum := a + b
	if (sum > a) != (b > 0) {
		return 0, false
	}
	return sum, true
}
