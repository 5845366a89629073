package lua

import (
	"fmt"
	"slices"
	"strconv"
)

// maxNativeValues is Lua 5.1's limit on a native function's arguments and results
// together, which scripts are written to stay under.
const maxNativeValues = 8000

// Top returns how many values a native function has: its arguments, and what it has pushed.
func (f *Frame) Top() int { return f.top - 1 }

// Arg returns the value at position i, counting from 1, or nil if there are fewer.
func (f *Frame) Arg(i int) Value {
	if i >= f.top {
		return Nil
	}
	return f.slots[i]
}

// Push adds a value. That is also how a native function has what it is building counted.
func (f *Frame) Push(v Value) {
	f.slots[f.top] = v
	f.top++
	f.ensure(f.top)
}

// Pop removes the last value and returns it.
func (f *Frame) Pop() Value {
	f.top--
	return f.slots[f.top]
}

// SetTop drops values, or adds nils, until there are n.
func (f *Frame) SetTop(n int) {
	for f.Top() < n {
		f.Push(Nil)
	}
	f.top = 1 + n
}

// Return pushes the values and returns their number, which is how a Native ends.
func (f *Frame) Return(values ...Value) int {
	for _, v := range values {
		f.Push(v)
	}
	return len(values)
}

// HasRoom reports whether Lua 5.1 would let a native function push n more values.
func (f *Frame) HasRoom(n int) bool { return n <= maxNativeValues-f.Top() }

// CheckRoom throws unless [Frame.HasRoom].
func (f *Frame) CheckRoom(n int, what string) {
	if !f.HasRoom(n) {
		f.Fail("stack overflow (" + what + ")")
	}
}

// ArgError throws a complaint about argument i, under the name by which the function was called.
func (f *Frame) ArgError(i int, complaint string) int {
	called := origin{name: "?"}
	if caller := f.caller; caller.function != nil && caller.function.code != nil && caller.site.isCall {
		if caller.site.isIteration {
			called.name = "(for generator)"
		} else if o := caller.site.operands[0]; o.kind != "" {
			called = o
		}
	}
	if called.kind == "method" {
		if i--; i == 0 {
			return f.Fail(fmt.Sprintf("calling '%s' on bad self (%s)", called.name, complaint))
		}
	}
	return f.Fail(fmt.Sprintf("bad argument #%d to '%s' (%s)", i, called.name, complaint))
}

// TypeError throws because argument i is not what was expected.
func (f *Frame) TypeError(i int, expected Kind) int {
	got := "no value"
	if i <= f.Top() {
		got = f.Arg(i).Kind().String()
	}
	return f.ArgError(i, expected.String()+" expected, got "+got)
}

// CheckAny returns argument i, which may be nil but not missing.
func (f *Frame) CheckAny(i int) Value {
	if i > f.Top() {
		f.ArgError(i, "value expected")
	}
	return f.slots[i]
}

// CheckKind returns argument i, which must be of that kind.
func (f *Frame) CheckKind(i int, kind Kind) Value {
	if f.Arg(i).Kind() != kind {
		f.TypeError(i, kind)
	}
	return f.Arg(i)
}

// CheckTable returns argument i, which must be a table.
func (f *Frame) CheckTable(i int) *Table { return f.CheckKind(i, KindTable).Table() }

// CheckNumber returns argument i, which must be a number or spell one.
func (f *Frame) CheckNumber(i int) float64 {
	n, ok := f.Arg(i).ToNumber()
	if !ok {
		f.TypeError(i, KindNumber)
	}
	return n
}

// CheckInteger is CheckNumber truncated to 64 bits, as Lua does positions in strings.
func (f *Frame) CheckInteger(i int) int64 { return Integer(f.CheckNumber(i)) }

// CheckInt is CheckInteger wrapped to the 32 bits of C's int.
func (f *Frame) CheckInt(i int) int { return int(int32(f.CheckInteger(i))) }

// CheckString returns argument i, which must be a string or a number.
func (f *Frame) CheckString(i int) string {
	if v := f.Arg(i); v.isNumber() {
		f.slots[i] = f.NewString(v.String())
	}
	return f.CheckKind(i, KindString).text()
}

// OptInteger is CheckInteger for an argument that may be nil or missing.
func (f *Frame) OptInteger(i int, absent int64) int64 {
	if f.Arg(i).IsNil() {
		return absent
	}
	return f.CheckInteger(i)
}

// OptInt is CheckInt for an argument that may be nil or missing.
func (f *Frame) OptInt(i, absent int) int { return int(int32(f.OptInteger(i, int64(absent)))) }

// OptString is CheckString for an argument that may be nil or missing.
func (f *Frame) OptString(i int, absent string) string {
	if f.Arg(i).IsNil() {
		return absent
	}
	return f.CheckString(i)
}

// CheckOption returns which of the options argument i is.
func (f *Frame) CheckOption(i int, options ...string) int {
	name := CString(f.CheckString(i))
	chosen := slices.Index(options, name)
	if chosen < 0 {
		f.ArgError(i, "invalid option '"+name+"'")
	}
	return chosen
}

// Buffer is a string that a native function builds, and that is counted as it grows.
type Buffer struct {
	f     *Frame
	bytes []byte
}

// NewBuffer returns an empty buffer, which lasts until the function returns.
func (f *Frame) NewBuffer() Buffer { return Buffer{f: f} }

// Grow makes room for n more bytes. So a length that cannot fit is refused before it is built.
func (b *Buffer) Grow(n int) {
	if n <= cap(b.bytes)-len(b.bytes) {
		return
	}
	const least = 64
	size := max(len(b.bytes)+min(n, b.f.limit), cap(b.bytes)+cap(b.bytes)/2, least)
	b.f.scratch -= cap(b.bytes)
	b.f.Hold(size)
	b.bytes = append(make([]byte, 0, size), b.bytes...)
}

// Add appends s.
func (b *Buffer) Add(s string) {
	b.Grow(len(s))
	b.bytes = append(b.bytes, s...)
}

// AddBytes appends bytes.
func (b *Buffer) AddBytes(bytes ...byte) {
	b.Grow(len(bytes))
	b.bytes = append(b.bytes, bytes...)
}

// AddInt appends n in decimal.
func (b *Buffer) AddInt(n int64) {
	b.Grow(len("-9223372036854775808"))
	b.bytes = strconv.AppendInt(b.bytes, n, 10)
}

// Len returns the length so far.
func (b *Buffer) Len() int { return len(b.bytes) }

// Value returns what has been added so far.
func (b *Buffer) Value() Value {
	if len(b.bytes) < cap(b.bytes)/2 {
		return b.f.NewStringOf(b.bytes) // Only a string's length is counted, so it may not keep much more.
	}
	return adopt(b.bytes)
}
