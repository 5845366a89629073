package lua

import (
	"fmt"
	"math"
	"unsafe"
)

// Kind is the type of a value.
type Kind uint8

// The kinds that a script can see.
const (
	KindNil Kind = iota
	KindBool
	KindNumber
	KindString
	KindTable
	KindFunction
	KindThread
	KindUserdata
	kindCell // a variable that closures share, which only a frame's slot holds
)

var kindNames = [...]string{"nil", "boolean", "number", "string", "table", "function", "thread", "userdata", "cell"}

// String returns the kind's name in Lua.
func (k Kind) String() string { return kindNames[k] }

// Value is any Lua value. It fits two registers, and making one allocates nothing.
// The zero Value is nil. This file alone knows how they are laid out:
//
//	              pointer     bits
//	nil, false    nil         the kind
//	number        numberMark  the float64
//	string        its bytes   the kind and the length
//	all others    the object  the kind
type Value struct {
	_       [0]func() // Go's == would compare strings by address, so forbid it.
	pointer unsafe.Pointer
	bits    uint64
}

const kindShift = 56

// These give an address to the values that have no object.
var numberMark, otherMark byte

// The values that need no making. Null is a userdata that points to nothing.
var (
	Nil   Value
	False = Value{bits: uint64(KindBool) << kindShift}
	True  = object(KindBool, &otherMark)
	Null  = object(KindUserdata, &otherMark)
)

func object[T any](kind Kind, p *T) Value {
	return Value{pointer: unsafe.Pointer(p), bits: uint64(kind) << kindShift}
}

// Bool returns true or false.
func Bool(b bool) Value {
	if b {
		return True
	}
	return False
}

// Number returns n as a value.
func Number(n float64) Value {
	return Value{pointer: unsafe.Pointer(&numberMark), bits: math.Float64bits(n)}
}

// Int returns n as a value.
func Int(n int) Value { return Number(float64(n)) }

// String returns s as a value, and counts no memory for it. It is for constants,
// and for strings that have been paid for: see [State.NewString].
func String(s string) Value {
	if s == "" {
		return object(KindString, &otherMark)
	}
	return Value{pointer: unsafe.Pointer(unsafe.StringData(s)), bits: uint64(KindString)<<kindShift | uint64(len(s))}
}

// adopt returns b as a string. Those bytes must never change again.
func adopt(b []byte) Value { return String(unsafe.String(unsafe.SliceData(b), len(b))) }

// Value returns t as a value.
func (t *Table) Value() Value { return object(KindTable, t) }

// Value returns fn as a value.
func (fn *Function) Value() Value { return object(KindFunction, fn) }

func (t *thread) value() Value { return object(KindThread, t) }
func (c *cell) value() Value   { return object(kindCell, c) }

// Kind returns the value's type.
func (v Value) Kind() Kind {
	if v.isNumber() {
		return KindNumber
	}
	return Kind(v.bits >> kindShift)
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.pointer == nil && v.bits == 0 }

// IsTrue reports whether v is neither nil nor false.
func (v Value) IsTrue() bool { return v.pointer != nil }

func (v Value) isNumber() bool { return v.pointer == unsafe.Pointer(&numberMark) }
func (v Value) isString() bool { return v.bits>>kindShift == uint64(KindString) && !v.isNumber() }

// isText reports whether v can be concatenated.
func (v Value) isText() bool { return v.bits>>kindShift == uint64(KindString) || v.isNumber() }

// number and text are for a value whose kind has been checked.
func (v Value) number() float64 { return math.Float64frombits(v.bits) }
func (v Value) text() string    { return unsafe.String((*byte)(v.pointer), v.bits&(1<<kindShift-1)) }

// address tells objects apart.
func (v Value) address() uintptr { return uintptr(v.pointer) }

func (v Value) as(kind Kind) unsafe.Pointer {
	if v.bits != uint64(kind)<<kindShift || v.isNumber() {
		return nil
	}
	return v.pointer
}

// Table returns the table that v is, or nil.
func (v Value) Table() *Table { return (*Table)(v.as(KindTable)) }

func (v Value) function() *Function { return (*Function)(v.as(KindFunction)) }
func (v Value) thread() *thread     { return (*thread)(v.as(KindThread)) }
func (v Value) cell() *cell         { return (*cell)(v.as(kindCell)) }

// AsNumber returns v if it is a number.
func (v Value) AsNumber() (float64, bool) { return v.number(), v.isNumber() }

// AsString returns v if it is a string.
func (v Value) AsString() (string, bool) {
	if !v.isString() {
		return "", false
	}
	return v.text(), true
}

// ToNumber returns v if it is a number, or a string that spells one.
func (v Value) ToNumber() (float64, bool) {
	if v.isString() {
		return ParseNumber(v.text())
	}
	return v.AsNumber()
}

// ToString returns v if it is a string, or its digits if it is a number.
func (v Value) ToString() (string, bool) {
	if v.isNumber() {
		return FormatNumber(v.number(), Digits), true
	}
	return v.AsString()
}

// String is Lua's tostring, without metamethods.
func (v Value) String() string {
	switch kind := v.Kind(); kind {
	case KindNumber, KindString:
		s, _ := v.ToString()
		return s
	case KindNil:
		return "nil"
	case KindBool:
		return fmt.Sprint(v.IsTrue())
	case KindUserdata:
		return "userdata: (nil)"
	default:
		return fmt.Sprintf("%s: %#x", kind, v.address())
	}
}

// identical is a quicker Equal that may miss equal strings and zeros.
func (v Value) identical(w Value) bool { return v.pointer == w.pointer && v.bits == w.bits }

// Equal is Lua's rawequal.
func (v Value) Equal(w Value) bool {
	if v.isNumber() {
		return w.isNumber() && v.number() == w.number()
	}
	return v.bits == w.bits && (v.pointer == w.pointer || v.isString() && !w.isNumber() && v.text() == w.text())
}
