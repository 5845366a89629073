package lua

import "testing"

// The results that these tests expect are those of Redis 7.0.

func TestFormat(t *testing.T) {
	expect(t, map[string]string{
		`return ('%d|%5d|%-5d|%05d|%+d|% i|%%'):format(1,-2,3,-4,5,6.9)`:                     "1|   -2|3    |-0004|+5| 6|%",
		`return ('%.0d|%+.0d|%08.3d|%-05d|%+u'):format(0,0,-7,8,9)`:                          "|+|    -007|8    |9",
		`return ('%#08x|%#X|%#x|%#.0x|%#8.4x'):format(255,255,0,0,10)`:                       "0x0000ff|0XFF|0||  0x000a",
		`return ('%#o|%#o|%#.0o|%#.4o|%o'):format(8,0,0,8,-1)`:                               "010|0|0|0010|1777777777777777777777",
		`return ('%x %x %x %x'):format(-1,2^63,2^64,0/0)`:                                    "ffffffffffffffff 8000000000000000 0 8000000000000000",
		`return ('%d %d %u'):format(2^63,0/0,2^63+2048)`:                                     "-9223372036854775808 -9223372036854775808 9223372036854777856",
		`return ('%f|%.0f|%#.0f|%+08.2f|%.2f'):format(1.5,2.5,3,-1.005,1e21)`:                "1.500000|2|3.|-0001.00|1000000000000000000000.00",
		`return ('%e|%.0E|%#.0e|%012.2e'):format(0,15,1e100,-1234.5)`:                        "0.000000e+00|2E+01|1.e+100|-0001.23e+03",
		`return ('%g|%g|%g|%G|%.0g|%.20g'):format(1e5,1e6,1e-4,1e-5,25,0.1)`:                 "100000|1e+06|0.0001|1E-05|2e+01|0.10000000000000000555",
		`return ('%#g|%#g|%#.2g|%#.2g|%#.1g'):format(999999.5,0,99.9,100,5)`:                 "1.e+06|0.00000|1.e+02|1.0e+02|5.",
		`return ('%05f|%+E|%-6g|% G|%#f'):format(1/0,1/0,-1/0,-(0/0),0/0)`:                   "  inf|+INF|-inf  | NAN|-nan",
		`return ('[%c][%5c][%-5c][%05c][%c]'):format(0,0,0,321,2^32+65)`:                     "[][    ][][    A][]",
		`return ('[%5s][%-5s][%.2s][%05s][%s]'):format('a\0b','\195\169','abc','a',1.5)`:     "[    a][\xc3\xa9   ][ab][    a][1.5]",
		`return #('%s'):format(('a\0'):rep(50)), #('%.99s'):format(('a\0'):rep(50))`:         "100, 1",
		`return ('%q'):format('a"\\\n\r\0\t\255'), ('a\0%d'):format(1)`:                      "\"a\\\"\\\\\\\x0a\\r\\000\x09\xff\", a\x001",
		`return ('%s'):format(('a'):rep(40)), #('%s%s'):format(('b'):rep(40),('c'):rep(40))`: "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, 80",
		`return string.format('%y')`:                                                         "error: test:1: bad argument #2 to 'format' (no value)",
		`return string.format('%y',1)`:                                                       "error: test:1: invalid option '%y' to 'format'",
		`return string.format('%',1)`:                                                        "error: test:1: invalid option '%' to 'format'",
		`return string.format('%------d',1)`:                                                 "error: test:1: invalid format (repeated flags)",
		`return string.format('%100d',1)`:                                                    "error: test:1: invalid format (width or precision too long)",
		`return string.format('%.100f',1)`:                                                   "error: test:1: invalid format (width or precision too long)",
		`return string.format('%s',{})`:                                                      "error: test:1: bad argument #2 to 'format' (string expected, got table)",
		`return string.format('%d','x')`:                                                     "error: test:1: bad argument #2 to 'format' (number expected, got string)",
	})
}

func FuzzFormat(f *testing.F) {
	f.Add("%#08x %-5s", 255.0, "a\x00b")
	f.Add("%+#99.99g%q%c", -1e308, "\n")
	f.Fuzz(func(t *testing.T, format string, n float64, text string) {
		_ = callBriefly(t, "format", String(format), Number(n), String(text), Number(n), Number(-n))
	})
}
