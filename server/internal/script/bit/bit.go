// Package bit is the Lua library of that name in Redis. It works on the low 32 bits
// of numbers, and its results are signed.
package bit

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/txkv/txkv/server/internal/lua"
)

// Open returns the library.
func Open(s *lua.State) *lua.Table {
	return s.NewLibrary(map[string]lua.Native{
		"tobit":   unary(func(n uint32) uint32 { return n }),
		"bnot":    unary(func(n uint32) uint32 { return ^n }),
		"bswap":   unary(bits.ReverseBytes32),
		"band":    fold(func(a, b uint32) uint32 { return a & b }),
		"bor":     fold(func(a, b uint32) uint32 { return a | b }),
		"bxor":    fold(func(a, b uint32) uint32 { return a ^ b }),
		"lshift":  shift(func(n uint32, by int) uint32 { return n << by }),
		"rshift":  shift(func(n uint32, by int) uint32 { return n >> by }),
		"arshift": shift(func(n uint32, by int) uint32 { return uint32(int32(n) >> by) }),
		"rol":     shift(bits.RotateLeft32),
		"ror":     shift(func(n uint32, by int) uint32 { return bits.RotateLeft32(n, -by) }),
		"tohex":   toHex,
	})
}

// checkBits rounds argument i and returns its low 32 bits. Adding the bias leaves those
// at the end of the mantissa. From 2^51 on it leaves others, and Redis takes them too.
func checkBits(f *lua.Frame, i int) uint32 {
	const bias = 1<<52 + 1<<51
	return uint32(math.Float64bits(f.CheckNumber(i) + bias))
}

func signed(n uint32) lua.Value { return lua.Int(int(int32(n))) }

func unary(apply func(uint32) uint32) lua.Native {
	return func(f *lua.Frame) int { return f.Return(signed(apply(checkBits(f, 1)))) }
}

func shift(apply func(n uint32, by int) uint32) lua.Native {
	return func(f *lua.Frame) int {
		return f.Return(signed(apply(checkBits(f, 1), int(checkBits(f, 2)%32))))
	}
}

// fold goes backwards after the first argument, so that it blames the same bad one as Redis.
func fold(combine func(a, b uint32) uint32) lua.Native {
	return func(f *lua.Frame) int {
		n := checkBits(f, 1)
		for i := f.Top(); i > 1; i-- {
			n = combine(n, checkBits(f, i))
		}
		return f.Return(signed(n))
	}
}

func toHex(f *lua.Frame) int {
	const allDigits = 8
	n, format, digits := checkBits(f, 1), "%08x", int64(allDigits)
	if f.Top() > 1 {
		digits = int64(int32(checkBits(f, 2)))
	}
	if digits < 0 {
		format, digits = "%08X", -digits
	}
	return f.Return(f.Substring(fmt.Sprintf(format, n)[allDigits-min(digits, allDigits):]))
}
