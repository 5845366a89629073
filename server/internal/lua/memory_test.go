package lua

import (
	"runtime"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// newAnxiousState measures at every allocation, and so loses whatever is held only by Go.
func newAnxiousState() *State {
	host := &testHost{}
	s := NewState(host, testLimit)
	host.reserve = func(int) { s.room = 0 }
	return s
}

func TestMeasuringLosesNothingInUse(t *testing.T) {
	const prelude = `collectgarbage()
		local function started() local co = coroutine.wrap(function() coroutine.yield() return 'alive' end) co() return co end
		local function busy() return {{}, {}} end
		local lazy = setmetatable({}, {__index = started}) `
	s := newAnxiousState()
	for _, source := range []string{
		"local t = {} t.x = lazy.x return t.x()",
		"local t = {} t[lazy.x] = busy() return next(t)()",
		"local t = {[lazy.x] = busy()} return next(t)()",
		"local t = {lazy.x, x = busy(), busy()} return t[1]()",
		"return ({lazy.x})[#busy() - 1]()",
		"return lazy.x(busy())",
		"local a, b = lazy.x, busy() return (function() return a() end)()",
		"local t = setmetatable({}, {__newindex = function(t, k, v) busy() rawset(t, 1, v) end}) t.x = lazy.x return t[1]()",
		"local function f(...) return ({...})[40]() end local t = {[40] = lazy.x} return f(unpack(t, 1, 40))",
		"return select(2, coroutine.resume(coroutine.create(function() return lazy.x end)))()",
		"return select(2, xpcall(function() error(lazy.x) end, function(e) busy() return e end))()",
	} {
		if got := evaluate(s, prelude+source); got != "alive" {
			t.Errorf("%s\n  got %s", source, got)
		}
	}
}

func TestWeakTablesLoseOnlyWhatIsUnreachable(t *testing.T) {
	expect(t, map[string]string{
		"local t, kept = setmetatable({}, {__mode = 'v'}), {} t[1], t[2], t.x, t.s = {}, kept, {}, 's' collectgarbage() return t[1], t[2] == kept, t.x, t.s":                                      "nil, true, nil, s",
		"local t, kept = setmetatable({}, {__mode = 'k'}), {} t[{}] = 1 t[kept] = 2 collectgarbage() return select(2, next(t)), next(t, kept)":                                                    "2, nil",
		"local t = setmetatable({}, {__mode = 'v'}) ;(function() t[1], t[2], t[3] = getmetatable(''), pairs(t), nil t[3] = ipairs(t) end)() collectgarbage() return not t[1], not t[2], not t[3]": "false, false, false",
	})
}

func TestAppendingLeavesEarlierStringsAlone(t *testing.T) {
	expect(t, map[string]string{
		`local s = ('x'):rep(300) .. 'a' s = s .. 'b' s = s .. 'c'
		local left, right = s .. 'L', s .. 'R' left = left .. 1 return s:sub(-3), left:sub(-3), right:sub(-3)`: "abc, cL1, bcR",
	})
}

func TestAppendingCostsOnlyThePieces(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := evaluate(newTestState(), "local a, b = '', '' for i = 1, 1e5 do a = a .. 'member:' .. i b = b .. i end return #a + #b")
	if runtime.ReadMemStats(&after); got != "1677790" || after.TotalAlloc-before.TotalAlloc > 40<<20 {
		t.Errorf("got %s, having allocated %d bytes", got, after.TotalAlloc-before.TotalAlloc)
	}
}
