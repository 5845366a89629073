package cjson

import "strings"

// isOutsideJSON reports whether s starts as one of the numbers that
// decode_invalid_numbers is about. Others that JSON lacks, such as "1.", always pass.
func isOutsideJSON(s string) bool {
	if strings.HasPrefix(s, "+") {
		return true
	}
	s = strings.TrimPrefix(s, "-")
	return len(s) > 1 && s[0] == '0' && isDigit(s[1]) || hasWord(s, 0, "0x") || hasWord(s, 0, "inf") || hasWord(s, 0, "nan")
}

// numberLength returns how much of s C's strtod would read.
func numberLength(s string) int {
	i := skipSign(s, 0)
	switch {
	case hasWord(s, i, "infinity"):
		return i + len("infinity")
	case hasWord(s, i, "inf"):
		return i + len("inf")
	case hasWord(s, i, "nan("):
		if end := skip(s, i+len("nan("), isNameByte); hasWord(s, end, ")") {
			return end + 1
		}
		fallthrough
	case hasWord(s, i, "nan"):
		return i + len("nan")
	case hasWord(s, i, "0x"):
		if end := digitsEnd(s, i+len("0x"), isHexDigit, "p"); end > 0 {
			return end
		}
	}
	return digitsEnd(s, i, isDigit, "e")
}

// digitsEnd returns the end of the digits at start, with any point and exponent, or
// zero if there are none.
func digitsEnd(s string, start int, class func(byte) bool, exponentMark string) int {
	end := skip(s, start, class)
	digits := end - start
	if hasWord(s, end, ".") {
		end = skip(s, end+1, class)
		digits = end - start - 1
	}
	if digits == 0 {
		return 0
	}
	if hasWord(s, end, exponentMark) {
		if exponent := skipSign(s, end+1); exponent < len(s) && isDigit(s[exponent]) {
			return skip(s, exponent, isDigit)
		}
	}
	return end
}

func skipSign(s string, i int) int {
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		return i + 1
	}
	return i
}

// hasWord reports whether s has word, which is in lower case, at i in either case.
func hasWord(s string, i int, word string) bool {
	for j := range len(word) {
		if i+j >= len(s) || lower(s[i+j]) != word[j] {
			return false
		}
	}
	return true
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c - 'A' + 'a'
	}
	return c
}

func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isHexDigit(c byte) bool { return isDigit(c) || 'a' <= lower(c) && lower(c) <= 'f' }
func isNameByte(c byte) bool { return isDigit(c) || c == '_' || 'a' <= lower(c) && lower(c) <= 'z' }
