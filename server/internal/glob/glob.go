// Package glob matches byte strings against Redis's glob patterns.
//
// A star matches any run of bytes, a question mark any one byte, and [abc],
// [^abc] and [a-c] one byte of a class. A backslash makes the next byte
// literal. No pattern is malformed: an unclosed class runs to the end of the
// pattern, a reversed range is turned round, and a final backslash is itself.
package glob

import "strings"

// backtrackSteps is how much backtracking each byte of input pays for.
const backtrackSteps = 64

// Match reports whether all of s matches pattern. At worst it reads s once
// for every 63 elements of pattern, besides some work linear in their lengths.
func Match(pattern, s string) bool { return match(pattern, s, false) }

// MatchFold is Match ignoring ASCII case.
func MatchFold(pattern, s string) bool { return match(pattern, s, true) }

// Prefix returns the literal text with which every string that Match accepts
// for pattern begins, so that a scan of ordered keys can skip the rest.
func Prefix(pattern string) string {
	end := strings.IndexAny(pattern, `*?[\`)
	if end < 0 {
		return pattern
	}
	if pattern[end] != '\\' {
		return pattern[:end]
	}
	var prefix strings.Builder
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '*', '?', '[':
			return prefix.String()
		case '\\':
			if i+1 < len(pattern) {
				i++
			}
		}
		prefix.WriteByte(pattern[i])
	}
	return prefix.String()
}

func match(pattern, s string, fold bool) bool {
	if s == "" {
		// Redis lists the empty key for "*" but not for "**".
		return pattern == "" || pattern == "*"
	}
	if matched, decided := backtrack(pattern, s, fold, backtrackSteps*int64(len(pattern)+len(s))); decided {
		return matched
	}
	return matchInBlocks(pattern, s, fold)
}

// backtrack is quickest for ordinary patterns, but can take the product of the
// lengths. So it gives up once it has read budget bytes of pattern.
func backtrack(pattern, s string, fold bool, budget int64) (matched, decided bool) {
	// Every other element takes exactly one byte, so whatever an earlier star
	// could absorb the latest can too, and only the latest is ever retried.
	afterStar, starEnd := -1, 0
	p := 0
	for i := 0; i < len(s); {
		if p < len(pattern) {
			if pattern[p] == '*' {
				p++
				if p == len(pattern) {
					return true, true
				}
				afterStar, starEnd = p, i
				continue
			}
			next, ok := matchByte(pattern, p, s[i], fold)
			if budget -= int64(next - p); budget < 0 {
				return false, false
			}
			if ok {
				p = next
				i++
				continue
			}
		}
		if afterStar < 0 {
			return false, true
		}
		starEnd++
		p, i = afterStar, starEnd
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern), true
}

// matchByte tests c against the element at pattern[p] and finds the next one.
func matchByte(pattern string, p int, c byte, fold bool) (next int, ok bool) {
	switch pattern[p] {
	case '?':
		return p + 1, true
	case '[':
		return matchClass(pattern, p+1, c, fold)
	case '\\':
		if p+1 < len(pattern) {
			p++
		}
	}
	return p + 1, folded(pattern[p], fold) == folded(c, fold)
}

// matchClass is matchByte for a class whose body starts at pattern[p].
func matchClass(pattern string, p int, c byte, fold bool) (next int, ok bool) {
	negated := p < len(pattern) && pattern[p] == '^'
	if negated {
		p++
	}
	found := false
	for p < len(pattern) {
		switch rest := pattern[p:]; {
		case rest[0] == ']':
			return p + 1, found != negated
		case rest[0] == '\\' && len(rest) >= 2:
			// Redis never folds an escaped member.
			found = found || rest[1] == c
			p += 2
		case len(rest) >= 3 && rest[1] == '-':
			found = found || inRange(rest[0], rest[2], c, fold)
			p += 3
		default:
			found = found || folded(rest[0], fold) == folded(c, fold)
			p++
		}
	}
	return p, found != negated
}

// inRange orders bytes as signed, as Redis does on x86: 0x80 to 0xff come first.
func inRange(low, high, c byte, fold bool) bool {
	if int8(low) > int8(high) {
		low, high = high, low
	}
	at := int8(folded(c, fold))
	return int8(folded(low, fold)) <= at && at <= int8(folded(high, fold))
}

func folded(c byte, fold bool) byte {
	if fold && 'A' <= c && c <= 'Z' {
		return c + ('a' - 'A')
	}
	return c
}
