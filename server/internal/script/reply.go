package script

import (
	"bytes"
	"fmt"
	"math/bits"
	"strings"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
)

const (
	// formatBytes is the length of the "txt" that starts a verbatim string.
	formatBytes = 3
	// maxReplyNesting is how deep the tables that a script returns may go.
	maxReplyNesting = 1000
)

var errDeepReply = lua.LimitError(fmt.Sprintf("the script's reply is nested over the limit of %d levels", maxReplyNesting))

// grownSize is the room that an array has once n elements have been added one by
// one, as Redis does. A script can tell, by the length that it has with holes.
func grownSize(n int) int {
	if n == 0 {
		return 0
	}
	return 1 << bits.Len(uint(n-1))
}

// pushReply converts a reply of the server's own, which is known to be sound.
func (m *machine) pushReply(f *lua.Frame, raw []byte) (rest []byte) {
	end := bytes.IndexByte(raw, '\r')
	kind, line, rest := raw[0], raw[1:end], raw[end+2:]
	var v lua.Value
	switch n, isInteger := number.ParseInt(line); {
	case kind == '+':
		v = wrap(f, "ok", f.NewStringOf(line))
	case kind == '-':
		v = wrap(f, "err", f.NewStringOf(line))
	case kind == '_':
	case kind == ',':
		double, _ := lua.ParseNumber(string(line))
		v = wrap(f, "double", lua.Number(double))
	case !isInteger:
		f.Halt(fmt.Errorf("a script cannot read its command's reply, which starts %q", raw[:end]))
	case kind == ':':
		v = lua.Number(float64(n))
	case n < 0:
		v = lua.False
	case kind == '$':
		v, rest = f.NewStringOf(rest[:n]), rest[n+2:]
	case kind == '=':
		f.Push(wrap(f, "string", f.NewStringOf(rest[formatBytes+1:n])))
		f.SetField(f.Arg(f.Top()).Table(), "format", f.NewStringOf(rest[:formatBytes]))
		v, rest = wrap(f, "verbatim_string", f.Pop()), rest[n+2:]
	case kind == '%' || kind == '~':
		return m.pushKeyed(f, rest, int(n), kind == '%')
	default:
		return m.pushArray(f, rest, int(n))
	}
	f.Push(v)
	return rest
}

func (m *machine) pushArray(f *lua.Frame, raw []byte, count int) (rest []byte) {
	room := grownSize(count)
	if m.resp3 {
		room = 0 // It may have nils, which change how an array grows.
	}
	t := f.NewTable(room, 0)
	f.Push(t.Value())
	for i := range count {
		raw = m.pushReply(f, raw)
		f.SetAt(t, i+1, f.Pop())
	}
	return raw
}

func (m *machine) pushKeyed(f *lua.Frame, raw []byte, count int, isMap bool) (rest []byte) {
	t, name := f.NewTable(0, 0), "set"
	if isMap {
		name = "map"
	}
	f.Push(wrap(f, name, t.Value()))
	for range count {
		value := lua.True
		if raw = m.pushReply(f, raw); isMap {
			raw = m.pushReply(f, raw)
			value = f.Pop()
		}
		f.Set(t, f.Pop(), value)
	}
	return raw
}

// writeReply appends what a script has returned. It is paid for, since a table
// that appears many times over costs the script only once.
func (m *machine) writeReply(f *lua.Frame, v lua.Value, depth int) {
	const elementBytes = 16
	out := m.out
	switch {
	case depth > maxReplyNesting:
		f.Halt(errDeepReply)
	case out.Full():
		f.Halt(command.ErrReplyTooBig)
	}
	f.Hold(elementBytes)
	switch v.Kind() {
	case lua.KindString:
		s, _ := v.AsString()
		f.Hold(len(s))
		out.BulkString(s)
	case lua.KindNumber:
		n, _ := v.AsNumber()
		out.Int(lua.Integer(n))
	case lua.KindBool:
		switch {
		case m.resp3 && out.RESP3:
			out.Buf = append(out.Buf, '#', v.String()[0], '\r', '\n')
		case m.resp3 || v.IsTrue():
			out.Bool(v.IsTrue())
		default:
			out.Null()
		}
	case lua.KindTable:
		if start := out.Len(); v.Table().HasFields() && m.writeScalar(v.Table()) {
			f.Hold(out.Len() - start)
		} else {
			m.writeAggregate(f, v.Table(), depth+1)
		}
	default:
		out.Null()
	}
}

// stringField returns t[name], if t is a table that has such a string.
func stringField(t *lua.Table, name string) (string, bool) {
	if t == nil {
		return "", false
	}
	return t.Field(name).AsString()
}

// errorText returns the reply that t stands for, if that is an error.
func errorText(t *lua.Table) (string, bool) {
	text, isError := stringField(t, "err")
	return strings.TrimRight(lua.CString(text), "\r\n"), isError
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// writeScalar reports whether t stands for one value, and if so appends it.
func (m *machine) writeScalar(t *lua.Table) bool {
	out, start := m.out, m.out.Len()
	verbatim := t.Field("verbatim_string").Table()
	format, hasFormat := stringField(verbatim, "format")
	if s, ok := errorText(t); ok {
		out.Error(s)
	} else if s, ok := stringField(t, "ok"); ok {
		out.Simple(lua.CString(s))
	} else if n, ok := t.Field("double").AsNumber(); ok {
		out.Double(n)
	} else if s, ok := stringField(t, "big_number"); ok {
		if digits := oneLine.Replace(s); out.RESP3 {
			out.Buf = fmt.Appendf(out.Buf, "(%s\r\n", digits)
		} else {
			out.BulkString(digits)
		}
	} else if s, ok := stringField(verbatim, "string"); ok && hasFormat {
		if out.Verbatim(s); out.RESP3 {
			copy(out.Buf[start+bytes.IndexByte(out.Buf[start:], '\n')+1:][:formatBytes], lua.CString(format)+"   ")
		}
	}
	return out.Len() > start
}

func (m *machine) writeAggregate(f *lua.Frame, t *lua.Table, depth int) {
	out, start, count := m.out, m.out.Len(), 0
	var keyed *lua.Table
	isMap := false
	if t.HasFields() {
		if keyed = t.Field("map").Table(); keyed != nil {
			isMap = true
		} else {
			keyed = t.Field("set").Table()
		}
	}
	f.Tick()
	if keyed == nil {
		// A weak table may lose elements meanwhile, which are then written as nils.
		for !t.At(count + 1).IsNil() {
			count++
		}
		out.Array(count)
		for i := range count {
			m.writeReply(f, t.At(i+1), depth)
		}
		return
	}
	for key, value := range keyed.All() {
		if m.writeReply(f, key, depth); isMap {
			m.writeReply(f, value, depth)
		}
		count++
	}
	if isMap {
		out.InsertMap(start, count)
	} else {
		out.InsertSet(start, count)
	}
}
