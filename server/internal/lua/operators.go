package lua

import (
	"fmt"

	"github.com/txkv/txkv/server/internal/lua/libm"
)

// maxMetaChain is how many tables an __index or a __newindex may lead through.
const maxMetaChain = 100

var (
	eventIndex, eventNewIndex = newField("__index"), newField("__newindex")
	eventCall, eventConcat    = newField("__call"), newField("__concat")
	eventEq, eventLt, eventLe = newField("__eq"), newField("__lt"), newField("__le")
	eventMode, eventToString  = newField("__mode"), newField("__tostring")
	eventMetatable            = newField("__metatable")
	arithmeticEvents          = [...]field{
		opAdd: newField("__add"), opSubtract: newField("__sub"), opMultiply: newField("__mul"), opDivide: newField("__div"),
		opModulo: newField("__mod"), opPower: newField("__pow"), opNegate: newField("__unm"),
	}
)

func (s *State) metatableOf(v Value) *Table {
	if t := v.Table(); t != nil {
		return t.meta
	} else if v.isString() {
		return s.stringMeta
	}
	return nil
}

func (s *State) metamethod(v Value, event *field) Value {
	if meta := s.metatableOf(v); meta != nil {
		if handler := meta.findField(event); handler != nil {
			return *handler
		}
	}
	return Nil
}

// eitherMetamethod prefers that of a.
func (s *State) eitherMetamethod(a, b Value, event *field) Value {
	if handler := s.metamethod(a, event); !handler.IsNil() {
		return handler
	}
	return s.metamethod(b, event)
}

// sharedMetamethod is nil unless a and b have the same.
func (s *State) sharedMetamethod(a, b Value, event *field) Value {
	if handler := s.metamethod(a, event); handler.Equal(s.metamethod(b, event)) {
		return handler
	}
	return Nil
}

// getField is Index for a constant key. Its own loop follows the tables that
// objects and strings inherit from.
func (f *Frame) getField(object Value, name *field, at *site) Value {
	t := object.Table()
	if t == nil {
		t = f.metamethod(object, &eventIndex).Table()
	}
	for chain := 1; t != nil && chain < maxMetaChain; chain++ {
		if v := t.findField(name); v != nil {
			return *v
		} else if t.meta == nil {
			return Nil
		}
		t = f.metamethod(t.Value(), &eventIndex).Table()
	}
	f.site = at
	return f.Index(object, name.key)
}

// Index returns object[key].
func (f *Frame) Index(object, key Value) Value {
	for operand := range maxMetaChain {
		f.Tick()
		t := object.Table()
		if t != nil {
			if v := t.Get(key); !v.IsNil() || t.meta == nil {
				return v
			}
		}
		switch handler := f.metamethod(object, &eventIndex); {
		case handler.function() != nil:
			return f.Call(handler, object, key)
		case !handler.IsNil():
			object = handler
		case t != nil:
			return Nil
		default:
			f.typeError("index", object, operand)
		}
	}
	f.runtimeError("loop in gettable")
	return Nil
}

// SetIndex does object[key] = value.
func (f *Frame) SetIndex(object, key, value Value) {
	for operand := range maxMetaChain {
		t, handler := object.Table(), f.metamethod(object, &eventNewIndex)
		switch {
		case t != nil && (handler.IsNil() || !t.Get(key).IsNil()):
			f.Set(t, key, value)
			return
		case t != nil:
			// Lua 5.1 makes room for the key, or refuses it, before it turns to the handler.
			f.slots[f.top] = value
			f.top++
			f.Set(t, key, Nil)
			f.top--
		case handler.IsNil():
			f.typeError("index", object, operand)
		}
		if handler.function() != nil {
			f.Call(handler, object, key, value)
			return
		}
		object = handler
	}
	f.runtimeError("loop in settable")
}

// applyBasic is the part of apply that is small enough to be inlined.
func (op operator) applyBasic(a, b float64) float64 {
	switch op {
	case opAdd:
		return a + b
	case opSubtract:
		return a - b
	case opMultiply:
		return a * b
	case opDivide:
		return a / b
	default:
		return modulo(a, b)
	}
}

func (op operator) apply(a, b float64) float64 {
	switch op {
	case opPower:
		return libm.Pow(a, b)
	case opNegate:
		return -a
	default:
		return op.applyBasic(a, b)
	}
}

func (f *Frame) arithmetic(op operator, a, b Value, at *site) Value {
	f.site = at
	f.Tick()
	x, aIsNumber := a.ToNumber()
	y, bIsNumber := b.ToNumber()
	if aIsNumber && bIsNumber {
		return Number(op.apply(x, y))
	}
	handler := f.eitherMetamethod(a, b, &arithmeticEvents[op])
	if handler.IsNil() {
		if aIsNumber {
			f.typeError("perform arithmetic on", b, 1)
		}
		f.typeError("perform arithmetic on", a, 0)
	}
	return f.callMetamethod(handler, a, b)
}

func (f *Frame) length(v Value, at *site) Value {
	if t := v.Table(); t != nil {
		f.turn(at) // Scattered keys can force a search of every element.
		return Int(t.Len())
	} else if !v.isString() {
		f.site = at
		f.typeError("get length of", v, 0)
	}
	return Int(len(v.text()))
}

func (f *Frame) equal(a, b Value, at *site) bool {
	if t := a.Table(); t == nil || t.meta == nil || b.Table() == nil || b.Table() == t {
		f.turn(at) // Strings can be long.
		return a.Equal(b)
	}
	f.site = at
	handler := f.sharedMetamethod(a, b, &eventEq)
	return !handler.IsNil() && f.callMetamethod(handler, a, b).IsTrue()
}

// less is a < b, or a <= b.
func (f *Frame) less(a, b Value, orEqual bool) bool {
	f.Tick()
	switch {
	case a.Kind() != b.Kind():
	case a.isNumber():
		return a.number() < b.number() || orEqual && a.number() == b.number()
	case a.isString():
		return a.text() < b.text() || orEqual && a.text() == b.text()
	default:
		if handler := f.sharedMetamethod(a, b, &eventLe); orEqual && !handler.IsNil() {
			return f.callMetamethod(handler, a, b).IsTrue()
		}
		if handler := f.sharedMetamethod(a, b, &eventLt); !handler.IsNil() {
			if orEqual {
				return !f.callMetamethod(handler, b, a).IsTrue()
			}
			return f.callMetamethod(handler, a, b).IsTrue()
		}
	}
	// Lua 5.1 tells types apart by their third letters, and so confuses strings with threads.
	left, right := a.Kind().String(), b.Kind().String()
	if left[2] == right[2] {
		f.runtimeError(fmt.Sprintf("attempt to compare two %s values", left))
	}
	f.runtimeError(fmt.Sprintf("attempt to compare %s with %s", left, right))
	return false
}

// callMetamethod is Call for a handler that may not be callable. The error for that
// must not name an operand.
func (f *Frame) callMetamethod(handler, a, b Value) Value {
	if handler.function() == nil && f.metamethod(handler, &eventCall).function() == nil {
		f.typeError("call", handler, noOperand)
	}
	return f.Call(handler, a, b)
}
