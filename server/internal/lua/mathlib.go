package lua

import (
	"math"
	"math/rand/v2"

	"github.com/txkv/txkv/server/internal/lua/libm"
)

const radiansPerDegree = math.Pi / 180

func (s *State) mathLibrary() *Table {
	t := s.NewLibrary(map[string]Native{
		"abs": ofOneNumber(math.Abs), "ceil": ofOneNumber(math.Ceil), "sqrt": ofOneNumber(squareRoot),
		"exp": ofOneNumber(libm.Exp), "log": ofOneNumber(libm.Log), "log10": ofOneNumber(libm.Log10),
		"sin": ofOneNumber(libm.Sin), "cos": ofOneNumber(libm.Cos), "tan": ofOneNumber(libm.Tan),
		"asin": ofOneNumber(libm.Asin), "acos": ofOneNumber(libm.Acos), "atan": ofOneNumber(libm.Atan),
		"sinh": ofOneNumber(libm.Sinh), "cosh": ofOneNumber(libm.Cosh), "tanh": ofOneNumber(libm.Tanh),
		"atan2": ofTwoNumbers(libm.Atan2), "fmod": ofTwoNumbers(libm.Fmod), "pow": ofTwoNumbers(libm.Pow),
		"min": mathMin, "max": mathMax, "modf": mathModf, "random": mathRandom,
		"deg":   ofOneNumber(func(x float64) float64 { return x / radiansPerDegree }),
		"rad":   ofOneNumber(func(x float64) float64 { return x * radiansPerDegree }),
		"floor": func(f *Frame) int { return f.Return(Number(math.Floor(f.CheckNumber(1)))) },
		"frexp": func(f *Frame) int {
			fraction, exponent := math.Frexp(f.CheckNumber(1))
			return f.Return(Number(fraction), Int(exponent))
		},
		"ldexp": func(f *Frame) int {
			exponent := f.CheckInt(2)
			return f.Return(Number(math.Ldexp(f.CheckNumber(1), exponent)))
		},
		"randomseed": func(f *Frame) int {
			f.random.seed(uint32(f.CheckInt(1)))
			return 0
		},
	})
	s.SetField(t, "mod", t.Field("fmod"))
	s.SetField(t, "pi", Number(math.Pi))
	s.SetField(t, "huge", Number(math.Inf(1)))
	return t
}

func ofOneNumber(compute func(float64) float64) Native {
	return func(f *Frame) int { return f.Return(Number(compute(f.CheckNumber(1)))) }
}

// ofTwoNumbers checks the second argument first, as the reference does when GCC compiles it.
func ofTwoNumbers(compute func(x, y float64) float64) Native {
	return func(f *Frame) int {
		y := f.CheckNumber(2)
		return f.Return(Number(compute(f.CheckNumber(1), y)))
	}
}

// squareRoot gives a NaN the sign that it has on amd64, on every processor.
func squareRoot(x float64) float64 {
	if x < 0 {
		return -quietNaN
	}
	return math.Sqrt(x)
}

func mathModf(f *Frame) int {
	x := f.CheckNumber(1)
	whole, fraction := math.Modf(x)
	if math.IsInf(x, 0) {
		fraction = 0
	}
	return f.Return(Number(math.Copysign(whole, x)), Number(math.Copysign(fraction, x)))
}

// mathMin and mathMax avoid Go's min and max, which treat NaN and the zeros differently.
func mathMin(f *Frame) int {
	least := f.CheckNumber(1)
	for i := 2; i <= f.Top(); i++ {
		f.Tick()
		if n := f.CheckNumber(i); n < least {
			least = n
		}
	}
	return f.Return(Number(least))
}

func mathMax(f *Frame) int {
	most := f.CheckNumber(1)
	for i := 2; i <= f.Top(); i++ {
		f.Tick()
		if n := f.CheckNumber(i); n > most {
			most = n
		}
	}
	return f.Return(Number(most))
}

// rand48 is the generator of POSIX's lrand48. The zero value seeds itself at random.
type rand48 struct {
	state  uint64 // of which the low 48 bits count
	seeded bool
}

func (r *rand48) seed(n uint32) { *r = rand48{uint64(n)<<16 | 0x330e, true} }

// fraction returns a number that is at least 0 and less than 1.
func (r *rand48) fraction() float64 {
	if !r.seeded {
		*r = rand48{rand.Uint64(), true}
	}
	r.state = r.state*0x5deece66d + 0xb
	return float64(r.state>>17&math.MaxInt32%math.MaxInt32) / math.MaxInt32
}

func mathRandom(f *Frame) int {
	// A call that fails uses up a number too.
	fraction, low := f.random.fraction(), 1
	switch f.Top() {
	case 0:
		return f.Return(Number(fraction))
	case 1:
	case 2:
		low = f.CheckInt(1)
	default:
		return f.Fail("wrong number of arguments")
	}
	high := f.CheckInt(f.Top())
	if high < low {
		f.ArgError(f.Top(), "interval is empty")
	}
	// The size of the interval wraps as C's int does.
	return f.Return(Number(math.Floor(fraction*float64(int32(high-low+1))) + float64(low)))
}
