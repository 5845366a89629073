package script

import (
	"math"
	"reflect"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

const readOnlyTable = "Attempt to modify a readonly table"

// operators are what rewritten code calls.
func (m *machine) operators() library {
	return library{
		opSpend: func(l *lua.LState) int {
			m.spend(l.CheckInt(1))
			return 0
		},
		opStore: func(l *lua.LState) int {
			m.assign(l.Get(1), l.Get(2), l.Get(3))
			return 0
		},
		opConcat: m.concat,
		opKey: func(l *lua.LState) int {
			m.spend(firstSlotBytes + slotBytes*arrayIndex(l.Get(1)))
			return 1
		},
		opFilled: func(l *lua.LState) int {
			m.spend(firstSlotBytes + slotBytes*arrayLength(l.CheckTable(1)))
			return 1
		},
		opNumber: func(l *lua.LState) int {
			n, ok := toNumber(l.Get(1))
			if !ok {
				return m.fail("'for' limit must be a number")
			}
			return results(l, lua.LNumber(n))
		},
	}
}

// assign is object[key] = value.
func (m *machine) assign(object, key, value lua.LValue) {
	l := m.thread()
	for range lua.MaxTableGetLoop {
		t, ok := object.(*lua.LTable)
		if !ok {
			m.fail("attempt to index a %s value", object.Type())
		}
		handler := l.GetMetaField(t, "__newindex")
		if handler == lua.LNil || t.RawGet(key) != lua.LNil {
			if m.isFrozen(t) {
				m.fail(readOnlyTable)
			}
			m.store(t, key, value)
			return
		}
		if handler.Type() == lua.LTFunction {
			l.Call(results(l, handler, t, key, value)-1, 0)
			return
		}
		object = handler
	}
	m.fail("loop in settable")
}

func (m *machine) isFrozen(t *lua.LTable) bool { return t.Metatable == m.frozen || t == m.globals }

// writable returns the first argument, a table that the script may change.
func (m *machine) writable() *lua.LTable {
	t := m.thread().CheckTable(1)
	if m.isFrozen(t) {
		m.throw(lua.LString(readOnlyTable))
	}
	return t
}

// store is a raw write to a table that is not frozen.
func (m *machine) store(t *lua.LTable, key, value lua.LValue) {
	n, isNumber := key.(lua.LNumber)
	switch index := arrayIndex(key); {
	case key == lua.LNil:
		m.fail("table index is nil")
	case isNumber && math.IsNaN(float64(n)):
		m.fail("table index is NaN")
	case t.RawGet(key) != lua.LNil:
	case value == lua.LNil:
		return
	case index > 0:
		m.spendOnArray(t, index)
	case n == maxArrayIndex && t.RawGetInt(maxArrayIndex-1) != lua.LNil:
		m.halt(errLongArray)
	case reflect.ValueOf(t).Elem().Field(keysField).IsNil():
		m.spend(firstFieldBytes)
	default:
		m.spend(fieldBytes)
	}
	// The interpreter allocates numbers in blocks, which one survivor would keep.
	if n, ok := value.(lua.LNumber); ok {
		value = n
	}
	t.RawSet(key, value)
}

var errLongArray = tooBig("a script's array is limited to %d elements", maxArrayIndex-1)

// spendOnArray pays for t to reach that length.
func (m *machine) spendOnArray(t *lua.LTable, length int) {
	if length >= maxArrayIndex {
		m.halt(errLongArray)
	}
	array := reflect.ValueOf(t).Elem().Field(arrayField)
	if array.IsNil() {
		m.spend(firstSlotBytes)
	}
	m.spend(slotBytes * max(length-array.Len(), 0))
}

// newArray returns a table with room, paid for, to append that many elements.
func (m *machine) newArray(length int) *lua.LTable {
	if length >= maxArrayIndex {
		m.halt(errLongArray)
	}
	m.spend(tableBytes + slotBytes*length)
	return m.thread().CreateTable(length, 0)
}

// A table's methods do not tell how much memory it holds.
var arrayField, keysField = tableField("array"), tableField("keys")

func tableField(name string) int {
	f, _ := reflect.TypeFor[lua.LTable]().FieldByName(name)
	return f.Index[0]
}

func arrayLength(t *lua.LTable) int { return reflect.ValueOf(t).Elem().Field(arrayField).Len() }

// arrayIndex returns key if a table would keep it in its array, or else 0.
func arrayIndex(key lua.LValue) int {
	if n, ok := key.(lua.LNumber); ok && n >= 1 && n < maxArrayIndex && n == lua.LNumber(int(n)) {
		return int(n)
	}
	return 0
}

// concat works from the right, and joins each run of strings in one go.
func (m *machine) concat(l *lua.LState) int {
	for top := l.GetTop(); top > 1; top = l.GetTop() {
		var room [maxConcatOperands]string
		parts, size := room[:0], stringBytes
		for len(parts) < top {
			s, ok := toString(l.Get(top - len(parts)))
			if !ok {
				break
			}
			parts, size = append(parts, s), size+len(s)
		}
		if len(parts) < 2 {
			m.callOperator("__concat", "concatenate", l.Get(top-1), l.Get(top), len(parts) == 1 || !lua.LVCanConvToString(l.Get(top-1)))
			l.Replace(top-1, l.Get(-1))
			l.SetTop(top - 1)
			continue
		}
		m.spend(size)
		slices.Reverse(parts)
		l.Pop(len(parts))
		l.Push(lua.LString(strings.Join(parts, "")))
	}
	return 1
}

// callOperator pushes the result of a metamethod that a or b has in a table.
func (m *machine) callOperator(event, verb string, a, b lua.LValue, blameFirst bool) int {
	l := m.thread()
	for _, operand := range [...]lua.LValue{a, b} {
		if handler := l.GetMetaField(operand, event); handler != lua.LNil && operand.Type() == lua.LTTable {
			l.Call(results(l, handler, a, b)-1, 1)
			return 1
		}
	}
	if blameFirst {
		b = a
	}
	return m.fail("attempt to %s a %s value", verb, b.Type())
}

// stringArithmetic keeps the interpreter from converting strings, which it does
// by Go's rules: "010" would be 8.
func (m *machine) stringArithmetic() library {
	operators := library{}
	for event, apply := range map[string]func(a, b float64) float64{
		"__add": func(a, b float64) float64 { return a + b },
		"__sub": func(a, b float64) float64 { return a - b },
		"__mul": func(a, b float64) float64 { return a * b },
		"__div": func(a, b float64) float64 { return a / b },
		"__mod": func(a, b float64) float64 { return a - math.Floor(a/b)*b },
		"__pow": math.Pow,
		"__unm": func(a, _ float64) float64 { return -a },
	} {
		operators[event] = func(l *lua.LState) int {
			a, okA := toNumber(l.Get(1))
			b, okB := toNumber(l.Get(2))
			if okA && (okB || event == "__unm") {
				return results(l, lua.LNumber(apply(a, b)))
			}
			return m.callOperator(event, "perform arithmetic on", l.Get(1), l.Get(2), !okA)
		}
	}
	return operators
}
