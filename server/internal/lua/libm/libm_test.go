package libm

import (
	"encoding/binary"
	"hash/crc32"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A function is one of ours beside Go's own. One that takes a single argument ignores the second.
type function struct {
	ours, standard func(x, y float64) float64
}

func unary(ours, standard func(float64) float64) function {
	return function{
		func(x, _ float64) float64 { return ours(x) },
		func(x, _ float64) float64 { return standard(x) },
	}
}

var functions = map[string]function{
	"pow": {Pow, math.Pow}, "atan2": {Atan2, math.Atan2}, "fmod": {Fmod, math.Mod},
	"exp": unary(Exp, math.Exp), "log": unary(Log, math.Log), "log10": unary(Log10, math.Log10),
	"sin": unary(Sin, math.Sin), "cos": unary(Cos, math.Cos), "tan": unary(Tan, math.Tan),
	"asin": unary(Asin, math.Asin), "acos": unary(Acos, math.Acos), "atan": unary(Atan, math.Atan),
	"sinh": unary(Sinh, math.Sinh), "cosh": unary(Cosh, math.Cosh), "tanh": unary(Tanh, math.Tanh),
}

func parse(t *testing.T, text string) float64 {
	t.Helper()
	switch text {
	case "nan":
		return positiveNaN
	case "-nan":
		return negativeNaN
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func appendBits(b []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(x))
}

// The table has ordinary, extreme and special arguments. testdata/glibc.py made it by calling glibc.
func TestResultsAreGlibcs(t *testing.T) {
	table, err := os.ReadFile("testdata/glibc.txt")
	if err != nil {
		t.Fatal(err)
	}
	untested := maps.Clone(functions)
	for line := range strings.Lines(string(table)) {
		fields := strings.Fields(line)
		name, last := fields[0], len(fields)-1
		if name == "#" {
			continue
		}
		delete(untested, name)
		got := functions[name].ours(parse(t, fields[1]), parse(t, fields[last-1]))
		if math.Float64bits(got) != math.Float64bits(parse(t, fields[last])) {
			t.Errorf("%s%v = %v (%#x), want %s", name, fields[1:last], got, math.Float64bits(got), fields[last])
		}
	}
	for name := range untested {
		t.Errorf("the table has no %s", name)
	}
}

// These include exact results, subnormal ones and ties, which glibc does not round to even.
func TestWholePowers(t *testing.T) {
	if got := Pow(10, 23); got != 1.0000000000000001e23 {
		t.Errorf("10^23 = %v", got)
	}
	if got := Pow(3, 34); got != 16677181699666570 {
		t.Errorf("3^34 = %v", got)
	}
	var results []byte
	for x := -20.0; x <= 1000; x++ {
		for y := -1080.0; y <= 1030; y++ {
			results = appendBits(results, Pow(x, y))
		}
	}
	const glibcs = 677344709 // The last line of testdata/glibc.txt.
	if got := crc32.ChecksumIEEE(results); got != glibcs {
		t.Errorf("the checksum of the powers is %d, want %d", got, uint32(glibcs))
	}
}

func TestSmallPowersAgreeWithTheGeneralMethod(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200_000 {
		x, y := math.Ldexp(float64(1+random.IntN(1<<27)), random.IntN(800)-400), float64(1+random.IntN(4))
		if got, want := Pow(x, y), unsignedPow(x, y); got != want {
			t.Fatalf("%v^%v = %v, want %v", x, y, got, want)
		}
	}
}

func TestIdentities(t *testing.T) {
	for n := range 23 {
		if got := Log10(math.Pow10(n)); got != float64(n) {
			t.Errorf("log10(1e%d) = %v", n, got)
		}
	}
	for x := 1.0; x < 10_000; x++ {
		if got := Pow(x*x, 0.5); got != x {
			t.Errorf("(%v²)^0.5 = %v", x, got)
		}
		if got := Atan2(x, -x); got != 3*math.Pi/4 {
			t.Errorf("atan2(%v, -%[1]v) = %v", x, got)
		}
	}
}

// Go's functions are less accurate, but the sweep is fine enough to show a wrong entry anywhere in a table.
func TestResultsAreCloseToGos(t *testing.T) {
	for name, f := range functions {
		for x := -7.0; x < 7; x += 1.0 / 1024 {
			got, want := f.ours(x, 0.7), f.standard(x, 0.7)
			if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-14*max(1, math.Abs(want)) {
				t.Fatalf("%s(%v) = %v, but Go has %v", name, x, got, want)
			}
		}
	}
}

// The checksum is this package's own on amd64, where Go fuses nothing. A product that is fused elsewhere changes it.
func TestEveryProcessorGivesTheSameBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(spread int) float64 {
		return math.Ldexp(float64(random.Int64N(1<<54)-1<<53), random.IntN(2*spread)-spread-52)
	}
	var results []byte
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		for _, spread := range []int{3, 12, 1020} {
			for range 10_000 {
				results = appendBits(results, functions[name].ours(draw(spread), draw(spread)))
			}
		}
	}
	const want = 600722529
	if got := crc32.ChecksumIEEE(results); got != want {
		t.Errorf("the checksum of the results is %d, want %d", got, uint32(want))
	}
}
