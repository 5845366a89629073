package script

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

// fakeHost answers every command alike.
type fakeHost struct {
	reply     []byte
	callErr   error
	calls     int
	keeps     bool // all that it is passed
	written   int
	protected bool // the latest call
	poll      func() error
	called    func()
}

func (*fakeHost) BeginScript(bool) {}
func (*fakeHost) EndScript()       {}

func (*fakeHost) HasCommand([]string) bool { return true }
func (h *fakeHost) WrittenBytes() int      { return h.written }

func (h *fakeHost) Call(args []string, opts command.CallOptions) ([]byte, error) {
	if h.calls++; h.called != nil {
		h.called()
	}
	if h.protected = opts.Protected; h.keeps {
		h.written += len(strings.Join(args, ""))
	}
	return h.reply, h.callErr
}

func (h *fakeHost) Err() error {
	if h.poll == nil {
		return nil
	}
	return h.poll()
}

func newEngine() *Engine { return NewEngine(slog.New(slog.DiscardHandler)) }

// evaluate returns the reply as resp.Value prints it, or the error's text.
func evaluate(m *machine, host command.Host, source string) string {
	var out resp.Writer
	s, err := m.engine.Compile(source)
	if err == nil {
		err = m.execute(run{script: s, host: host, out: &out})
	}
	if err != nil {
		return err.Error()
	}
	v, rest, err := resp.Decode(out.Buf)
	if err != nil || len(rest) > 0 {
		return fmt.Sprintf("the broken reply %q", out.Buf)
	}
	return v.String()
}

func expect(t *testing.T, m *machine, source, want string) {
	t.Helper()
	if got := evaluate(m, &fakeHost{reply: []byte("+OK\r\n")}, source); !strings.Contains(got, want) || m.broken {
		t.Errorf("%.200s\n   got %.200s\n  want %s", source, got, want)
	}
}

func TestOnlyTheListedGlobalsExist(t *testing.T) {
	expect(t, newMachine(newEngine()), "local t = {} for k in pairs(_G) do t[#t+1] = k end table.sort(t) return table.concat(t, ' ')",
		`"ARGV KEYS _G _VERSION __redis__err__handler assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getmetatable ipairs load `+
			`loadstring math next pairs pcall rawequal rawget rawset redis select setmetatable string struct table tonumber tostring type unpack xpcall"`)
}

func TestNoTableCarriesStateBetweenRuns(t *testing.T) {
	const tryEveryTable = `
		local seen, count = {[KEYS] = true, [ARGV] = true}, 0
		local function visit(t)
			if type(t) ~= 'table' or seen[t] then return end
			seen[t], count = true, count + 1
			for i, write in ipairs{
				function() t.x = 1 end, function() t[next(t) or 1] = nil end, function() local a; a, t[1] = 1, 2 end,
				function() function t.f() end end, function() function t:f() end end,
				function() loadstring('local t = ... t.' .. (next(t) or 'x') .. ' = 1')(t) end,
				function() rawset(t, 'x', 1) end, function() setmetatable(t, nil) end,
				function() setmetatable({}, {__newindex = t}).x = 1 end,
				function() table.insert(t, 1) end, function() table.insert(t, 1, 1) end,
				function() loadstring('local t = ... t.x = 1')(t) end, function() return __redis__err__handler(t) end,
			} do
				local _, why = pcall(write)
				assert(tostring(why):find('readonly'), 'write ' .. i .. ' was allowed')
			end
			visit(getmetatable(t))
			for _, v in pairs(t) do visit(v) end
		end
		visit(_G) visit(getmetatable('')) visit(getmetatable(1)) visit(getmetatable(cjson.null))
		return count .. ' tables'`
	const readOnlyTable = "Attempt to modify a readonly table"
	m := newMachine(newEngine())
	expect(t, m, tryEveryTable, `"12 tables"`)
	expect(t, m, "KEYS.x = 1 redis.setresp(3) math.randomseed(1) local a; a, redis = 1, 2", readOnlyTable)
	expect(t, m, "local function f() tostring = 1 end f()", readOnlyTable)
	expect(t, m, "cjson.encode_number_precision(3) collectgarbage('setpause', 7) return cjson.encode(math.pi)", `"3.14"`)
	expect(t, m, "return {cjson.encode(math.pi), collectgarbage('setpause', 7)}", `["3.1415926535898" 200]`)
	expect(t, m, "return {_G.KEYS == KEYS, _G.ARGV == ARGV}", "[1 1]")
	expect(t, m, "setmetatable('', {})", "table expected")
	expect(t, m, "local drawn = math.random() math.randomseed(1) return {KEYS.x == nil, drawn ~= math.random(), false}", "[1 1 (nil)]")
}

