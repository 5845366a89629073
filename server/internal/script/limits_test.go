package script

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
)

// guarded tries every way to carry on after body has been stopped.
func guarded(body string) string {
	return "pcall(xpcall, function() " + body + " end, function() redis.call('handler') end) redis.call('after')"
}

func expectHalt(t *testing.T, m *machine, host *fakeHost, body, want string) {
	t.Helper()
	if got := evaluate(m, host, guarded(body)); !strings.Contains(got, want) || host.calls > 0 {
		t.Errorf("%s\n   got %.200s, and %d commands\n  want %s", body, got, host.calls, want)
	}
	if e := m.engine; e.reserved.Load() != 0 || e.slow.Load() != 0 {
		t.Errorf("%s\n  left %d bytes reserved and %d scripts slow", body, e.reserved.Load(), e.slow.Load())
	}
	expect(t, m, "return select(2, pcall(function() return 'sound' end))", `"sound"`)
}

func TestWhateverAScriptBuildsIsLimited(t *testing.T) {
	const limit = 4 << 20
	const big = "local s = ('x'):rep(1e5) "
	const doubled = "local t = {'x'} for i = 1, 15 do t = {t, t, t, t} end "
	names := "v"
	for i := range 60 {
		names += fmt.Sprint(", v", i)
	}
	m := newMachine(newEngine())
	m.engine.limits.scriptBytes = limit
	for _, body := range []string{
		"string.rep('x', 1e18)",
		"local s = 'x' while true do s = s .. s end",
		big + "s:gsub('.', s)",
		big + "s:gsub('.+', ('%0'):rep(1e4))",
		big + "s:gsub('.', function() return s end)",
		big + "local t = {} for i = 1, 5000 do t[i] = s end string.format(('%s'):rep(5000), unpack(t))",
		big + "local t = {} for i = 1, 5000 do t[i] = s end table.concat(t)",
		big + "local t = {} for i = 1, 5000 do t[i] = s end redis.call('rpush', unpack(t))",
		big + "local t = {} for i = 1, 5000 do t[i] = s:upper() end",
		big + "local t = {} for i = 1, 5000 do t[i] = select(2, pcall(function() error(s) end)) end",
		"local t = {} t[4e6] = 1",
		"local t = {[4e6] = 1}",
		"rawset({}, 4e6, 1)",
		"table.insert({}, 4e6, 1)",
		"local t = {} for i = 1, 1e9 do t[i] = i end",
		"local t = {} for i = 1, 1e9 do t[-i] = i end",
		"local t = {} while true do table.insert(t, 1) end",
		"local t while true do t = {t} end",
		"local t while true do t = {next = t} end",
		"local t while true do local u = {} u.next = t t = u end",
		"local t local function keep(u) t = u return true end while keep{t} do end",
		"local f while true do local " + names + " = f f = function() return " + names + " end end",
		"local f while true do local g = f f = function() return g end end",
		"local t = {('x'):rep(5000):byte(1, -1)} while true do t[1] = {unpack(t)} end",
		doubled + "cjson.encode(t)",
		"local t = {('x'):rep(1000)} for i = 1, 15 do t = {t, t, t, t} end cmsgpack.pack(t)",
		"cjson.decode('[' .. ('[1],'):rep(2e5) .. '1]')",
		`cmsgpack.unpack('\221\255\255\255\255' .. ('\145\1'):rep(2e5))`,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expectHalt(t, m, &fakeHost{}, body, "TOOBIG the script has built over the limit of 4 MiB")
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8*limit {
			t.Errorf("%s\n  allocated %d bytes", body, after.TotalAlloc-before.TotalAlloc)
		}
	}
	expect(t, m, doubled+"return t", "TOOBIG the script has built")
}

func TestAnArgumentIsPaidForEachTimeItIsPassed(t *testing.T) {
	m := newMachine(newEngine())
	m.engine.limits.scriptBytes = 4 << 20
	got := evaluate(m, &fakeHost{reply: []byte(":1\r\n")}, "local s = ('x'):rep(1e5) for i = 1, 5000 do redis.call('rpush', 'k', s) end")
	if !strings.HasPrefix(got, "TOOBIG the script has built") {
		t.Errorf("got %s", got)
	}
}

