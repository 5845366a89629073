package lua

import "testing"

// The results that these tests expect are those of Redis 7.0.

func TestMathFunctions(t *testing.T) {
	expect(t, map[string]string{
		`return math.floor(-1.5), math.ceil(-0.5), math.abs('-3'), math.sqrt(-1)`:     "-2, -0, 3, -nan",
		`return math.max(0/0,1), math.max(1,0/0), math.min(3,'2',5), math.max(1,9,2)`: "-nan, 1, 2, 9",
		`return math.modf(-3)`:   "-3, -0",
		`return math.modf(-1/0)`: "-inf, -0",
		`return math.modf(0/0)`:  "-nan, -nan",
		`return math.frexp(12)`:  "0.75, 4",
		`return math.ldexp(1,2^32+1), math.ldexp(3,-1075), math.frexp(1/0)`:            "2, 9.8813129168249e-324, inf, 0",
		`return ('%.17g %.17g'):format(math.deg(1), math.rad(1)), math.pi, math.huge`:  "57.295779513082323 0.017453292519943295, 3.1415926535898, inf",
		`return math.mod==math.fmod, math.fmod(-7,3), math.pow(2,10), math.atan2(1,2)`: "true, -1, 1024, 0.46364760900081",
		`return math.sin(1), math.cos(1), math.tan(1)`:                                 "0.8414709848079, 0.54030230586814, 1.5574077246549",
		`return math.asin(.5), math.acos(.5), math.atan(.5)`:                           "0.5235987755983, 1.0471975511966, 0.46364760900081",
		`return math.sinh(1), math.cosh(1), math.tanh(1)`:                              "1.1752011936438, 1.5430806348152, 0.76159415595576",
		`return math.exp(1), math.log(2), math.log10(2)`:                               "2.718281828459, 0.69314718055995, 0.30102999566398",
		`return math.pow()`:   "error: test:1: bad argument #2 to 'pow' (number expected, got no value)",
		`return math.ldexp()`: "error: test:1: bad argument #2 to 'ldexp' (number expected, got no value)",
		`return math.min()`:   "error: test:1: bad argument #1 to 'min' (number expected, got no value)",
		`math.randomseed(1) return math.random(), math.random(100), math.random(-5,5)`: "0.041630344484761, 46, 4",
		`math.randomseed(-5.5) return math.random(), math.random(0,2^31-1)`:            "0.8168164928522, -487370683",
		`math.randomseed(2^32+7) pcall(math.random,0) return math.random(1e9)`:         "682035231",
		`math.randomseed(3) for i=1,1e4 do math.random() end return math.random()`:     "0.60183581598189",
		`return math.random(0)`:     "error: test:1: bad argument #1 to 'random' (interval is empty)",
		`return math.random(2,1)`:   "error: test:1: bad argument #2 to 'random' (interval is empty)",
		`return math.random(1,2,3)`: "error: test:1: wrong number of arguments",
	})
}

func TestSeedDoesNotOutliveItsRun(t *testing.T) {
	const draw = `return math.random(), math.random()`
	s := newTestState()
	afterSeeding := func() string {
		evaluate(s, `math.randomseed(1)`)
		return evaluate(s, draw)
	}
	if first, second := afterSeeding(), afterSeeding(); first == second {
		t.Errorf("two runs both drew %s", first)
	}
}
