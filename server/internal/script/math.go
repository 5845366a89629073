package script

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	lua "github.com/yuin/gopher-lua"
)

func (m *machine) mathLibrary() *lua.LTable {
	functions := library{
		"random": m.draw,
		"randomseed": func(l *lua.LState) int {
			m.seed(math.Float64bits(numberArg(l, 1)))
			return 0
		},
	}
	for name, f := range m.stock(lua.OpenMath, "abs", "acos", "asin", "atan", "atan2", "ceil", "cos", "cosh", "deg", "exp",
		"floor", "fmod", "frexp", "ldexp", "log", "log10", "max", "min", "modf", "pow", "rad", "sin", "sinh", "sqrt", "tan", "tanh") {
		functions[name] = func(l *lua.LState) int {
			for i := 1; i <= l.GetTop(); i++ {
				if l.Get(i).Type() == lua.LTString {
					l.Replace(i, lua.LNumber(numberArg(l, i)))
				}
			}
			return f.GFunction(l)
		}
	}
	functions["mod"] = functions["fmod"]
	return m.newLibrary(functions, map[string]lua.LValue{"pi": lua.LNumber(math.Pi), "huge": lua.LNumber(math.Inf(1))})
}

func (m *machine) seed(n uint64) { m.random = rand.New(rand.NewPCG(n, 0)) }

func (m *machine) draw(l *lua.LState) int {
	if m.random == nil {
		m.seed(rand.Uint64())
	}
	low, count := 1, l.GetTop()
	switch {
	case count == 0:
		return results(l, lua.LNumber(m.random.Float64()))
	case count == 2:
		low = intArg(l, 1)
	case count > 2:
		return m.fail("wrong number of arguments")
	}
	high := intArg(l, count)
	if high < low {
		l.ArgError(count, "interval is empty")
	}
	return results(l, lua.LNumber(low+m.random.IntN(high-low+1)))
}

// bitsArg rounds a number, and takes its low 32 bits.
func bitsArg(l *lua.LState, i int) uint32 {
	return uint32(toInteger(math.Mod(math.RoundToEven(numberArg(l, i)), 1<<32)))
}

func (m *machine) bitLibrary() *lua.LTable {
	give := func(l *lua.LState, n uint32) int { return results(l, lua.LNumber(int32(n))) }
	unary := func(f func(uint32) uint32) lua.LGFunction {
		return func(l *lua.LState) int { return give(l, f(bitsArg(l, 1))) }
	}
	shift := func(f func(uint32, int) uint32) lua.LGFunction {
		return func(l *lua.LState) int { return give(l, f(bitsArg(l, 1), int(bitsArg(l, 2)%32))) }
	}
	fold := func(f func(a, b uint32) uint32) lua.LGFunction {
		return func(l *lua.LState) int {
			n := bitsArg(l, 1)
			for i := 2; i <= l.GetTop(); i++ {
				n = f(n, bitsArg(l, i))
			}
			return give(l, n)
		}
	}
	return m.newLibrary(library{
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
		"tohex": func(l *lua.LState) int {
			format, digits := "%08x", optionalInt(l, 2, 8)
			if digits < 0 {
				format, digits = "%08X", -digits
			}
			return results(l, lua.LString(fmt.Sprintf(format, bitsArg(l, 1))[8-min(digits, 8):]))
		},
	}, nil)
}
