package lua

import (
	"math"
	"slices"
	"strings"
)

func (s *State) stringLibrary() *Table {
	t := s.NewLibrary(map[string]Native{
		"sub": stringSub, "byte": stringByte, "char": stringChar, "rep": stringRep, "format": stringFormat,
		"find": stringFind, "match": stringMatch, "gmatch": stringGmatch, "gsub": stringGsub,
		"len":   func(f *Frame) int { return f.Return(Int(len(f.CheckString(1)))) },
		"lower": func(f *Frame) int { return flipCase(f, 'A', 'Z') },
		"upper": func(f *Frame) int { return flipCase(f, 'a', 'z') },
		"reverse": func(f *Frame) int {
			b := copyOfArg(f)
			slices.Reverse(b)
			return f.Return(adopt(b))
		},
		"dump": func(f *Frame) int {
			f.CheckKind(1, KindFunction)
			return f.Fail("unable to dump given function")
		},
	})
	s.SetField(t, "gfind", t.Field("gmatch"))
	return t
}

// copyOfArg returns the bytes of the first argument, paid for as a new string.
func copyOfArg(f *Frame) []byte {
	s := f.CheckString(1)
	f.Allocate(stringBytes + len(s))
	return []byte(s)
}

func flipCase(f *Frame, from, to byte) int {
	b := copyOfArg(f)
	for i, c := range b {
		if f.Tick(); from <= c && c <= to {
			b[i] ^= 'a' - 'A'
		}
	}
	return f.Return(adopt(b))
}

// fromStart turns a position that may count from the end into one that does not.
func fromStart(s string, position int64) int64 {
	if position < 0 {
		return max(int64(len(s))+1+position, 0)
	}
	return position
}

// between returns the part of s from one position to another, either of which may be outside it.
func between(s string, first, last int64) string {
	first, last = max(fromStart(s, first), 1), min(fromStart(s, last), int64(len(s)))
	if first > last {
		return ""
	}
	return s[first-1 : last]
}

// partOf returns a part of the string whole, which needs no copy if it is all of it.
func (s *State) partOf(whole, part string) Value {
	if len(part) == len(whole) {
		return String(whole)
	}
	return s.Substring(part)
}

func stringSub(f *Frame) int {
	s := f.CheckString(1)
	return f.Return(f.partOf(s, between(s, f.CheckInteger(2), f.OptInteger(3, -1))))
}

func stringByte(f *Frame) int {
	s, first := f.CheckString(1), f.OptInteger(2, 1)
	s = between(s, first, f.OptInteger(3, first))
	if s != "" {
		f.CheckRoom(len(s), "string slice too long")
	}
	for i := range len(s) {
		f.Push(Int(int(s[i])))
	}
	return len(s)
}

func stringChar(f *Frame) int {
	out := f.newShortBuffer()
	for i := 1; i <= f.Top(); i++ {
		f.Tick()
		code := f.CheckInt(i)
		if code < 0 || code > math.MaxUint8 {
			f.ArgError(i, "invalid value")
		}
		out.AddBytes(byte(code))
	}
	return f.Return(out.Value())
}

func stringRep(f *Frame) int {
	s, count := f.CheckString(1), f.CheckInt(2)
	if s == "" || count <= 0 {
		return f.Return(String(""))
	}
	// One more than fits is as sure to be refused as any, and cannot overflow.
	f.Allocate(stringBytes + len(s)*min(count, f.limit/len(s)+1))
	return f.Return(String(strings.Repeat(s, count)))
}

// shortBuffer is a Buffer that starts in the State's own bytes, so that a short result
// takes one allocation. It is only for a function that calls no Lua, which would reuse them.
type shortBuffer struct{ Buffer }

func (f *Frame) newShortBuffer() shortBuffer {
	f.scratch += len(f.joining) // Growing takes that off again.
	return shortBuffer{Buffer{f: f, bytes: f.joining[:0]}}
}

// Value returns what has been added so far.
func (b *shortBuffer) Value() Value {
	if cap(b.bytes) == len(b.f.joining) {
		return b.f.NewStringOf(b.bytes)
	}
	return b.Buffer.Value()
}
