package script

import (
	"fmt"
	"math"

	lua "github.com/yuin/gopher-lua"
)

func (m *machine) jsonLibrary() *lua.LTable {
	return m.newLibrary(library{
		"encode": func(l *lua.LState) int {
			if l.GetTop() != 1 {
				l.ArgError(1, "expected 1 argument")
			}
			out := text{m: m}
			m.encodeJSON(&out, l.Get(1), 1)
			return results(l, out.value())
		},
		"decode": m.decodeJSON,
	}, map[string]lua.LValue{"null": m.null})
}

var jsonEscapes = func() [256]string {
	escapes := [256]string{'"': `\"`, '\\': `\\`, '/': `\/`, '\b': `\b`, '\f': `\f`, '\n': `\n`, '\r': `\r`, '\t': `\t`, 0x7f: `\u007f`}
	for c := range ' ' {
		if escapes[c] == "" {
			escapes[c] = fmt.Sprintf(`\u%04x`, c)
		}
	}
	return escapes
}()

func (m *machine) encodeJSON(out *text, v lua.LValue, depth int) {
	m.tick()
	switch v := v.(type) {
	case lua.LString:
		out.addQuoted(string(v), &jsonEscapes)
	case lua.LNumber:
		if math.IsInf(float64(v), 0) || math.IsNaN(float64(v)) {
			m.fail("Cannot serialise number: must not be NaN or Inf")
		}
		out.add(formatNumber(float64(v), luaDigits))
	case lua.LBool:
		out.add(v.String())
	case *lua.LNilType, *lua.LUserData:
		out.add("null")
	case *lua.LTable:
		if depth > maxNesting {
			m.fail("Cannot serialise, excessive nesting (%d)", depth)
		}
		m.encodeTable(out, v, depth+1)
	default:
		m.fail("Cannot serialise %s: type not supported", v.Type())
	}
}

func (m *machine) encodeTable(out *text, t *lua.LTable, depth int) {
	// An array may have holes if it is short, or at least half full.
	const shortArray = 10
	count, highest := m.shape(t)
	if highest > shortArray && highest > 2*count {
		m.fail("Cannot serialise table: excessively sparse array")
	}
	if highest > 0 {
		for i, before := 1, "["; i <= highest; i, before = i+1, "," {
			out.add(before)
			m.encodeJSON(out, element(t, i), depth)
		}
		out.add("]")
		return
	}
	out.add("{")
	before := ""
	for key, value := t.Next(lua.LNil); key != lua.LNil; key, value = t.Next(key) {
		name, ok := toString(key)
		if !ok {
			m.fail("Cannot serialise %s: table key must be a number or string", key.Type())
		}
		out.add(before)
		out.addQuoted(name, &jsonEscapes)
		out.add(":")
		m.encodeJSON(out, value, depth)
		before = ","
	}
	out.add("}")
}

// shape counts t's keys. If all are positive integers it returns the highest,
// and otherwise -1.
func (m *machine) shape(t *lua.LTable) (count, highest int) {
	for key, _ := t.Next(lua.LNil); key != lua.LNil; key, _ = t.Next(key) {
		m.tick()
		m.spend(stringBytes) // Next allocates each index
		count++
		if n, _ := key.(lua.LNumber); n < 1 || float64(n) != math.Floor(float64(n)) {
			highest = -1
		} else if highest >= 0 {
			highest = max(highest, int(min(n, math.MaxInt32)))
		}
	}
	return count, highest
}
