package lua

import (
	"strings"
	"testing"
)

// The results that these tests expect are those of Redis 7.0.

func TestStringFunctions(t *testing.T) {
	expect(t, map[string]string{
		`return ('hello'):sub(2,-2), ('hello'):sub(-99,99), ('hello'):sub(4,2)`: "ell, hello, ",
		`return ('abc'):sub(2^63), ('abc'):sub(1,2^63), ('abc'):sub(2^32+1)`:    "abc, , ",
		`return string.sub(12345,'2',3.9), string.len(1e15)`:                    "23, 5",
		`return ('aZ\0\233{'):upper(), ('aZ\200@'):lower(), ('abc'):reverse()`:  "AZ\x00\xe9{, az\xc8@, cba",
		`return ('abc'):byte(-1), ('abc'):byte(0,9)`:                            "99, 97, 98, 99",
		`return select('#',('abc'):byte(-10)), select('#',('abc'):byte(4))`:     "0, 0",
		`return ('a'):rep(8000):byte(1,-1)`:                                     "error: test:1: stack overflow (string slice too long)",
		`return string.char(), string.char(0,65,255,2^32+66)`:                   ", \x00A\xffB",
		`return string.char(65,256)`:                                            "error: test:1: bad argument #2 to 'char' (invalid value)",
		`return ('ab'):rep(2^32+2), ('a'):rep(2^31), ('a'):rep(-1)`:             "abab, , ",
		`return ('a'):rep()`:                 "error: test:1: bad argument #1 to 'rep' (number expected, got no value)",
		`return string.byte({},{},{})`:       "error: test:1: bad argument #1 to 'byte' (string expected, got table)",
		`return string.dump(1)`:              "error: test:1: bad argument #1 to 'dump' (function expected, got number)",
		`return string.dump(string.len)`:     "error: test:1: unable to dump given function",
		`return string.gfind==string.gmatch`: "true",
	})
}

func TestRepeatingNothingIsEmpty(t *testing.T) {
	expect(t, map[string]string{`for i=1,1000 do assert((''):rep(2^31-1)=='') end return true`: "true"})
}

func TestStringsOverTheLimitHalt(t *testing.T) {
	for _, source := range []string{
		`return pcall(string.rep, ('x'):rep(1e6), 2^31-1)`,
		`return pcall(string.gsub, ('x'):rep(1e3), '.', ('y'):rep(1e6))`,
		`local s=('x'):rep(2e7) return pcall(string.format, '%s%s%s%s', s, s, s, s)`,
	} {
		if got := evaluate(newTestState(), source); !strings.HasPrefix(got, "error: the script holds over the limit") {
			t.Errorf("%s: got %.100s", source, got)
		}
	}
}

func TestCommonCallsAllocateOnlyTheirResults(t *testing.T) {
	const calls = 1000
	s := newTestState()
	for call, want := range map[string]int{
		`s:sub(2,2)`: 0, `s:sub(2,4)`: 1, `s:byte(2)`: 0, `s:len()`: 0, `s:find('l+')`: 0, `s:find('lo')`: 0,
		`string.format('%d:%s',i,s)`: 1, `math.floor(i/3)`: 0, `math.min(i,3)`: 0, `math.max(i,3)`: 0,
	} {
		source := `local s='hello' for i=1,1000 do local v=` + call + ` end`
		if got := int(testing.AllocsPerRun(1, func() { evaluate(s, source) })) / calls; got != want {
			t.Errorf("%s allocates %d times, want %d", call, got, want)
		}
	}
}
