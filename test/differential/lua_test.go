package differential

import (
	"crypto/sha1" //nolint:gosec // The protocol names scripts by it.
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

// No script here fails after a write, which Redis would keep and txkv would not.
var sampleScripts = []string{
	"return {KEYS, ARGV}",
	"return redis.call('GET', KEYS[1])",
	"return redis.call('SET', KEYS[1], ARGV[1])",
	"return {redis.pcall('INCRBY', KEYS[1], ARGV[1]), redis.pcall('APPEND', 'a', #KEYS)}",
	"return {pcall(redis.call, 'DECRBY', KEYS[1], tonumber(ARGV[1]))}",
	"redis.setresp(3) return {redis.pcall('MGET', unpack(KEYS)), redis.call('TYPE', 'b'), true, false}",
	"redis.call('SELECT', 1) return redis.call('DEL', unpack(KEYS))",
	"return redis.call('PUBLISH', 'unheard', 'x')",
	"#!lua flags=no-writes\nreturn {redis.call('EXISTS', 'a'), redis.pcall('DEL', 'a')}",
	"#!lua\nreturn redis.call('STRLEN', 'c')",
}

func (s *source) evalArguments() words {
	keys := s.keys()
	count := strconv.Itoa(len(keys))
	if s.oneIn(10) {
		count = s.pick("0", "-1", "99", "x")
	}
	return words{count}.with(keys...).with(s.integer())
}

func shaOf(source string) string { return fmt.Sprintf("%x", sha1.Sum([]byte(source))) } //nolint:gosec // See the import.

// The cache outlasts a sequence but not a restart, so a sequence asks only for
// scripts that it has just loaded, or that nothing loads.
var _ = register(family{
	generators: []generator{
		{weight: 12, build: func(s *source) words {
			return words{s.pick("EVAL", "EVAL", "EVAL_RO"), s.pick(sampleScripts...)}.with(s.evalArguments()...)
		}},
		{weight: 1, build: func(s *source) words {
			return words{s.pick("EVALSHA", "EVALSHA_RO"), s.pick("short", shaOf("absent"))}.with(s.evalArguments()...)
		}},
		{weight: 2, build: func(s *source) words { return words{"SCRIPT", "LOAD", s.pick(sampleScripts...)} }, then: useLoaded},
		{weight: 1, build: func(s *source) words { return words{"SCRIPT", "FLUSH", s.pick("SYNC", "ASYNC", "LATER")} }},
		{weight: 1, build: func(s *source) words { return words{"SCRIPT", s.pick("KILL", "FLUSH", "HELP", "EXISTS")} }},
	},
	rules: map[string]rule{"SCRIPT|HELP": isHelp},
})

func useLoaded(load words) []words {
	if len(load) != 3 || !strings.EqualFold(load[1], "LOAD") {
		return nil
	}
	sha := shaOf(load[2])
	return []words{
		{"SCRIPT", "EXISTS", sha, shaOf("absent")},
		{"EVALSHA_RO", sha, "1", "a", "2"},
		{"EVALSHA", strings.ToUpper(sha), "1", "a", "2"},
	}
}

func TestLuaIsAsInRedis(t *testing.T) {
	r := startRivals(t)
	scripts, err := os.ReadFile("testdata/scripts.lua")
	must(t, err)
	commands := []words{{"SET", "text", "x"}}
	for line := range strings.Lines(string(scripts)) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "--") {
			commands = append(commands, words{"EVAL", line, "0"})
		}
	}
	for _, script := range []string{"--[=====\nreturn 1", "return [[\r\na\n\rb\r]]", "local f = type\n(1)", "return 'a\\\nb'", "\n\r\r\nreturn 1 +\n{}\n"} {
		commands = append(commands, words{"EVAL", script, "0"})
	}
	for _, shebang := range []string{"#!lua", "#!js\n", "#!lua x=1\n", "#!lua flags=a\n", "#!lua flags=\nerror('x')", "#!lua flags=allow-oom,no-writes\n"} {
		commands = append(commands, words{"EVAL", shebang, "0"}, words{"EVAL_RO", shebang, "0"})
	}
	r.compareEach(t, commands)
}

func TestLuaPatternsAreAsInRedis(t *testing.T) {
	const search = `local s, p = ARGV[1], ARGV[2]
		local function all() local t = {} for a in s:gmatch(p) do t[#t+1] = a end return t end
		return {{pcall(string.find, s, p, ARGV[3])}, {pcall(string.match, s, p)}, {pcall(string.gsub, s, p, '<%1%0>')}, {pcall(all)}}`
	s := newSource(0)
	var commands []words
	for range 2000 {
		subject := s.repeat(0, 8, func() words { return words{s.pick("a", "a", "b", "B", "1", " ", "(", ")", "-", "]", "\xe9")} })
		pattern := s.repeat(0, 5, func() words {
			return words{s.pick("a", "b", ".", "%a", "%A", "%d", "%s", "%p", "%w", "%u", "%(", "[ab]", "[^a]", "[a-c%d]", "[]-]", "*", "+", "-", "?",
				"*", "+", "(", ")", "(.)", "(a*)", "()", "^", "$", "%1", "%b()", "%f[%w]", "[", "%")}
		})
		commands = append(commands, words{"EVAL", search, "0", strings.Join(subject, ""), strings.Join(pattern, ""), strconv.Itoa(s.IntN(9) - 3)})
	}
	startRivals(t).compareEach(t, commands)
}

func TestScriptKillIsAsInRedis(t *testing.T) {
	r := startRivals(t)
	pipeline(t, r.redis, "2", []words{{"CONFIG", "SET", "busy-reply-threshold", "10"}})
	kill := func(addr net.Addr) string {
		conn, err := net.Dial(addr.Network(), addr.String())
		must(t, err)
		must(t, conn.SetDeadline(time.Now().Add(patience)))
		runner := resp.NewClient(conn)
		defer func() { must(t, runner.Close()) }()
		runner.Send("EVAL", "while true do end", "0")
		must(t, runner.Flush())
		for deadline := time.Now().Add(patience); pipeline(t, addr, "2", []words{{"SCRIPT", "KILL"}})[0].reply.String() != "OK"; {
			if time.Now().After(deadline) {
				t.Fatalf("SCRIPT KILL never worked on %v", addr)
			}
		}
		reply, err := runner.Receive()
		must(t, err)
		return reply.String()
	}
	if got, want := kill(r.txkv), kill(r.redis); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// compareEach reports every difference among commands that are independent.
func (r rivals) compareEach(t *testing.T, commands []words) {
	t.Helper()
	for _, protocol := range []string{"2", "3"} {
		got, want := pipeline(t, r.txkv, protocol, commands), pipeline(t, r.redis, protocol, commands)
		for i := range want {
			if err := compare(got[i:i+1], want[i:i+1], 0); err != nil {
				t.Errorf("in RESP%s, ending with %q: %v", protocol, commands[i][min(3, len(commands[i])):], err)
			}
		}
	}
}
