package script

import (
	"fmt"
	"math"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (m *machine) stringLibrary() *lua.LTable {
	edit := func(change func([]byte)) lua.LGFunction {
		return func(l *lua.LState) int {
			s := stringArg(l, 1)
			m.spend(stringBytes + len(s))
			b := []byte(s)
			change(b)
			return results(l, lua.LString(b))
		}
	}
	flipCase := func(from, to byte) lua.LGFunction {
		return edit(func(b []byte) {
			for i, c := range b {
				if from <= c && c <= to {
					b[i] ^= 'a' - 'A'
				}
			}
		})
	}
	return m.newLibrary(library{
		"lower": flipCase('A', 'Z'), "upper": flipCase('a', 'z'), "reverse": edit(slices.Reverse[[]byte]),
		"byte": m.codes, "char": m.char, "format": m.format,
		"find": m.find, "match": m.match, "gmatch": m.gmatch, "gfind": m.gmatch, "gsub": m.gsub,
		"len": func(l *lua.LState) int { return results(l, lua.LNumber(len(stringArg(l, 1)))) },
		"sub": func(l *lua.LState) int {
			return results(l, lua.LString(substring(stringArg(l, 1), intArg(l, 2), optionalInt(l, 3, -1))))
		},
		"rep": func(l *lua.LState) int {
			s, count := stringArg(l, 1), max(intArg(l, 2), 0)
			m.spend(stringBytes + len(s)*count)
			return results(l, lua.LString(strings.Repeat(s, count)))
		},
	}, nil)
}

// fromStart turns a position that may count from the end into one that does not.
func fromStart(s string, position int) int {
	if position < 0 {
		return max(len(s)+1+position, 0)
	}
	return position
}

func substring(s string, first, last int) string {
	first, last = max(fromStart(s, first), 1), min(fromStart(s, last), len(s))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

func (m *machine) codes(l *lua.LState) int {
	first := optionalInt(l, 2, 1)
	s := substring(stringArg(l, 1), first, optionalInt(l, 3, first))
	if len(s) > maxUnpacked {
		return m.fail("stack overflow (string slice too long)")
	}
	for i := range len(s) {
		l.Push(lua.LNumber(s[i]))
	}
	return len(s)
}

func (m *machine) char(l *lua.LState) int {
	m.spend(stringBytes + l.GetTop())
	b := make([]byte, l.GetTop())
	for i := range b {
		n := intArg(l, i+1)
		if n < 0 || n > math.MaxUint8 {
			l.ArgError(i+1, "invalid value")
		}
		b[i] = byte(n)
	}
	return results(l, lua.LString(b))
}

// directive is a % item of a format, as C has them.
type directive struct {
	flags            string
	width, precision int // the precision is -1 if there is none
	verb             byte
}

func (m *machine) format(l *lua.LState) int {
	out, rest := text{m: m}, stringArg(l, 1)
	for arg := 2; ; {
		before, after, found := strings.Cut(rest, "%")
		out.add(before)
		switch {
		case !found:
			return results(l, out.value())
		case strings.HasPrefix(after, "%"):
			out.add("%")
			rest = after[1:]
		default:
			var d directive
			d, rest = m.readDirective(after)
			m.formatArg(&out, d, arg)
			arg++
		}
	}
}

func (m *machine) readDirective(s string) (d directive, rest string) {
	rest = strings.TrimLeft(s, "-+ #0")
	if d.flags = s[:len(s)-len(rest)]; len(d.flags) > 5 {
		m.fail("invalid format (repeated flags)")
	}
	digits := func() (n int) {
		for count := 1; rest != "" && isDigit(rest[0]); count++ {
			if count > 2 {
				m.fail("invalid format (width or precision too long)")
			}
			n, rest = 10*n+int(rest[0]-'0'), rest[1:]
		}
		return n
	}
	if d.width, d.precision = digits(), -1; strings.HasPrefix(rest, ".") {
		rest = rest[1:]
		d.precision = digits()
	}
	if rest == "" {
		m.fail("invalid option '%%' to 'format'")
	}
	d.verb = rest[0]
	return d, rest[1:]
}

func (m *machine) formatArg(out *text, d directive, arg int) {
	l := m.thread()
	switch d.verb {
	case 'd', 'i':
		out.add(fmt.Sprintf(d.inGo('d'), toInteger(numberArg(l, arg))))
	case 'u', 'o', 'x', 'X':
		n := numberArg(l, arg)
		unsigned := uint64(toInteger(n))
		if n >= 1<<63 && n < 1<<64 {
			unsigned = uint64(n)
		}
		if d.verb == 'u' {
			d.verb = 'd'
		}
		out.add(fmt.Sprintf(d.inGo(d.verb), unsigned))
	case 'e', 'E', 'f', 'g', 'G':
		if d.precision < 0 {
			d.precision = 6
		}
		if n := numberArg(l, arg); math.IsInf(n, 0) || math.IsNaN(n) {
			out.add(d.pad(formatNumber(n, luaDigits)))
		} else {
			out.add(fmt.Sprintf(d.inGo(d.verb), n))
		}
	case 'c':
		out.add(d.pad(string([]byte{byte(intArg(l, arg))})))
	case 's':
		s := stringArg(l, arg)
		if d.precision >= 0 {
			s = s[:min(len(s), d.precision)]
		}
		out.add(d.pad(s))
	case 'q':
		out.addQuoted(stringArg(l, arg), &luaEscapes)
	default:
		m.fail("invalid option '%%%c' to 'format'", d.verb)
	}
}

func (d directive) inGo(verb byte) string {
	format := "%" + d.flags
	if d.width > 0 {
		format += fmt.Sprint(d.width)
	}
	if d.precision >= 0 {
		format += fmt.Sprint(".", d.precision)
	}
	return format + string(verb)
}

// pad counts bytes, where Go would count characters.
func (d directive) pad(s string) string {
	padding := strings.Repeat(" ", max(d.width-len(s), 0))
	if strings.Contains(d.flags, "-") {
		return s + padding
	}
	return padding + s
}

var luaEscapes = [256]string{'"': `\"`, '\\': `\\`, '\n': "\\\n", '\r': `\r`, 0: `\000`}

func (t *text) addQuoted(s string, escapes *[256]string) {
	t.add(`"`)
	start := 0
	for i := range len(s) {
		if escape := escapes[s[i]]; escape != "" {
			t.add(s[start:i])
			t.add(escape)
			start = i + 1
		}
	}
	t.add(s[start:])
	t.add(`"`)
}