// The host undoes a failed command only if it is told that the script may go on.
func TestACallIsProtectedWhereverItsErrorCanBeCaught(t *testing.T) {
	m := newMachine(newEngine())
	for source, want := range map[string]bool{
		"redis.call('x')": false,
		"pcall(error) pcall(type, 1) redis.call('x')":                        false,
		"redis.pcall('x')":                                                   true,
		"pcall(redis.call, 'x')":                                             true,
		"xpcall(function() redis.call('x') end, __redis__err__handler)":      true,
		"coroutine.resume(coroutine.create(function() redis.call('x') end))": true,
		"load(function() redis.call('x') end)":                               true,
	} {
		host := &fakeHost{reply: []byte("+OK\r\n")}
		if got := evaluate(m, host, source); host.calls != 1 || host.protected != want {
			t.Errorf("%s: got %s after %d calls, protected %v", source, got, host.calls, host.protected)
		}
	}
}

func TestASeedRepeatsItsNumbers(t *testing.T) {
	expect(t, newMachine(newEngine()), `
		local function draw() math.randomseed(7) return math.random(1e9) .. math.random(5, 5) end
		return {draw() == draw(), draw():sub(-1)}`, `[1 "5"]`)
}

func TestLogKeepsTextAsText(t *testing.T) {
	var log bytes.Buffer
	m := newMachine(NewEngine(slog.New(slog.NewTextHandler(&log, nil))))
	expect(t, m, `redis.log(redis.LOG_WARNING, 'a\nb', 1.5)`, "(nil)")
	if got := log.String(); !strings.Contains(got, "level=WARN") || !strings.HasSuffix(got, `text="a\nb 1.5"`+"\n") {
		t.Errorf("logged %q", got)
	}
}

func TestTheCacheEvictsLoadedScriptsLast(t *testing.T) {
	e := newEngine()
	e.limits.cacheBytes = 16 << 10
	fill := func(add func(string) (*Script, error), from int) {
		for i := range 100 {
			if s, err := add(fmt.Sprint("return ", from+i)); err != nil || e.Find(s.SHA) != s || e.cachedBytes > e.limits.cacheBytes {
				t.Fatalf("script %d: %v, with %d bytes cached", from+i, err, e.cachedBytes)
			}
		}
	}
	loaded, err := e.Load("return 'kept'")
	if err != nil {
		t.Fatal(err)
	}
	if fill(e.Compile, 0); e.Find(loaded.SHA) == nil || e.Find(digest("return 0")) != nil {
		t.Error("the oldest evaluated script should go, and the loaded one stay")
	}
	if fill(e.Load, 100); e.Find(loaded.SHA) != nil {
		t.Error("the oldest loaded script should go in the end")
	}
}

func BenchmarkTransfer(b *testing.B) {
	e := newEngine()
	s, err := e.Load(`
		local amount = tonumber(ARGV[1])
		if tonumber(redis.call('GET', KEYS[1])) < amount then return redis.error_reply('INSUFFICIENT funds') end
		return {redis.call('DECRBY', KEYS[1], ARGV[1]), redis.call('INCRBY', KEYS[2], ARGV[1])}`)
	host, keys, args := &fakeHost{reply: []byte(":1000\r\n")}, []string{"from", "to"}, []string{"5"}
	var out resp.Writer
	b.ReportAllocs()
	for b.Loop() {
		if out.Truncate(0); err == nil {
			err = e.Run(s, keys, args, host, &out)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
}