func TestRunningScriptsShareALimit(t *testing.T) {
	e := newEngine()
	e.limits.sharedBytes, e.limits.slow = 5<<20, 0
	const build = "return #('x'):rep(3e6)"
	second := "not run"
	first := evaluate(newMachine(e), &fakeHost{poll: func() error {
		second = evaluate(newMachine(e), &fakeHost{}, build)
		return nil
	}}, build)
	if first != "3000000" || !strings.HasPrefix(second, "OOM the running scripts") {
		t.Errorf("got %s, and meanwhile %s", first, second)
	}
	expect(t, newMachine(e), build, "3000000")
}

func TestEveryLongLoopCanBeKilled(t *testing.T) {
	m := newMachine(newEngine())
	m.engine.limits.slow = 0
	for _, body := range []string{
		"while true do end",
		"local function f() return f() end f()",
		"while true do pcall(function() while true do end end) end",
		"('a'):rep(60):find(('a*'):rep(30) .. 'b')",
		"('('):rep(1e5):find('%b()')",
		"('a'):rep(4e5):find(('a'):rep(2e5) .. 'b', 1, true)",
		"('a'):rep(1e5):gsub('(b?)', ('%1'):rep(1e5))",
		"local t = {} for i = 1, 15 do t = {t, t, t, t} end cjson.encode(t)",
	} {
		polls := 0
		expectHalt(t, m, &fakeHost{poll: func() error {
			if polls++; polls == 100 && !m.engine.Kill() {
				t.Error("no script was busy")
			}
			return nil
		}}, "do "+body+" end", killed)
	}
	if m.engine.Kill() {
		t.Error("a script was busy")
	}
}

func TestTimeIsLimited(t *testing.T) {
	m := newMachine(newEngine())
	m.engine.limits.slow, m.engine.limits.time = 0, 0
	expectHalt(t, m, &fakeHost{}, "while true do end", "ERR the script ran for over the limit of 0s")
}

func TestTheHostCanHaltAScript(t *testing.T) {
	m, cause := newMachine(newEngine()), errors.New("deadlock")
	host := &fakeHost{callErr: cause}
	if got := evaluate(m, host, guarded("redis.pcall('get', 'a')")); got != "deadlock" || host.calls != 1 {
		t.Errorf("got %s after %d commands", got, host.calls)
	}
	m.engine.limits.slow = 0
	expectHalt(t, m, &fakeHost{poll: func() error { return cause }}, "while true do end", "deadlock")
}

func TestDepthIsLimited(t *testing.T) {
	m := newMachine(newEngine())
	for body, want := range map[string]string{
		"local function f() f() end f()":                                               "calls are nested over",
		"local function f() ('a'):gsub('a', f) end f()":                                "calls are nested over",
		"local _ = setmetatable({}, {__index = function(t, k) return t[k] + 1 end}).x": "calls are nested over",
		"local t = setmetatable({}, {__tostring = tostring}) tostring(t)":              "calls are nested over",
		"local function f() pcall(f) end f()":                                          "pcalls are nested over",
		"local function f(...) f(...) end f(('x'):rep(7000):byte(1, -1))":              "arguments, results and variables",
		"string.find('', ('a?'):rep(1e5))":                                             "a pattern is limited",
		`cmsgpack.unpack(('\145'):rep(1e5))`:                                           "MessagePack is nested over",
		"local t = {} t[2^22 - 1] = 1 t[2^22] = 1":                                     "array is limited",
	} {
		expectHalt(t, m, &fakeHost{}, body, want)
	}
	expect(t, m, "local t = {} t[1] = t return t", "TOOBIG the script's reply is nested over")
	expect(t, m, "local t = {} t.map = {[t] = t} return t", "TOOBIG the script's reply is nested over")
}

func TestSourceIsLimited(t *testing.T) {
	var constants strings.Builder
	for i := range maxLiterals + 1 {
		fmt.Fprint(&constants, i, ",")
	}
	m := newMachine(newEngine())
	for source, want := range map[string]string{
		strings.Repeat(" ", maxSourceBytes+1):                           "TOOBIG a script's source",
		"return " + strings.Repeat("{", 1e5) + strings.Repeat("}", 1e5): "nested over the limit",
		"return " + strings.Repeat("1+", 1e5) + "1":                     "nested over the limit",
		"return " + strings.Repeat("1 ..", 5e4) + "1":                   "nested over the limit",
		strings.Repeat("do ", 3e4) + strings.Repeat("end ", 3e4):        "nested over the limit",
		"return {" + constants.String() + "}":                           "different names and constants",
		"return type(" + strings.Repeat("1,", 300) + "1)":               "Error compiling script",
		"::again:: goto again":                                          "no goto",
		"break":                                                         "user_script:1: no loop to break",
	} {
		expect(t, m, source, want)
	}
}
