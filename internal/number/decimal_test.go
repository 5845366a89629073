package number

import (
	"errors"
	"strings"
	"testing"
)

// Each outcome is that of HINCRBYFLOAT in Redis 7.0.15, which, unlike
// INCRBYFLOAT, says which operand it refused.
var decimalCases = []struct {
	value, increment, want string
	err                    error
}{
	{"0.1", "0.2", "0.3", nil},
	{"10.50", "0.1", "10.6", nil},
	{"5.0e3", "2.0e2", "5200", nil},
	{"1000", "0.1", "1000.09999999999999998", nil},
	{"1", "-1", "0", nil},
	{"-0", "-0", "0", nil},
	{"0", "-1e-18", "0", nil},
	{"0", "6e-18", "0.00000000000000001", nil},
	{"0", "0x1p-18", "0.00000381469726562", nil},
	{"0x10", "-0x.8", "15.5", nil},
	{"18446744073709551614", "1", "18446744073709551615", nil},
	{"18446744073709551616", "1", "18446744073709551616", nil},
	{"0", "1e30", "1000000000000000000024696061952", nil},
	{"1e4932", "-1e4932", "0", nil},
	{"1", "2e-4951", "1", nil},
	{"1", "0x1.00000000000000000001p-16446", "1", nil},
	{"1", "0e99999999999999999999", "1", nil},
	{"1", strings.Repeat("0", 5118) + "1", "2", nil},
	{"1", strings.Repeat("0", 5119) + "1", "", ErrNotFloat},
	{"1", "0x1p-16446", "", ErrNotFloat},
	{"1", "1e-4951", "", ErrNotFloat},
	{"1", "1.2e4932", "", ErrNotFloat},
	{"1", "1e999999999", "", ErrNotFloat},
	{"1", "1e-99999999999999999999", "", ErrNotFloat},
	{"1", "nan", "", ErrNotFloat},
	{"1", " 1", "", ErrNotFloat},
	{"x", "y", "", ErrNotFloat},
	{"", "1", "", ErrValueNotFloat},
	{"1 ", "1", "", ErrValueNotFloat},
	{"1", "inf", "", ErrNotFinite},
	{"inf", "-inf", "", ErrNotFinite},
	{"1e4932", "1e4932", "", ErrNotFinite},
}

func TestAddDecimal(t *testing.T) {
	for _, c := range decimalCases {
		if got, err := AddDecimal(c.value, c.increment); got != c.want || !errors.Is(err, c.err) {
			t.Errorf("AddDecimal(%.40q, %.40q) = %q, %v, want %q, %v", c.value, c.increment, got, err, c.want, c.err)
		}
	}
}

func FuzzAddDecimalResultIsAnOperand(f *testing.F) {
	for _, c := range decimalCases {
		f.Add(c.value, c.increment)
	}
	f.Fuzz(func(t *testing.T, value, increment string) {
		sum, err := AddDecimal(value, increment)
		if err != nil {
			return
		}
		if got, err := AddDecimal(sum, "0"); err != nil {
			t.Errorf("%q + %q gave %q, and adding 0 gave %q, %v", value, increment, sum, got, err)
		}
	})
}
