// Package structs is Redis's Lua library struct, which converts between values and
// the bytes of C structures. Sizes, byte order and overflow are those of Redis on
// amd64, on every processor.
package structs

import (
	"math"
	"strings"

	"github.com/txkv/txkv/server/internal/lua"
)

// Open returns the library.
func Open(s *lua.State) *lua.Table {
	return s.NewLibrary(map[string]lua.Native{"pack": pack, "unpack": unpack, "size": size})
}

// unsigned truncates n as C converts to an unsigned long on amd64.
func unsigned(n float64) uint64 {
	if n >= 1<<63 {
		return uint64(lua.Integer(n-1<<63)) ^ 1<<63
	}
	return uint64(lua.Integer(n))
}

func pack(f *lua.Frame) int {
	r, out := checkFormat(f), f.NewBuffer()
	f.Push(lua.Nil) // Redis complains of a missing argument as nil.
	for arg := 2; r.rest != ""; {
		o := r.next()
		for range r.padding(o, uint64(out.Len())) {
			out.AddBytes(0)
		}
		switch o.letter {
		case 'b', 'B', 'h', 'H', 'i', 'I', 'l', 'L', 'T', 'f', 'd':
			word := o.encode(f.CheckNumber(arg))
			arg++
			for i := range o.size {
				out.AddBytes(byte(word >> r.significance(i, o.size)))
			}
		case 'c', 's':
			text := f.CheckString(arg)
			arg++
			if uint64(len(text)) < o.size {
				f.ArgError(arg, "string too short") // Redis blames the next argument too.
			} else if o.size > 0 {
				text = text[:o.size]
			}
			if out.Add(text); o.letter == 's' {
				out.AddBytes(0)
			}
		case 'x':
			out.AddBytes(0)
		default:
			r.set(o)
		}
	}
	return f.Return(out.Value())
}

// encode returns the low 64 bits of n as o has it. Any higher ones are zero, whatever the sign.
func (o option) encode(n float64) uint64 {
	switch o.letter {
	case 'f':
		return uint64(math.Float32bits(float32(n)))
	case 'd':
		return math.Float64bits(n)
	}
	return unsigned(n)
}

func (o option) decode(word uint64) float64 {
	switch o.letter {
	case 'f':
		return float64(math.Float32frombits(uint32(word)))
	case 'd':
		return math.Float64frombits(word)
	case 'b', 'h', 'i', 'l':
		// Beyond eight bytes, Redis's shift to the sign wraps around.
		if sign := uint64(math.MaxUint64) << ((8*o.size - 1) % 64); word&sign != 0 {
			word |= sign
		}
		return float64(int64(word))
	}
	return float64(word)
}

func unpack(f *lua.Frame) int {
	r, data, start := checkFormat(f), f.CheckString(2), f.OptInteger(3, 1)
	if start == 0 {
		return f.ArgError(3, "offset must be 1 or greater")
	}
	// A negative start becomes an offset far beyond the data.
	offset, args := uint64(start)-1, f.Top()
	peek := func(size uint64) string {
		if length := uint64(len(data)); size > length || offset > length-size {
			f.ArgError(2, "data string too short")
		}
		return data[offset:][:size]
	}
	for r.rest != "" {
		o := r.next()
		offset += r.padding(o, offset)
		field := peek(o.size)
		f.CheckRoom(2, "too many results")
		switch o.letter {
		case 'b', 'B', 'h', 'H', 'i', 'I', 'l', 'L', 'T', 'f', 'd':
			var word uint64
			for i := range o.size {
				word |= uint64(field[i]) << r.significance(i, o.size)
			}
			f.Push(lua.Number(o.decode(word)))
		case 'c':
			if o.size == 0 {
				field = peek(popSize(f, args))
			}
			f.Push(f.Substring(field))
		case 's':
			end := strings.IndexByte(data[offset:], 0)
			if end < 0 {
				return f.Fail("unfinished string in data")
			}
			field = peek(uint64(end) + 1)
			f.Push(f.Substring(field[:end]))
		case 'x':
		default:
			r.set(o)
		}
		offset += uint64(len(field))
	}
	f.Push(lua.Number(float64(int64(offset + 1))))
	return f.Top() - args
}

// popSize takes back the latest result, which is the length of the string after it.
func popSize(f *lua.Frame, args int) uint64 {
	n, ok := f.Arg(f.Top()).ToNumber()
	if !ok || f.Top() == args {
		f.Fail("format 'c0' needs a previous size")
	}
	f.Pop()
	return unsigned(n)
}

func size(f *lua.Frame) int {
	var total uint64
	for r := checkFormat(f); r.rest != ""; {
		o := r.next()
		total += r.padding(o, total) + o.size
		switch {
		case o.letter == 's':
			return f.ArgError(1, "option 's' has no fixed size")
		case o.letter == 'c' && o.size == 0:
			return f.ArgError(1, "option 'c0' has no fixed size")
		case !isLetter(o.letter) && !isDigit(o.letter): // Redis passes over those that it does not know.
			r.set(o)
		}
	}
	return f.Return(lua.Number(float64(total)))
}
