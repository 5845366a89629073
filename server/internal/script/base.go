package script

import (
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

func (m *machine) baseLibrary() library {
	functions := library{
		"error": m.raise, "pcall": m.basePcall, "xpcall": m.xpcall,
		"tonumber": tonumber, "tostring": m.tostring, "unpack": m.unpack, "setmetatable": m.setmetatable,
		"assert": func(l *lua.LState) int {
			if lua.LVIsFalse(l.CheckAny(1)) {
				return m.fail("%s", l.OptString(2, "assertion failed!"))
			}
			return l.GetTop()
		},
		"rawset": func(l *lua.LState) int {
			m.store(m.writable(), l.CheckAny(2), l.CheckAny(3))
			return results(l, l.Get(1))
		},
		"collectgarbage": func(l *lua.LState) int {
			if l.OptString(1, "") == "count" {
				return results(l, lua.LNumber(m.spent)/1024)
			}
			return results(l, lua.LNumber(0))
		},
	}
	for name, f := range m.stock(lua.OpenBase, "getmetatable", "next", "pairs", "ipairs", "rawequal", "rawget", "select", "type") {
		if functions[name] = f.GFunction; len(f.Upvalues) == 0 {
			continue
		}
		step, start := f.Upvalues[0].Value(), lua.LNil
		if name == "ipairs" {
			start = lua.LNumber(0)
		}
		functions[name] = func(l *lua.LState) int { return results(l, step, l.CheckTable(1), start) }
	}
	return functions
}

func (m *machine) raise(l *lua.LState) int {
	level := optionalInt(l, 2, 1)
	if s, ok := toString(l.Get(1)); ok && level > 0 {
		return m.throw(lua.LString(m.position(level) + s))
	}
	return m.throw(l.Get(1))
}

func (m *machine) basePcall(l *lua.LState) int {
	l.CheckAny(1)
	thrown := m.pcall(l)
	if text, ok := field[lua.LString](thrown, "err"); ok {
		thrown = text
	}
	return outcome(l, thrown)
}

func (m *machine) xpcall(l *lua.LState) int {
	handler := l.CheckAny(2)
	l.SetTop(1)
	thrown := m.pcall(l)
	if thrown != nil {
		results(l, handler, thrown)
		if thrown = m.pcall(l); thrown == nil {
			thrown = l.Get(1)
		}
	}
	return outcome(l, thrown)
}

func outcome(l *lua.LState, thrown lua.LValue) int {
	if thrown != nil {
		return results(l, lua.LFalse, thrown)
	}
	l.Insert(lua.LTrue, 1)
	return l.GetTop()
}

func tonumber(l *lua.LState) int {
	if base := optionalInt(l, 2, 10); base != 10 {
		if base < 2 || base > 36 {
			l.ArgError(2, "base out of range")
		}
		s := strings.ToLower(strings.Trim(stringArg(l, 1), spaces))
		if base == 16 {
			s = strings.TrimPrefix(s, "0x")
		}
		if n, err := strconv.ParseUint(s, base, 64); err == nil {
			return results(l, lua.LNumber(n))
		}
	} else if n, ok := toNumber(l.CheckAny(1)); ok {
		return results(l, lua.LNumber(n))
	}
	return results(l, lua.LNil)
}

func (m *machine) tostring(l *lua.LState) int {
	v := l.CheckAny(1)
	if handler := l.GetMetaField(v, "__tostring"); handler != lua.LNil {
		l.Call(results(l, handler, v)-1, 1)
		return 1
	}
	m.spend(2 * stringBytes)
	return results(l, lua.LString(plainString(v)))
}

// maxUnpacked is Lua's own limit, which scripts are written to stay under.
const maxUnpacked = 8000

func (m *machine) unpack(l *lua.LState) int {
	t := l.CheckTable(1)
	first, last := optionalInt(l, 2, 1), optionalInt(l, 3, t.Len())
	if last-first+1+l.GetTop() > maxUnpacked {
		return m.fail("too many results to unpack")
	}
	for i := first; i <= last; i++ {
		l.Push(element(t, i))
	}
	return max(last-first+1, 0)
}

// element is t[i], which may be outside the array.
func element(t *lua.LTable, i int) lua.LValue {
	if i >= 1 && i < maxArrayIndex {
		return t.RawGetInt(i)
	}
	return t.RawGetH(lua.LNumber(i))
}

func (m *machine) setmetatable(l *lua.LState) int {
	t := m.writable()
	l.CheckTypes(2, lua.LTNil, lua.LTTable)
	if l.GetMetaField(t, "__metatable") != lua.LNil {
		return m.fail("cannot change a protected metatable")
	}
	t.Metatable = l.Get(2)
	return results(l, t)
}
