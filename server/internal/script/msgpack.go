package script

import (
	"errors"
	"io"
	"strings"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
	lua "github.com/yuin/gopher-lua"
)

// maxPackedDepth is where cmsgpack puts nil in place of a table.
const maxPackedDepth = 16

func (m *machine) msgpackLibrary() *lua.LTable {
	return m.newLibrary(library{"pack": m.pack, "unpack": m.unpackAll}, nil)
}

func (t *text) Write(b []byte) (int, error) {
	t.m.spend(len(b))
	t.b.Grow(len(b))
	return t.b.Write(b)
}

func (m *machine) pack(l *lua.LState) int {
	if l.GetTop() == 0 {
		l.ArgError(0, "MessagePack pack needs input.")
	}
	out := text{m: m}
	e := msgpack.NewEncoder(&out)
	for i := 1; i <= l.GetTop(); i++ {
		if err := m.packValue(e, l.Get(i), 0); err != nil {
			return m.fail("%v", err)
		}
	}
	return results(l, out.value())
}

func (m *machine) packValue(e *msgpack.Encoder, v lua.LValue, depth int) error {
	m.tick()
	switch v := v.(type) {
	case lua.LString:
		return e.EncodeString(string(v))
	case lua.LBool:
		return e.EncodeBool(bool(v))
	case lua.LNumber:
		n := float64(v)
		if whole := toInteger(n); float64(whole) == n {
			return e.EncodeInt(whole)
		} else if float64(float32(n)) == n {
			return e.EncodeFloat32(float32(n))
		}
		return e.EncodeFloat64(n)
	case *lua.LTable:
		if depth < maxPackedDepth {
			return m.packTable(e, v, depth+1)
		}
	}
	return e.EncodeNil()
}

func (m *machine) packTable(e *msgpack.Encoder, t *lua.LTable, depth int) error {
	count, highest := m.shape(t)
	if count == highest {
		err := e.EncodeArrayLen(count)
		for i := 1; i <= count && err == nil; i++ {
			err = m.packValue(e, element(t, i), depth)
		}
		return err
	}
	err := e.EncodeMapLen(count)
	for key, value := t.Next(lua.LNil); key != lua.LNil && err == nil; key, value = t.Next(key) {
		err = errors.Join(m.packValue(e, key, depth), m.packValue(e, value, depth))
	}
	return err
}

// unpacker fails the script at the first thing wrong with its input.
type unpacker struct {
	m       *machine
	input   *strings.Reader
	decoder *msgpack.Decoder
}

func (m *machine) unpackAll(l *lua.LState) int {
	input := strings.NewReader(stringArg(l, 1))
	u := unpacker{m, input, msgpack.NewDecoder(input)}
	for l.SetTop(0); input.Len() > 0; {
		l.Push(u.value(0))
	}
	return l.GetTop()
}

func (u unpacker) check(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		u.m.fail("Missing bytes in input.")
	} else if err != nil {
		u.m.fail("Bad data format in input.")
	}
}

func decoded[T any](u unpacker, decode func() (T, error)) T {
	v, err := decode()
	u.check(err)
	return v
}

func (u unpacker) value(depth int) lua.LValue {
	m, d := u.m, u.decoder
	if m.tick(); depth > maxNesting {
		m.halt(tooBig("the MessagePack is nested over the limit of %d levels", maxNesting))
	}
	switch code := decoded(u, d.PeekCode); {
	case code == msgpcode.Nil:
		u.check(d.DecodeNil())
		return lua.LNil
	case code == msgpcode.True || code == msgpcode.False:
		return lua.LBool(decoded(u, d.DecodeBool))
	case code == msgpcode.Uint64:
		return lua.LNumber(decoded(u, d.DecodeUint64))
	case msgpcode.IsString(code):
		// A length is not believed beyond the input that is left.
		b := make([]byte, min(decoded(u, d.DecodeBytesLen), u.input.Len()+1))
		u.check(d.ReadFull(b))
		return m.newString(b)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		t := m.newArray(0)
		for i := range decoded(u, d.DecodeArrayLen) {
			m.store(t, lua.LNumber(i+1), u.value(depth+1))
		}
		return t
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		t := m.newArray(0)
		for range decoded(u, d.DecodeMapLen) {
			m.store(t, u.value(depth+1), u.value(depth+1))
		}
		return t
	}
	return lua.LNumber(decoded(u, d.DecodeFloat64))
}
