package cmsgpack

import (
	"encoding/binary"
	"math"

	"github.com/txkv/txkv/server/internal/lua"
)

// maxPackedDepth is where nil is put in place of a table, which also ends cycles.
const maxPackedDepth = 16

type packer struct {
	f   *lua.Frame
	out lua.Buffer
}

func pack(f *lua.Frame) int {
	if f.Top() == 0 {
		return f.ArgError(0, "MessagePack pack needs input.")
	}
	if !f.HasRoom(f.Top()) {
		return f.ArgError(0, "Too many arguments for MessagePack pack.")
	}
	p := packer{f, f.NewBuffer()}
	for i := range f.Top() {
		p.value(f.Arg(i+1), 0, i+1)
	}
	return f.Return(p.out.Value())
}

// add writes a code, and then that many of the low bytes of n.
func (p *packer) add(code byte, n uint64, size int) {
	var word [8]byte
	binary.BigEndian.PutUint64(word[:], n)
	p.out.AddBytes(code)
	p.out.AddBytes(word[len(word)-size:]...)
}

// value writes v. By now Redis would have pushed that many values beyond the arguments,
// which matters only in that it refuses a table when they near the limit.
func (p *packer) value(v lua.Value, depth, pushed int) {
	p.f.Tick()
	switch kind := v.Kind(); {
	case kind == lua.KindNumber:
		n, _ := v.AsNumber()
		p.number(n)
	case kind == lua.KindString:
		p.text(v.String())
	case kind == lua.KindTable && depth < maxPackedDepth:
		p.table(v.Table(), depth+1, pushed)
	case kind == lua.KindBool && v.IsTrue():
		p.out.AddBytes(codeTrue)
	case kind == lua.KindBool:
		p.out.AddBytes(codeFalse)
	default:
		p.out.AddBytes(codeNil)
	}
}

func (p *packer) number(n float64) {
	switch whole := lua.Integer(n); {
	case float64(whole) == n:
		p.integer(whole)
	case float64(float32(n)) == n:
		p.add(codeFloat32, uint64(math.Float32bits(float32(n))), 4)
	default:
		p.add(codeFloat64, math.Float64bits(n), 8)
	}
}

func (p *packer) integer(n int64) {
	const leastFixed = -32
	switch word := uint64(n); {
	case n > math.MaxUint32:
		p.add(codeUint64, word, 8)
	case n > math.MaxUint16:
		p.add(codeUint32, word, 4)
	case n > math.MaxUint8:
		p.add(codeUint16, word, 2)
	case n > math.MaxInt8:
		p.add(codeUint8, word, 1)
	case n >= leastFixed:
		p.out.AddBytes(byte(n))
	case n >= math.MinInt8:
		p.add(codeInt8, word, 1)
	case n >= math.MinInt16:
		p.add(codeInt16, word, 2)
	case n >= math.MinInt32:
		p.add(codeInt32, word, 4)
	default:
		p.add(codeInt64, word, 8)
	}
}

func (p *packer) text(s string) {
	switch length := uint64(len(s)); {
	case length < 32:
		p.out.AddBytes(codeFixString | byte(length))
	case length <= math.MaxUint8:
		p.add(codeString8, length, 1)
	case length <= math.MaxUint16:
		p.add(codeString16, length, 2)
	default:
		p.add(codeString32, length, 4)
	}
	p.out.Add(s)
}

func (p *packer) table(t *lua.Table, depth, pushed int) {
	p.f.CheckRoom(pushed+2, "in function table_is_an_array")
	count, isArray := p.shape(t)
	if isArray {
		p.count(count, codeFixArray, codeArray16, codeArray32)
		for i := range count {
			p.value(t.At(i+1), depth, pushed+1)
		}
		return
	}
	p.f.CheckRoom(pushed+3, "in function mp_encode_lua_table_as_map")
	p.count(count, codeFixMap, codeMap16, codeMap32)
	for key, value := range t.All() {
		p.value(key, depth, pushed+3)
		p.value(value, depth, pushed+2)
	}
}

// shape returns how many keys t has, and whether they are just the numbers from 1 to that.
func (p *packer) shape(t *lua.Table) (count int, isArray bool) {
	highest, allIndexes := 0.0, true
	for key := range t.All() {
		p.f.Tick()
		n, ok := key.AsNumber()
		allIndexes = allIndexes && ok && n >= 1 && n == math.Trunc(n)
		count, highest = count+1, max(highest, n)
	}
	return count, allIndexes && highest == float64(count)
}

// count starts an array or a map with the shortest of its codes.
func (p *packer) count(n int, fixed, code16, code32 byte) {
	switch {
	case n < 16:
		p.out.AddBytes(fixed | byte(n))
	case n <= math.MaxUint16:
		p.add(code16, uint64(n), 2)
	default:
		p.add(code32, uint64(n), 4)
	}
}
