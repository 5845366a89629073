package number

import (
	"math"
	"strings"
	"testing"
)

// The scores that ZADD accepts and refuses in Redis 7.0.15.
var (
	goodFloats = map[string]float64{
		"0": 0, "1.5": 1.5, "+1.5": 1.5, "-1.5": -1.5, ".5": 0.5, "5.": 5, "007": 7, "1E+3": 1000,
		"inf": math.Inf(1), "+INF": math.Inf(1), "-Infinity": math.Inf(-1),
		"0x10": 16, "-0X1.8": -1.5, "0x.8p2": 2, "0x1e3": 483, "0x0": 0,
		"4.9e-324": math.SmallestNonzeroFloat64, "1.7976931348623157e308": math.MaxFloat64,
		"0e99999999999999999999":                        0,
		"1" + strings.Repeat("0", 900) + "e-900":        1,
		"." + strings.Repeat("0", 200_000) + "1e200001": 1,
	}
	badFloats = []string{
		"", " 1", "1 ", "1\x00", ".", "-", "+-1", "e1", "1e", "1e+", "1e1.5", "1.2.3", "1,5", "1f", "1p1",
		"nan", "-NaN", "nan(1)", "infin", "1_0", "0x1_0p0", "0x", "0x.", "0x1p", "0b1",
		"1e309", "-1e309", "2e-324", "0x1p1024", "0x1p-1075", "1e99999999999999999999",
	}
)

func TestParseFloat(t *testing.T) {
	for text, want := range goodFloats {
		if got, ok := ParseFloat(text); !ok || got != want {
			t.Errorf("ParseFloat(%.40q) = %v, %v, want %v", text, got, ok, want)
		}
	}
	for _, text := range badFloats {
		if got, ok := ParseFloat(text); ok {
			t.Errorf("ParseFloat(%q) = %v, want a refusal", text, got)
		}
	}
	if got, ok := ParseFloat("-0"); !ok || !math.Signbit(got) {
		t.Errorf("ParseFloat(-0) = %v, %v", got, ok)
	}
}

func TestParseBound(t *testing.T) {
	for text, want := range map[string]float64{"": 0, "\t1.5": 1.5, "2\x00x": 2, "1e-999": 0, "-1e999": math.Inf(-1)} {
		if got, ok := ParseBound(text); !ok || got != want {
			t.Errorf("ParseBound(%q) = %v, %t; want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{" ", "1 ", "nan", "(1"} {
		if got, ok := ParseBound(text); ok {
			t.Errorf("ParseBound(%q) = %v; want a refusal", text, got)
		}
	}
}
