package script

import (
	"math"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// newMatcher takes a function's first two arguments.
func (m *machine) newMatcher(l *lua.LState) matcher {
	return matcher{m: m, subject: stringArg(l, 1), pattern: stringArg(l, 2)}
}

// unanchor takes a leading ^ off the pattern, and returns the last position at
// which a match may start.
func (x *matcher) unanchor(from int) int {
	var anchored bool
	if x.pattern, anchored = strings.CutPrefix(x.pattern, "^"); anchored {
		return from
	}
	return len(x.subject)
}

// search returns the first match that starts between two positions.
func (x *matcher) search(from, to int) (whole capture, found bool) {
	for s := from; s <= to; s++ {
		if end := x.at(s); end != noMatch {
			return capture{s, end}, true
		}
	}
	return capture{}, false
}

// captured returns capture i. The whole match stands in if there are none.
func (x *matcher) captured(i int, whole capture) lua.LValue {
	c := whole
	if i < len(x.captures) {
		c = x.captures[i]
	} else if i > 0 {
		x.m.fail("invalid capture index")
	}
	switch c.end {
	case openCapture:
		x.m.fail("unfinished capture")
	case positionCapture:
		return lua.LNumber(c.start + 1)
	}
	return lua.LString(x.subject[c.start:c.end])
}

func (x *matcher) push(whole capture, atLeast int) int {
	count := max(len(x.captures), atLeast)
	for i := range count {
		x.m.thread().Push(x.captured(i, whole))
	}
	return count
}

func (x *matcher) startArg(l *lua.LState) int {
	return min(max(fromStart(x.subject, optionalInt(l, 3, 1))-1, 0), len(x.subject))
}

func (m *machine) find(l *lua.LState) int {
	x := m.newMatcher(l)
	from := x.startArg(l)
	if lua.LVAsBool(l.Get(4)) || !strings.ContainsAny(x.pattern, "^$*+?.([%-") {
		if i := m.index(x.subject, x.pattern, from); i >= 0 {
			return results(l, lua.LNumber(i+1), lua.LNumber(i+len(x.pattern)))
		}
	} else if whole, found := x.search(from, x.unanchor(from)); found {
		return results(l, lua.LNumber(whole.start+1), lua.LNumber(whole.end)) + x.push(whole, 0)
	}
	return results(l, lua.LNil)
}

// index looks for a long string by its start, since the time to look for all of
// it at once can be the product of the lengths.
func (m *machine) index(s, wanted string, from int) int {
	const leadBytes = 32
	for lead := wanted[:min(len(wanted), leadBytes)]; ; from++ {
		m.tick()
		i := strings.Index(s[from:], lead)
		if i < 0 {
			return -1
		}
		if from += i; strings.HasPrefix(s[from:], wanted) {
			return from
		}
	}
}

func (m *machine) match(l *lua.LState) int {
	x := m.newMatcher(l)
	from := x.startArg(l)
	if whole, found := x.search(from, x.unanchor(from)); found {
		return x.push(whole, 1)
	}
	return results(l, lua.LNil)
}

func (m *machine) gmatch(l *lua.LState) int {
	m.spend(closureBytes)
	x, from := m.newMatcher(l), 0
	return results(l, l.NewFunction(func(*lua.LState) int {
		whole, found := x.search(from, len(x.subject))
		if !found {
			return 0
		}
		from = max(whole.end, whole.start+1)
		return x.push(whole, 1)
	}))
}

func (m *machine) gsub(l *lua.LState) int {
	x, out := m.newMatcher(l), text{m: m}
	l.CheckTypes(3, lua.LTString, lua.LTNumber, lua.LTTable, lua.LTFunction)
	count, copied := 0, 0
	for from, to, limit := 0, x.unanchor(0), optionalInt(l, 4, math.MaxInt); count < limit; count++ {
		whole, found := x.search(from, to)
		if !found {
			break
		}
		out.add(x.subject[copied:whole.start])
		x.replace(&out, whole, l.Get(3))
		copied, from = whole.end, max(whole.end, whole.start+1)
	}
	out.add(x.subject[copied:])
	return results(l, out.value(), lua.LNumber(count))
}

func (x *matcher) replace(out *text, whole capture, with lua.LValue) {
	if template, ok := toString(with); ok {
		x.expand(out, whole, template)
		return
	}
	l := x.m.thread()
	if with.Type() == lua.LTTable {
		with = l.GetTable(with, x.captured(0, whole))
	} else {
		l.Push(with)
		l.Call(x.push(whole, 1), 1)
		with = l.Get(-1)
		l.Pop(1)
	}
	switch s, ok := toString(with); {
	case ok:
		out.add(s)
	case lua.LVIsFalse(with):
		out.add(x.subject[whole.start:whole.end])
	default:
		x.m.fail("invalid replacement value (a %s)", with.Type())
	}
}

func (x *matcher) expand(out *text, whole capture, template string) {
	for {
		x.m.tick()
		before, after, found := strings.Cut(template, "%")
		out.add(before)
		switch {
		case !found:
			return
		case after == "":
			out.add("\x00") // Lua takes the end of its C string for the escaped byte.
			return
		case after[0] == '0':
			out.add(x.subject[whole.start:whole.end])
		case isDigit(after[0]):
			out.add(plainString(x.captured(int(after[0]-'1'), whole)))
		default:
			out.add(after[:1])
		}
		template = after[1:]
	}
}
