package script

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/txkv/txkv/server/internal/command"
)

// formatBytes is the length of the "txt" that starts a verbatim string.
const formatBytes = 3

// readReply converts a reply of the server's own, which is known to be sound.
func (m *machine) readReply(raw []byte) (v lua.LValue, rest []byte) {
	end := bytes.IndexByte(raw, '\r')
	kind, line, rest := raw[0], raw[1:end], raw[end+2:]
	switch kind {
	case '+':
		return m.wrap("ok", m.newString(line)), rest
	case '-':
		return m.wrap("err", m.newString(line)), rest
	case '_':
		return lua.LNil, rest
	case ',':
		n, _ := parseNumber(string(line))
		return m.wrap("double", lua.LNumber(n)), rest
	}
	n, err := strconv.Atoi(string(line))
	switch {
	case err != nil:
		m.halt(fmt.Errorf("a script cannot read its command's reply: %w", err))
	case kind == ':':
		return lua.LNumber(n), rest
	case n < 0:
		return lua.LFalse, rest
	case kind == '$':
		return m.newString(rest[:n]), rest[n+2:]
	case kind == '=':
		t := m.wrap("format", m.newString(rest[:formatBytes]))
		m.store(t, lua.LString("string"), m.newString(rest[formatBytes+1:n]))
		return m.wrap("verbatim_string", t), rest[n+2:]
	case kind == '%' || kind == '~':
		return m.readKeyed(rest, n, kind == '%')
	}
	t := m.newArray(n)
	for i := range n {
		v, rest = m.readReply(rest)
		t.RawSetInt(i+1, v)
	}
	return t, rest
}

func (m *machine) readKeyed(raw []byte, count int, isMap bool) (v lua.LValue, rest []byte) {
	t := m.newArray(0)
	for range count {
		var key lua.LValue
		value := lua.LValue(lua.LTrue)
		if key, raw = m.readReply(raw); isMap {
			value, raw = m.readReply(raw)
		}
		m.store(t, key, value)
	}
	if isMap {
		return m.wrap("map", t), raw
	}
	return m.wrap("set", t), raw
}

func (m *machine) newString(b []byte) lua.LValue {
	m.spend(stringBytes + len(b))
	return lua.LString(b)
}

// writeReply appends what a script has returned. It is paid for, since a table
// that appears many times over costs the script only once.
func (m *machine) writeReply(v lua.LValue, depth int) {
	out := m.out
	switch {
	case depth > maxNesting:
		m.halt(tooBig("the script's reply is nested over the limit of %d levels", maxNesting))
	case out.Full():
		m.halt(command.ErrReplyTooBig)
	}
	m.spend(stringBytes)
	switch v := v.(type) {
	case lua.LString:
		m.spend(len(v))
		out.BulkString(string(v))
	case lua.LNumber:
		out.Int(toInteger(float64(v)))
	case lua.LBool:
		switch {
		case m.resp3 && out.RESP3:
			out.Buf = append(out.Buf, '#', v.String()[0], '\r', '\n')
		case m.resp3 || bool(v):
			out.Bool(bool(v))
		default:
			out.Null()
		}
	case *lua.LTable:
		if !m.writeScalar(v) {
			m.writeAggregate(v, depth+1)
		}
	default:
		out.Null()
	}
}

var oneLine = strings.NewReplacer("\r", " ", "\n", " ")

// writeScalar reports whether t stands for one value, and if so appends it.
func (m *machine) writeScalar(t *lua.LTable) bool {
	out, start := m.out, m.out.Len()
	verbatim := t.RawGetString("verbatim_string")
	format, hasFormat := field[lua.LString](verbatim, "format")
	if s, ok := field[lua.LString](t, "err"); ok {
		out.Error(strings.Trim(string(s), "\r\n"))
	} else if s, ok := field[lua.LString](t, "ok"); ok {
		out.Simple(string(s))
	} else if n, ok := field[lua.LNumber](t, "double"); ok {
		out.Double(float64(n))
	} else if s, ok := field[lua.LString](t, "big_number"); ok {
		if digits := oneLine.Replace(string(s)); out.RESP3 {
			out.Buf = fmt.Appendf(out.Buf, "(%s\r\n", digits)
		} else {
			out.BulkString(digits)
		}
	} else if s, ok := field[lua.LString](verbatim, "string"); ok && hasFormat {
		if out.Verbatim(string(s)); out.RESP3 {
			copy(out.Buf[start+bytes.IndexByte(out.Buf[start:], '\n')+1:][:formatBytes], format+"   ")
		}
	}
	m.spend(out.Len() - start)
	return out.Len() > start
}

func (m *machine) writeAggregate(t *lua.LTable, depth int) {
	out, start, count := m.out, m.out.Len(), 0
	keyed, isMap := field[*lua.LTable](t, "map")
	if !isMap {
		keyed, _ = field[*lua.LTable](t, "set")
	}
	if keyed == nil {
		for t.RawGetInt(count+1) != lua.LNil {
			count++
		}
		out.Array(count)
		for i := range count {
			m.writeReply(t.RawGetInt(i+1), depth)
		}
		return
	}
	m.tick()
	for key, value := keyed.Next(lua.LNil); key != lua.LNil; key, value = keyed.Next(key) {
		if m.writeReply(key, depth); isMap {
			m.writeReply(value, depth)
		}
		count++
	}
	if isMap {
		out.InsertMap(start, count)
	} else {
		out.InsertSet(start, count)
	}
}
