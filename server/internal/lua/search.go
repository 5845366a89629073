package lua

import (
	"fmt"
	"strings"
)

// patternSpecials are the bytes without which string.find takes a pattern for plain text.
const patternSpecials = "^$*+?.([%-"

// unanchor takes a leading ^ off the pattern, and returns the last position at
// which a match may start.
func (m *matcher) unanchor(from int) int {
	var anchored bool
	if m.pattern, anchored = strings.CutPrefix(m.pattern, "^"); anchored {
		return from
	}
	return len(m.subject)
}

// search reports whether a match starts between two positions, and keeps the first.
func (m *matcher) search(from, to int) bool {
	for s := from; s <= to; s++ {
		m.count = 0
		if end := m.rest(s, 0, 0); end != noMatch {
			m.whole = capture{s, end}
			return true
		}
	}
	return false
}

// following returns where to look for the next match, which is further on even after an empty one.
func (m *matcher) following() int { return max(m.whole.end, m.whole.start+1) }

// captureAt returns capture i. The whole match stands in if there are none.
func (m *matcher) captureAt(i int) capture {
	switch {
	case i == 0 && m.count == 0:
		return m.whole
	case i >= m.count:
		m.f.Fail("invalid capture index")
	case m.captures[i].end == openCapture:
		m.f.Fail("unfinished capture")
	}
	return m.captures[i]
}

func (m *matcher) captured(i int) Value {
	c := m.captureAt(i)
	if c.end == positionCapture {
		return Int(c.start + 1)
	}
	return m.f.partOf(m.subject, m.textOf(c))
}

// pushCaptures returns how many values it has pushed.
func (m *matcher) pushCaptures(atLeast int) int {
	count := max(m.count, atLeast)
	m.f.CheckRoom(count, "too many captures")
	for i := range count {
		m.f.Push(m.captured(i))
	}
	return count
}

// searchArgs returns the arguments of find and match, with the start as an offset in the subject.
func searchArgs(f *Frame) (subject, pattern string, from int) {
	subject, pattern = f.CheckString(1), f.CheckString(2)
	return subject, pattern, int(min(max(fromStart(subject, f.OptInteger(3, 1))-1, 0), int64(len(subject))))
}

func stringFind(f *Frame) int {
	subject, pattern, from := searchArgs(f)
	if f.Arg(4).IsTrue() || !strings.ContainsAny(CString(pattern), patternSpecials) {
		if i := f.findText(subject, pattern, from); i != noMatch {
			return f.Return(Int(i+1), Int(i+len(pattern)))
		}
		return f.Return(Nil)
	}
	m := matcher{f: f, subject: subject, pattern: CString(pattern)}
	if !m.search(from, m.unanchor(from)) {
		return f.Return(Nil)
	}
	return f.Return(Int(m.whole.start+1), Int(m.whole.end)) + m.pushCaptures(0)
}

// findText looks for a long string by its start, since the time to look for all of
// it at once can be the product of the lengths.
func (s *State) findText(subject, wanted string, from int) int {
	const leadBytes = 32
	for lead := wanted[:min(len(wanted), leadBytes)]; len(wanted) <= len(subject)-from; from++ {
		s.Tick()
		i := strings.Index(subject[from:], lead)
		if i < 0 {
			break
		}
		if from += i; strings.HasPrefix(subject[from:], wanted) {
			return from
		}
	}
	return noMatch
}

func stringMatch(f *Frame) int {
	subject, pattern, from := searchArgs(f)
	m := matcher{f: f, subject: subject, pattern: CString(pattern)}
	if !m.search(from, m.unanchor(from)) {
		return f.Return(Nil)
	}
	return m.pushCaptures(1)
}

func stringGmatch(f *Frame) int {
	subject, pattern, from := f.CheckString(1), CString(f.CheckString(2)), 0
	return f.Return(f.NewFunction(func(f *Frame) int {
		m := matcher{f: f, subject: subject, pattern: pattern}
		if !m.search(from, len(subject)) {
			return 0
		}
		from = m.following()
		return m.pushCaptures(1)
	}, f.Arg(1), f.Arg(2)))
}

func stringGsub(f *Frame) int {
	m := matcher{f: f, subject: f.CheckString(1), pattern: CString(f.CheckString(2))}
	most := f.OptInt(4, len(m.subject)+1)
	if f.Arg(3).isText() {
		f.CheckString(3) // That turns a number into its digits.
	} else if kind := f.Arg(3).Kind(); kind != KindTable && kind != KindFunction {
		f.ArgError(3, "string/function/table expected")
	}
	out, count, copied := f.NewBuffer(), 0, 0
	for from, to := 0, m.unanchor(0); count < most && m.search(from, to); count++ {
		out.Add(m.subject[copied:m.whole.start])
		m.replace(&out, f.Arg(3))
		copied, from = m.whole.end, m.following()
	}
	if count == 0 {
		return f.Return(f.Arg(1), Int(0))
	}
	out.Add(m.subject[copied:])
	return f.Return(out.Value(), Int(count))
}

// replace adds what a template, a table or a function gives for the match.
func (m *matcher) replace(out *Buffer, with Value) {
	f := m.f
	top := f.Top()
	switch with.Kind() {
	case KindString:
		m.expand(out, with.text())
		return
	case KindTable:
		f.Push(f.Index(with, m.captured(0)))
	default:
		f.Push(with)
		f.CallPushed(m.pushCaptures(1))
	}
	result := f.Arg(top + 1)
	switch s, ok := result.ToString(); {
	case ok:
		out.Add(s)
	case !result.IsTrue():
		out.Add(m.textOf(m.whole))
	default:
		f.Fail(fmt.Sprintf("invalid replacement value (a %s)", result.Kind()))
	}
	f.SetTop(top)
}

func (m *matcher) expand(out *Buffer, template string) {
	for {
		m.f.Tick()
		before, after, found := strings.Cut(template, "%")
		out.Add(before)
		switch {
		case !found:
			return
		case after == "":
			out.AddBytes(0) // Lua takes the end of its C string for the escaped byte.
			return
		case after[0] == '0':
			out.Add(m.textOf(m.whole))
		case !isDigit(after[0]):
			out.Add(after[:1])
		default:
			if c := m.captureAt(int(after[0] - '1')); c.end == positionCapture {
				out.AddInt(int64(c.start + 1))
			} else {
				out.Add(m.textOf(c))
			}
		}
		template = after[1:]
	}
}
