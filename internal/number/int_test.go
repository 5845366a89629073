package number

import (
	"math"
	"math/big"
	"strconv"
	"testing"
)

// Whether INCRBY accepts each in Redis 7.0.15.
var intCases = map[string]bool{
	"0": true, "7": true, "-7": true, "100": true,
	"9223372036854775807": true, "-9223372036854775808": true,
	"9223372036854775808": false, "-9223372036854775809": false,
	"9999999999999999999": false, "18446744073709551617": false,
	"": false, "-": false, "-0": false, "+1": false, "01": false, "-01": false, "00": false,
	" 1": false, "1 ": false, "1.0": false, "1e3": false, "0x1": false, "1\x00": false, "--1": false,
}

func TestParseInt(t *testing.T) {
	for text, want := range intCases {
		if n, ok := ParseInt(text); ok != want || ok && strconv.FormatInt(n, 10) != text {
			t.Errorf("ParseInt(%q) = %d, %v", text, n, ok)
		}
	}
}

func TestParseIntDoesNotAllocate(t *testing.T) {
	good, bad := []byte("-9223372036854775808"), "12x"
	if allocs := testing.AllocsPerRun(10, func() { ParseInt(good); ParseInt(bad) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func FuzzParseIntAcceptsOnlyPrintedForms(f *testing.F) {
	for text := range intCases {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := strconv.ParseInt(text, 10, 64)
		printed := err == nil && strconv.FormatInt(want, 10) == text
		if got, ok := ParseInt([]byte(text)); ok != printed || ok && got != want {
			t.Errorf("ParseInt(%q) = %d, %v", text, got, ok)
		}
	})
}

func TestAddInt(t *testing.T) {
	edges := []int64{math.MinInt64, math.MinInt64 + 1, -2, -1, 0, 1, 2, math.MaxInt64 - 1, math.MaxInt64}
	for _, a := range edges {
		for _, b := range edges {
			want := new(big.Int).Add(big.NewInt(a), big.NewInt(b))
			if got, ok := AddInt(a, b); ok != want.IsInt64() || ok && got != want.Int64() {
				t.Errorf("AddInt(%d, %d) = %d, %v", a, b, got, ok)
			}
		}
	}
}
