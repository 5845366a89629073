package lua

import (
	"math"
	"testing"
)

func TestNaNIsSpelledAsInC(t *testing.T) {
	for text, want := range map[string]bool{
		"nan": true, "-NaN": true, " +nan() ": true, "nan(a_1)": true,
		"nan(": false, "nan)": false, "nan(a b)": false, "nan(a))": false, "nan(a)b": false, "--nan": false, "nanx": false, "-": false,
	} {
		if n, ok := ParseNumber(text); ok != want || ok && !math.IsNaN(n) {
			t.Errorf("%q: got %v, %v", text, n, ok)
		}
	}
}
