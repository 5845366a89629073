package lua

import (
	"fmt"
	"strings"
)

const maxCaptures = 32

// Matching recurses for each repetition and capture, and takes that many levels of Go's stack each time.
const maxPatternDepth, levelsPerPatternItem = 5000, 3

var errDeepPattern = LimitError(fmt.Sprintf("a pattern is limited to %d repetitions and captures", maxPatternDepth))

// The ends of captures that have no text, or none yet.
const positionCapture, openCapture = -1, -2

// noMatch is returned in place of where a match ends.
const noMatch = -1

type capture struct{ start, end int }

// matcher matches a Lua pattern by backtracking. As in Lua 5.1, a malformed part of
// the pattern is an error only when matching gets that far.
type matcher struct {
	f                *Frame
	subject, pattern string // the pattern ends before any zero byte
	whole            capture
	captures         [maxCaptures]capture
	count            int // of the captures
	paidDepth        int
}

func (m *matcher) textOf(c capture) string { return m.subject[c.start:c.end] }

// deepen pays for the stack, which each coroutine has its own of.
func (m *matcher) deepen(depth int) {
	if depth > maxPatternDepth {
		m.f.Halt(errDeepPattern)
	}
	t := m.f.thread
	if more := m.f.levels + depth*levelsPerPatternItem - t.paidLevels; more > 0 {
		m.f.Allocate(more * levelBytes)
		t.paidLevels += more
	}
	m.paidDepth = depth
}

// rest matches the pattern from p against the subject from s.
func (m *matcher) rest(s, p, depth int) int {
	if depth > m.paidDepth {
		m.deepen(depth)
	}
	for m.f.Tick(); s != noMatch && p < len(m.pattern); m.f.Tick() {
		switch item := m.pattern[p:]; {
		case item[0] == '(':
			return m.open(s, p+1, depth+1)
		case item[0] == ')':
			return m.close(s, p+1, depth+1)
		case item == "$":
			if p++; s != len(m.subject) {
				return noMatch
			}
		case strings.HasPrefix(item, "%b"):
			s, p = m.balanced(s, item[2:]), p+4
		case strings.HasPrefix(item, "%f"):
			s, p = m.frontier(s, p+2)
		case len(item) > 1 && item[0] == '%' && isDigit(item[1]):
			s, p = m.again(s, int(item[1])-'1'), p+2
		default:
			class := m.class(p)
			if p += len(class); p < len(m.pattern) && isRepetition(m.pattern[p]) {
				return m.repeated(s, p, depth+1, class)
			}
			if !m.has(s, class) {
				return noMatch
			}
			s++
		}
	}
	return s
}

