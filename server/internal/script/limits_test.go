package script

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
)

// guarded tries every way to carry on after body has been stopped.
func guarded(body string) string {
	return "pcall(coroutine.resume, coroutine.create(function() xpcall(function() " + body +
		" end, function() redis.call('handler') end) redis.call('inside') end)) redis.call('after')"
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

const smallLimit = 4 << 20

func smallMachine() *machine {
	e := newEngine()
	e.limits.scriptBytes = smallLimit
	return newMachine(e)
}

func TestWhateverAScriptHoldsIsLimited(t *testing.T) {
	const big = "local s = ('x'):rep(1e5) "
	const doubled = "local t = {'x'} for i = 1, 15 do t = {t, t, t, t} end "
	names := "v"
	for i := range 59 {
		names += fmt.Sprint(", v", i)
	}
	m := smallMachine()
	for _, body := range []string{
		"string.rep('xy', 2^31 - 1)",
		"local s = 'x' while true do s = s .. s end",
		big + "s:gsub('.', s)",
		big + "s:gsub('.+', ('%0'):rep(1e4))",
		big + "s:gsub('.', function() return s end)",
		big + "local t = {} for i = 1, 5000 do t[i] = s end string.format(('%s'):rep(5000), unpack(t))",
		big + "local t = {} for i = 1, 5000 do t[i] = s end table.concat(t)",
		big + "local t = {} for i = 1, 5000 do t[i] = s end redis.call('rpush', unpack(t))",
		big + "local t = {} for i = 1, 5000 do t[i] = s:upper() end",
		big + "local t = {} for i = 1, 5000 do t[i] = select(2, pcall(function() error(s) end)) end",
		big + "local t = {} for i = 1, 5000 do t[i] = (s .. i):sub(2) end",
		big + "local function f() return s:upper() .. f() end f()",
		big + "local function f() return s:upper() == f() end f()",
		big + "local function f() return ({s:upper()})[f()] end f()",
		big + "local function f() ({s:upper()}).x = f() end f()",
		big + "local function f() return (s .. 'y'):gsub('y', f) end f()",
		big + "local t = {} while true do t[#t + 1] = s:upper():gmatch('y') end",
		"local t = {} while true do t[#t + 1] = loadstring('return ' .. #t) end",
		"local t = {} while true do t[#t + 1] = coroutine.wrap(function() coroutine.yield() end) t[#t]() end",
		"local function f(...) return f(1, 2, 3, 4, 5, 6, 7, 8, ...), 1 end f()",
		big + "local t = {} for i = 1, 5000 do t[i] = s end struct.pack(('s'):rep(5000), unpack(t))",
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
		expectHalt(t, m, &fakeHost{}, body, "TOOBIG the script holds over the limit of 4 MiB")
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 8*smallLimit {
			t.Errorf("%s\n  allocated %d bytes", body, after.TotalAlloc-before.TotalAlloc)
		}
	}
	expect(t, m, doubled+"return t", "TOOBIG the script holds")
}

func TestAShortStringKeepsLittleMoreThanItsLength(t *testing.T) {
	digits := strings.Repeat(" .. 1", 150)
	for _, value := range []string{
		"i" + digits,
		"head" + digits,
		`select(2, pcall(assert, false, 'no\0' .. head:rep(10)))`,
	} {
		var before, holding runtime.MemStats
		m := smallMachine()
		host := &fakeHost{reply: []byte(":1\r\n"), called: func() {
			runtime.GC()
			runtime.ReadMemStats(&holding)
		}}
		runtime.GC()
		runtime.ReadMemStats(&before)
		got := evaluate(m, host, "local head, t = ('x'):rep(256), {} for i = 1, 5000 do t[i] = "+value+" end redis.call('ping') return #t")
		if got != "5000" || holding.HeapAlloc > before.HeapAlloc+smallLimit {
			t.Errorf("%.60s\n  got %s, and the heap grew from %d to %d bytes", value, got, before.HeapAlloc, holding.HeapAlloc)
		}
	}
}

func TestArgumentsCountOnlyIfTheTransactionKeepsThem(t *testing.T) {
	const source = "local s = ('x'):rep(1e5) for i = 1, 500 do redis.call('rpush', 'k', s) end return 'done'"
	for keeps, want := range map[bool]string{true: "TOOBIG the script holds", false: `"done"`} {
		if got := evaluate(smallMachine(), &fakeHost{reply: []byte(":1\r\n"), keeps: keeps}, source); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestGarbageIsNotHeldAgainstAScript(t *testing.T) {
	m := smallMachine()
	for source, want := range map[string]string{
		`local s = "" for i = 1, 15000 do s = s .. "member:" .. i .. "," end return #s`:         "183894",
		`local s = "" for i = 1, 3000 do s = "member:" .. i .. "," .. s end return #s`:          "34893",
		"local n = 0 for i = 1, 1e6 do local t = {i, x = i} n = n + #t end return n":            "1000000",
		"local u = {} for i = 1, 5 do u[i] = {} u[i][4000000] = 1 end return #u":                "5",
		"local t = {} for i = 1, 1e5 do t[i] = i end while #t > 0 do t[#t] = nil end return #t": "0",
		"local s, t = ('x'):rep(1e6), {} for i = 1, 1e4 do t[i] = s end return #t":              "10000",
		"local t = {} for i = 1, 1e3 do t[i] = ('x'):rep(1e5):sub(1, 9) end return #t":          "1000",
		"for i = 1, 1e4 do coroutine.wrap(function() coroutine.yield() end)() end return 1":     "1",
		"for i = 1, 2e4 do loadstring('return ' .. i)() end return 1":                           "1",
		"local t = setmetatable({}, {__mode = 'k'}) for i = 1, 2e5 do t[{}] = i end return 1":   "1",
	} {
		if got := evaluate(m, &fakeHost{}, source); got != want {
			t.Errorf("%s\n   got %s\n  want %s", source, got, want)
		}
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
		"('a'):rep(4e6):find(('a'):rep(2e6) .. 'b', 1, true)",
		"('a'):rep(1e5):gsub('(b?)', ('%1'):rep(1e5))",
		"local t = {} for i = 1, 15 do t = {t, t, t, t} end cjson.encode(t)",
		"repeat until false",
		"for i = 1, 1, 0 do end for i = 1, 1 / 0 do end",
		"for _ in math.abs, 1 do end",
		"table.insert({}, -2^31, 1)",
		"load(function() return ' ' end, 'x') while true do end",
		"local s, t = ('x'):rep(1e7), ('x'):rep(1e7) local _ = " + strings.Repeat("s == t and ", 9000) + "1",
	} {
		polls := 0
		expectHalt(t, m, &fakeHost{poll: func() error {
			if polls++; polls == 10 && !m.engine.Kill() {
				t.Error("no script was busy")
			}
			return nil
		}}, "do "+body+" end", killed)
	}
	if m.engine.Kill() {
		t.Error("a script was busy")
	}
}

// Each of these takes time in proportion to its operand, and a source has room for very many.
func TestCodeWithoutLoopsCanBeKilled(t *testing.T) {
	const prelude = `local t, zeros, step = {}, ('0'):rep(1e5), pairs({})
		for i = 1, 2^16 do t[i] = i end
		for i = 15, 0, -1 do t[(2^16 + 1) * 2^i] = i end
		local sparse = {} for i = 1, 1e5 do sparse[i] = i end for i = 1, 1e5 do sparse[i] = nil end
		redis.call('ping') `
	for _, statement := range []string{"_ = #t ", "for i = 1, zeros do end ", "for k in step, sparse do end "} {
		m := newMachine(newEngine())
		m.engine.limits.slow = 0
		host, stopped := &fakeHost{reply: []byte(":1\r\n")}, errors.New("stopped")
		polls := 0
		host.poll = func() error {
			if polls += host.calls; polls > 2 {
				return stopped
			}
			return nil
		}
		if got := evaluate(m, host, prelude+"local _ "+strings.Repeat(statement, 20_000)); got != "stopped" {
			t.Errorf("%s\n  got %s", statement, got)
		}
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
		"local function f() pcall(f) end f()":                                          "calls are nested over",
		"local function f() table.sort({1, 2}, f) end f()":                             "calls are nested over",
		"local function f() loadstring('local f = ... f()')(f) end f()":                "calls are nested over",
		"local function f() return f() " + strings.Repeat("+ 1 ", 9000) + "end f()":    "calls are nested over",
		"local function f() coroutine.wrap(f)() end f()":                               "coroutines are nested over",
		"string.find('', ('a*'):rep(1e6))":                                             "a pattern is limited",
	} {
		expectHalt(t, m, &fakeHost{}, body, want)
	}
	expect(t, m, "local function d(n) if n == 0 then return 0 end return 1 + d(n - 1) end return d(19000)", "19000")
	expect(t, m, `cmsgpack.unpack(('\145'):rep(1e6))`, "stack overflow") // as in Redis
	expect(t, m, "local t = {} t[1] = t return t", "TOOBIG the script's reply is nested over")
	expect(t, m, "local t = {} t.map = {[t] = t} return t", "TOOBIG the script's reply is nested over")
}

func TestSourceIsLimited(t *testing.T) {
	const tooDeep = "chunk has too many syntax levels"
	var constants strings.Builder
	for i := range 50_000 {
		fmt.Fprint(&constants, i, ",")
	}
	m := newMachine(newEngine())
	for source, want := range map[string]string{
		strings.Repeat(" ", lua.MaxSourceBytes+1):                       "TOOBIG a script's source",
		"pcall(loadstring, (' '):rep(2e6))":                             "TOOBIG a script's source",
		"pcall(load, function() return (' '):rep(1000) end)":            "TOOBIG a script's source",
		"return " + strings.Repeat("{", 1e5) + strings.Repeat("}", 1e5): tooDeep,
		"return " + strings.Repeat("x+", 1e5) + "1":                     "TOOBIG a chain",
		"return x" + strings.Repeat("()", 1e5):                          "TOOBIG a chain",
		"return " + strings.Repeat("1 ..", 5e4) + "1":                   tooDeep,
		strings.Repeat("do ", 3e4) + strings.Repeat("end ", 3e4):        tooDeep,
		"return " + strings.Repeat("1+", 1e5) + "1":                     "100001",
		"return #{" + constants.String() + "}":                          "50000",
	} {
		expect(t, m, source, want)
	}
}

// Being a limit is what makes an EXEC around the script fail whole.
func TestRunningOutOfTimeIsALimitThatNothingCatches(t *testing.T) {
	m := newMachine(newEngine())
	m.engine.limits.slow, m.engine.limits.time = 0, 0
	s, err := m.engine.Compile("pcall(function() while true do end end)")
	if err == nil {
		err = m.execute(run{script: s, host: &fakeHost{}, out: new(resp.Writer)})
	}
	if !command.IsLimit(err) {
		t.Errorf("got %#v", err)
	}
}
