package script

import (
	"slices"

	lua "github.com/yuin/gopher-lua"
)

func (m *machine) tableLibrary() *lua.LTable {
	return m.newLibrary(library{
		"concat": m.join, "insert": m.insert, "remove": m.remove, "sort": m.sort, "maxn": maxn,
		"getn": func(l *lua.LState) int { return results(l, lua.LNumber(l.CheckTable(1).Len())) },
	}, nil)
}

func (m *machine) join(l *lua.LState) int {
	t, separator := l.CheckTable(1), ""
	if l.Get(2) != lua.LNil {
		separator = stringArg(l, 2)
	}
	out := text{m: m}
	for i, last := optionalInt(l, 3, 1), optionalInt(l, 4, t.Len()); i <= last; i++ {
		m.tick()
		s, ok := toString(element(t, i))
		if !ok {
			return m.fail("invalid value (%s) at index %d in table for 'concat'", element(t, i).Type(), i)
		}
		if out.add(s); i < last {
			out.add(separator)
		}
	}
	return results(l, out.value())
}

func (m *machine) insert(l *lua.LState) int {
	t := m.writable()
	end := t.Len() + 1
	position := end
	if l.GetTop() == 3 {
		position = intArg(l, 2)
	} else if l.GetTop() != 2 {
		return m.fail("wrong number of arguments to 'insert'")
	}
	if position < 1 || position >= end {
		m.store(t, lua.LNumber(position), l.Get(-1))
		return 0
	}
	m.spendOnArray(t, arrayLength(t)+1)
	t.Insert(position, l.Get(-1))
	return 0
}

func (m *machine) remove(l *lua.LState) int {
	t := m.writable()
	length := t.Len()
	position := optionalInt(l, 2, length)
	if position < 1 || position > length {
		return 0
	}
	return results(l, t.Remove(position))
}

func (m *machine) sort(l *lua.LState) int {
	t, less := m.writable(), l.LessThan
	if l.Get(2) != lua.LNil {
		f := l.CheckFunction(2)
		less = func(a, b lua.LValue) bool {
			l.Call(results(l, f, a, b)-1, 1)
			defer l.Pop(1)
			return lua.LVAsBool(l.Get(-1))
		}
	}
	// It sorts a copy, since the comparison may change the table.
	m.spend(slotBytes * t.Len())
	values := make([]lua.LValue, t.Len())
	for i := range values {
		values[i] = t.RawGetInt(i + 1)
	}
	slices.SortFunc(values, func(a, b lua.LValue) int {
		if m.tick(); less(a, b) {
			return -1
		}
		return 1
	})
	for i, v := range values {
		t.RawSetInt(i+1, v)
	}
	return 0
}

func maxn(l *lua.LState) int {
	var highest lua.LNumber
	l.CheckTable(1).ForEach(func(key, _ lua.LValue) {
		if n, ok := key.(lua.LNumber); ok {
			highest = max(highest, n)
		}
	})
	return results(l, highest)
}