// repeated matches class as often as the sign at p says, and then the rest.
func (m *matcher) repeated(s, p, depth int, class string) int {
	sign := m.pattern[p]
	if sign == '-' {
		for ; ; s++ {
			if end := m.rest(s, p+1, depth); end != noMatch || !m.has(s, class) {
				return end
			}
		}
	}
	longest := s
	for m.has(longest, class) && (sign != '?' || longest == s) {
		m.f.Tick()
		longest++
	}
	if sign == '+' {
		s++
	}
	for ; longest >= s; longest-- {
		if end := m.rest(longest, p+1, depth); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (m *matcher) open(s, p, depth int) int {
	if m.count == maxCaptures {
		m.f.Fail("too many captures")
	}
	c := capture{s, openCapture}
	if strings.HasPrefix(m.pattern[p:], ")") {
		c.end, p = positionCapture, p+1
	}
	m.captures[m.count] = c
	m.count++
	end := m.rest(s, p, depth)
	if end == noMatch {
		m.count--
	}
	return end
}

func (m *matcher) close(s, p, depth int) int {
	for i := m.count - 1; i >= 0; i-- {
		if m.captures[i].end != openCapture {
			continue
		}
		m.captures[i].end = s
		end := m.rest(s, p, depth)
		if end == noMatch {
			m.captures[i].end = openCapture
		}
		return end
	}
	return m.f.Fail("invalid pattern capture")
}

// again matches the text of an earlier capture.
func (m *matcher) again(s, i int) int {
	if i < 0 || i >= m.count || m.captures[i].end == openCapture {
		m.f.Fail("invalid capture index")
	}
	if c := m.captures[i]; c.end != positionCapture && strings.HasPrefix(m.subject[s:], m.textOf(c)) {
		return s + c.end - c.start
	}
	return noMatch
}

func (m *matcher) balanced(s int, pair string) int {
	if len(pair) < 2 {
		m.f.Fail("unbalanced pattern")
	}
	if !strings.HasPrefix(m.subject[s:], pair[:1]) {
		return noMatch
	}
	for i, open := s+1, 1; i < len(m.subject); i++ {
		switch m.f.Tick(); m.subject[i] {
		case pair[1]:
			if open--; open == 0 {
				return i + 1
			}
		case pair[0]:
			open++
		}
	}
	return noMatch
}

func (m *matcher) frontier(s, p int) (end, next int) {
	if !strings.HasPrefix(m.pattern[p:], "[") {
		m.f.Fail("missing '[' after '%f' in pattern")
	}
	var before, after byte
	if s > 0 {
		before = m.subject[s-1]
	}
	if s < len(m.subject) {
		after = m.subject[s]
	}
	set := m.class(p)
	if m.inSet(before, set) || !m.inSet(after, set) {
		s = noMatch
	}
	return s, p + len(set)
}

// class returns the item at p that stands for one byte: x, %x or [set].
func (m *matcher) class(p int) string {
	item := m.pattern[p:]
	switch {
	case item == "%":
		m.f.Fail("malformed pattern (ends with '%')")
	case item[0] == '%':
		return item[:2]
	case item[0] != '[':
		return item[:1]
	}
	first := len(item) - len(strings.TrimPrefix(item[1:], "^"))
	for i := first; i < len(item); i++ {
		if m.f.Tick(); item[i] == '%' {
			i++
		} else if item[i] == ']' && i > first {
			return item[:i+1]
		}
	}
	m.f.Fail("malformed pattern (missing ']')")
	return ""
}

// has reports whether the subject has a byte of that class at s.
func (m *matcher) has(s int, class string) bool {
	if s >= len(m.subject) {
		return false
	}
	switch c := m.subject[s]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(c, class[1])
	case '[':
		return m.inSet(c, class)
	default:
		return c == class[0]
	}
}

func (m *matcher) inSet(c byte, set string) bool {
	set, negated := strings.CutPrefix(set[1:], "^")
	for len(set) > len("]") {
		m.f.Tick()
		var found bool
		switch {
		case set[0] == '%': // As in Lua 5.1, one that is left over after a range escapes the closing bracket.
			found, set = inClass(c, set[1]), set[2:]
		case len(set) >= len("a-z]") && set[1] == '-':
			found, set = set[0] <= c && c <= set[2], set[3:]
		default:
			found, set = c == set[0], set[1:]
		}
		if found {
			return !negated
		}
	}
	return negated
}

func isRepetition(c byte) bool { return c == '?' || c == '*' || c == '+' || c == '-' }

// inClass matches %name. A name in upper case is the complement.
func inClass(c, name byte) bool {
	var in bool
	switch name | ' ' {
	case 'a':
		in = isLetter(c)
	case 'c':
		in = c < ' ' || c == 0x7f
	case 'd':
		in = isDigit(c)
	case 'l':
		in = 'a' <= c && c <= 'z'
	case 'p':
		in = '!' <= c && c <= '~' && !isLetter(c) && !isDigit(c)
	case 's':
		in = isSpace(c)
	case 'u':
		in = 'A' <= c && c <= 'Z'
	case 'w':
		in = isLetter(c) || isDigit(c)
	case 'x':
		in = isDigit(c) || 'a' <= c|' ' && c|' ' <= 'f'
	case 'z':
		in = c == 0
	default:
		return c == name
	}
	return in == (name >= 'a')
}
