package cjson

import (
	"fmt"
	"math"
	"strconv"

	"github.com/txkv/txkv/server/internal/lua"
)

type encoder struct {
	*settings
	f   *lua.Frame
	out lua.Buffer
}

func (c *settings) encode(f *lua.Frame) int {
	requireOneArg(f)
	e := encoder{c, f, f.NewBuffer()}
	e.addValue(f.Arg(1), nesting{})
	return f.Return(e.out.Value())
}

// nesting is how many tables a value is inside, and how many values Redis would have
// pushed for them: one for each array, and two for each object.
type nesting struct{ depth, pushed int }

func (n nesting) inArray() nesting  { return nesting{n.depth + 1, n.pushed + 1} }
func (n nesting) inObject() nesting { return nesting{n.depth + 1, n.pushed + 2} }

func (e *encoder) refuse(kind lua.Kind, reason string) {
	e.f.Fail("Cannot serialise " + kind.String() + ": " + reason)
}

func (e *encoder) addValue(v lua.Value, at nesting) {
	e.f.Tick()
	switch kind := v.Kind(); kind {
	case lua.KindString:
		s, _ := v.AsString()
		e.addString(s)
	case lua.KindNumber:
		n, _ := v.AsNumber()
		e.addNumber(n)
	case lua.KindBool:
		e.out.Add(strconv.FormatBool(v.IsTrue()))
	case lua.KindNil, lua.KindUserdata:
		e.out.Add("null")
	case lua.KindTable:
		if at.depth >= e.encodeMaxDepth || !e.f.HasRoom(at.pushed+3) {
			e.f.Fail(fmt.Sprintf("Cannot serialise, excessive nesting (%d)", at.depth+1))
		}
		if length := e.arrayLength(v.Table()); length > 0 {
			e.addArray(v.Table(), length, at.inArray())
		} else {
			e.addObject(v.Table(), at.inObject())
		}
	default:
		e.refuse(kind, "type not supported")
	}
}

// arrayLength is not positive for a table that is to be an object.
func (e *encoder) arrayLength(t *lua.Table) int {
	// Redis works this out in 32 bits. So a key beyond them makes the table an
	// object, unless a smaller key comes after it.
	var highest, count int32
	for key := range t.All() {
		e.f.Tick()
		n, ok := key.AsNumber()
		switch {
		case !ok || n < 1 || n != math.Floor(n):
			return 0
		case n > math.MaxInt32:
			highest = math.MinInt32
		default:
			highest = max(highest, int32(n))
		}
		count++
	}
	if e.sparseRatio > 0 && highest > count*int32(e.sparseRatio) && int(highest) > e.sparseSafe {
		if e.sparseConvert == off {
			e.refuse(lua.KindTable, "excessively sparse array")
		}
		return 0
	}
	return int(highest)
}

func (e *encoder) addArray(t *lua.Table, length int, at nesting) {
	e.out.Add("[")
	for i := range length {
		if i > 0 {
			e.out.Add(",")
		}
		e.addValue(t.At(i+1), at)
	}
	e.out.Add("]")
}

func (e *encoder) addObject(t *lua.Table, at nesting) {
	e.out.Add("{")
	start := e.out.Len()
	for key, value := range t.All() {
		if e.out.Len() > start {
			e.out.Add(",")
		}
		e.addKey(key)
		e.addValue(value, at)
	}
	e.out.Add("}")
}

func (e *encoder) addKey(key lua.Value) {
	if name, ok := key.AsString(); ok {
		e.addString(name)
		e.out.Add(":")
	} else if n, ok := key.AsNumber(); ok {
		e.out.Add(`"`)
		e.addNumber(n)
		e.out.Add(`":`)
	} else {
		e.refuse(key.Kind(), "table key must be a number or string")
	}
}

func (e *encoder) addNumber(n float64) {
	switch {
	case n != 0 && n == math.Trunc(n) && math.Abs(n) < math.Pow10(e.precision):
		e.out.AddInt(int64(n))
	case !math.IsInf(n, 0) && !math.IsNaN(n):
		var room [32]byte
		e.out.AddBytes(strconv.AppendFloat(room[:0], n, 'g', e.precision, 64)...)
	case e.encodeInvalidNumbers == off:
		e.refuse(lua.KindNumber, "must not be NaN or Inf")
	case e.encodeInvalidNumbers == asNull:
		e.out.Add("null")
	case math.IsNaN(n):
		e.out.Add("nan") // whatever its sign
	default:
		e.out.Add(lua.FormatNumber(n, lua.Digits))
	}
}

// escapes is empty for the bytes that stand for themselves.
var escapes = func() [256]string {
	all := [256]string{'"': `\"`, '\\': `\\`, '/': `\/`, '\b': `\b`, '\f': `\f`, '\n': `\n`, '\r': `\r`, '\t': `\t`, 0x7f: `\u007f`}
	for c := range ' ' {
		if all[c] == "" {
			all[c] = fmt.Sprintf(`\u%04x`, c)
		}
	}
	return all
}()

func (e *encoder) addString(s string) {
	e.out.Grow(len(s) + len(`""`))
	e.out.Add(`"`)
	added := 0
	for i := range len(s) {
		if escape := escapes[s[i]]; escape != "" {
			e.f.Tick()
			e.out.Add(s[added:i])
			e.out.Add(escape)
			added = i + 1
		}
	}
	e.out.Add(s[added:])
	e.out.Add(`"`)
}
