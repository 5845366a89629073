package script

import "strings"

const maxCaptures = 32

// The ends of captures that have no text, or none yet.
const positionCapture, openCapture = -1, -2

type capture struct{ start, end int }

// matcher matches a Lua pattern by backtracking. The interpreter's own cannot be
// interrupted, and may take exponential time.
type matcher struct {
	m                *machine
	subject, pattern string
	captures         []capture
}

// noMatch is returned in place of where a match ends.
const noMatch = -1

// at returns the end of a match that starts at position s.
func (x *matcher) at(s int) int {
	x.captures = x.captures[:0]
	return x.rest(s, 0, 0)
}

// rest matches the pattern from p against the subject from s.
func (x *matcher) rest(s, p, depth int) int {
	if depth > maxNesting {
		x.m.halt(tooBig("a pattern is limited to %d repetitions and captures", maxNesting))
	}
	for x.m.tick(); s != noMatch && p < len(x.pattern); x.m.tick() {
		switch item := x.pattern[p:]; {
		case item[0] == '(':
			return x.open(s, p+1, depth+1)
		case item[0] == ')':
			return x.close(s, p+1, depth+1)
		case item == "$":
			if p++; s != len(x.subject) {
				return noMatch
			}
		case strings.HasPrefix(item, "%b"):
			s, p = x.balanced(s, item[2:]), p+4
		case strings.HasPrefix(item, "%f"):
			s, p = x.frontier(s, p+2)
		case len(item) > 1 && item[0] == '%' && isDigit(item[1]):
			s, p = x.again(s, int(item[1])-'1'), p+2
		default:
			class := x.class(p)
			if p += len(class); p < len(x.pattern) && strings.IndexByte("?*+-", x.pattern[p]) >= 0 {
				return x.repeated(s, p, depth+1, class)
			}
			if !x.has(s, class) {
				return noMatch
			}
			s++
		}
	}
	return s
}

// repeated matches class as often as the sign at p says, and then the rest.
func (x *matcher) repeated(s, p, depth int, class string) int {
	sign := x.pattern[p]
	if sign == '-' {
		for ; ; s++ {
			if end := x.rest(s, p+1, depth); end != noMatch || !x.has(s, class) {
				return end
			}
		}
	}
	longest := s
	for x.has(longest, class) && (sign != '?' || longest == s) {
		x.m.tick()
		longest++
	}
	if sign == '+' {
		s++
	}
	for ; longest >= s; longest-- {
		if end := x.rest(longest, p+1, depth); end != noMatch {
			return end
		}
	}
	return noMatch
}

func (x *matcher) open(s, p, depth int) int {
	if len(x.captures) == maxCaptures {
		x.m.fail("too many captures")
	}
	c := capture{s, openCapture}
	if strings.HasPrefix(x.pattern[p:], ")") {
		c.end, p = positionCapture, p+1
	}
	x.captures = append(x.captures, c)
	end := x.rest(s, p, depth)
	if end == noMatch {
		x.captures = x.captures[:len(x.captures)-1]
	}
	return end
}

func (x *matcher) close(s, p, depth int) int {
	for i := len(x.captures) - 1; i >= 0; i-- {
		if x.captures[i].end != openCapture {
			continue
		}
		x.captures[i].end = s
		end := x.rest(s, p, depth)
		if end == noMatch {
			x.captures[i].end = openCapture
		}
		return end
	}
	return x.m.fail("invalid pattern capture")
}

// again matches the text of an earlier capture.
func (x *matcher) again(s, i int) int {
	if i < 0 || i >= len(x.captures) || x.captures[i].end == openCapture {
		x.m.fail("invalid capture index")
	}
	if c := x.captures[i]; c.end != positionCapture && strings.HasPrefix(x.subject[s:], x.subject[c.start:c.end]) {
		return s + c.end - c.start
	}
	return noMatch
}

func (x *matcher) balanced(s int, pair string) int {
	if len(pair) < 2 {
		x.m.fail("unbalanced pattern")
	}
	if !strings.HasPrefix(x.subject[s:], pair[:1]) {
		return noMatch
	}
	for i, open := s+1, 1; i < len(x.subject); i++ {
		switch x.m.tick(); x.subject[i] {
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

func (x *matcher) frontier(s, p int) (end, next int) {
	if !strings.HasPrefix(x.pattern[p:], "[") {
		x.m.fail("missing '[' after '%%f' in pattern")
	}
	var before, after byte
	if s > 0 {
		before = x.subject[s-1]
	}
	if s < len(x.subject) {
		after = x.subject[s]
	}
	set := x.class(p)
	if inSet(before, set) || !inSet(after, set) {
		s = noMatch
	}
	return s, p + len(set)
}

// class returns the item at p that stands for one byte: x, %x or [set].
func (x *matcher) class(p int) string {
	item := x.pattern[p:]
	switch {
	case item == "%":
		x.m.fail("malformed pattern (ends with '%%')")
	case item[0] == '%':
		return item[:2]
	case item[0] != '[':
		return item[:1]
	}
	first := len(item) - len(strings.TrimPrefix(item[1:], "^"))
	for i := first; i < len(item); i++ {
		if item[i] == '%' {
			i++
		} else if item[i] == ']' && i > first {
			return item[:i+1]
		}
	}
	x.m.fail("malformed pattern (missing ']')")
	return ""
}

// has reports whether the subject has a byte of that class at s.
func (x *matcher) has(s int, class string) bool {
	if s >= len(x.subject) {
		return false
	}
	switch c := x.subject[s]; class[0] {
	case '.':
		return true
	case '%':
		return inClass(c, class[1])
	case '[':
		return inSet(c, class)
	default:
		return c == class[0]
	}
}

func inSet(c byte, set string) bool {
	set, negated := strings.CutPrefix(set[1:len(set)-1], "^")
	for set != "" {
		var found bool
		switch {
		case set[0] == '%' && len(set) > 1:
			found, set = inClass(c, set[1]), set[2:]
		case len(set) > 2 && set[1] == '-':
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

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|' ' && c|' ' <= 'z' }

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
		in = strings.IndexByte(spaces, c) >= 0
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
