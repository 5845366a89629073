package cmsgpack

import (
	"fmt"
	"math"

	"github.com/txkv/txkv/server/internal/lua"
)

// levelBytes is about how much of Go's stack a level of nesting takes.
const levelBytes = 256

func unpackAll(f *lua.Frame) int { return unpack(f, 0, 0) }

func unpackOne(f *lua.Frame) int {
	offset := f.OptInt(2, 0)
	f.SetTop(min(f.Top(), 1))
	return unpack(f, 1, offset)
}

func unpackLimit(f *lua.Frame) int {
	limit, offset := f.CheckInt(2), f.OptInt(3, 0)
	f.SetTop(1)
	return unpack(f, limit, offset)
}

// unpack returns the offset of what is left, or -1 if nothing is, and then up to
// limit values. If limit and offset are both zero, it returns just the values, all of them.
func unpack(f *lua.Frame, limit, offset int) int {
	input := f.CheckString(1)
	if offset < 0 || limit < 0 {
		// Redis gives the length where it speaks of the limit.
		return f.Fail(fmt.Sprintf("Invalid request to unpack with offset of %d and limit of %d.", offset, len(input)))
	}
	if offset > len(input) {
		return f.Fail(fmt.Sprintf("Start offset %d greater than input length %d.", offset, len(input)))
	}
	u, count, all := unpacker{f: f, rest: input[offset:]}, 0, limit == 0 && offset == 0
	for ; u.rest != "" && (all || count < limit); count++ {
		u.push(0)
	}
	if all {
		return count
	}
	f.CheckRoom(1, "in function mp_unpack_full")
	results := []lua.Value{lua.Int(-1)}
	if u.rest != "" {
		results[0] = lua.Int(len(input) - len(u.rest))
	}
	for i := range count {
		results = append(results, f.Arg(2+i))
	}
	f.SetTop(1)
	return f.Return(results...)
}

// unpacker keeps each unfinished table and key in the frame, as Redis does. So they
// are counted, and the frame's limit bounds the nesting just where it does in Redis.
type unpacker struct {
	f         *lua.Frame
	rest      string
	paidDepth int
}

func (u *unpacker) take(size uint64) string {
	if size > uint64(len(u.rest)) {
		u.f.Fail("Missing bytes in input.")
	}
	taken := u.rest[:size]
	u.rest = u.rest[size:]
	return taken
}

func (u *unpacker) unsigned(size uint64) (n uint64) {
	for _, b := range []byte(u.take(size)) {
		n = n<<8 | uint64(b)
	}
	return n
}

// push decodes one value on to the frame.
func (u *unpacker) push(depth int) {
	u.f.Tick()
	if depth > u.paidDepth {
		u.f.Hold(levelBytes)
		u.paidDepth = depth
	}
	code := u.take(1)[0]
	u.f.CheckRoom(1, "too many return values at once; use unpack_one or unpack_limit instead.")
	switch {
	case code&0xf0 == codeFixArray:
		u.pushArray(uint64(code-codeFixArray), depth)
	case code == codeArray16 || code == codeArray32:
		u.pushArray(u.unsigned(2<<(code-codeArray16)), depth)
	case code&0xf0 == codeFixMap:
		u.pushMap(uint64(code-codeFixMap), depth)
	case code == codeMap16 || code == codeMap32:
		u.pushMap(u.unsigned(2<<(code-codeMap16)), depth)
	default:
		u.f.Push(u.scalar(code))
	}
}

func (u *unpacker) scalar(code byte) lua.Value {
	switch code {
	case codeNil:
		return lua.Nil
	case codeFalse, codeTrue:
		return lua.Bool(code == codeTrue)
	case codeFloat32:
		return lua.Number(float64(math.Float32frombits(uint32(u.unsigned(4)))))
	case codeFloat64:
		return lua.Number(math.Float64frombits(u.unsigned(8)))
	case codeUint8, codeUint16, codeUint32, codeUint64:
		// From 2^63 on, these are negative in Redis too.
		return lua.Number(float64(int64(u.unsigned(1 << (code - codeUint8)))))
	case codeInt8, codeInt16, codeInt32, codeInt64:
		size := uint64(1) << (code - codeInt8)
		spare := 64 - 8*size
		return lua.Number(float64(int64(u.unsigned(size)<<spare) >> spare))
	case codeString8, codeString16, codeString32:
		return u.f.Substring(u.take(u.unsigned(1 << (code - codeString8))))
	}
	if code&0xe0 == codeFixString {
		return u.f.Substring(u.take(uint64(code - codeFixString)))
	}
	if codeFixMap <= code && code < codeFixNegative {
		u.f.Fail("Bad data format in input.")
	}
	return lua.Int(int(int8(code)))
}

// pushTable makes no room in advance, since the input may not have what it declares.
func (u *unpacker) pushTable() *lua.Table {
	t := u.f.NewTable(0, 0)
	u.f.Push(t.Value())
	return t
}

func (u *unpacker) pushArray(count uint64, depth int) {
	t := u.pushTable()
	u.f.CheckRoom(1, "in function mp_decode_to_lua_array")
	for i := range count {
		u.f.Push(lua.Number(float64(i + 1)))
		u.store(t, depth)
	}
}

func (u *unpacker) pushMap(count uint64, depth int) {
	t := u.pushTable()
	for range count {
		u.push(depth + 1)
		u.store(t, depth)
	}
}

// store decodes a value, and puts it in t under the key that it pops.
func (u *unpacker) store(t *lua.Table, depth int) {
	u.push(depth + 1)
	value, key := u.f.Pop(), u.f.Pop()
	u.f.Set(t, key, value)
}
