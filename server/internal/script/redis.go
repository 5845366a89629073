package script

import (
	"context"
	"log/slog"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server/internal/command"
)

// logLevels are LOG_DEBUG, LOG_VERBOSE, LOG_NOTICE and LOG_WARNING.
var logLevels = []slog.Level{slog.LevelDebug, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn}

const (
	replicateAll = 3
	// keptWords is the longest list of arguments whose memory is reused.
	keptWords = 64
	// maxLogBytes is how much of a script's message is logged.
	maxLogBytes = 4096
)

func (m *machine) redisLibrary() *lua.LTable {
	return m.newLibrary(library{
		"call":        func(l *lua.LState) int { return m.call(l, false) },
		"pcall":       func(l *lua.LState) int { return m.call(l, true) },
		"error_reply": m.errorReply, "status_reply": m.statusReply,
		"sha1hex": m.sha1hex, "log": m.log, "setresp": m.setresp, "set_repl": m.setRepl,
		"replicate_commands": func(l *lua.LState) int { return results(l, lua.LTrue) },
	}, map[string]lua.LValue{
		"LOG_DEBUG": lua.LNumber(0), "LOG_VERBOSE": lua.LNumber(1), "LOG_NOTICE": lua.LNumber(2), "LOG_WARNING": lua.LNumber(3),
		"REPL_NONE": lua.LNumber(0), "REPL_AOF": lua.LNumber(1), "REPL_SLAVE": lua.LNumber(2), "REPL_REPLICA": lua.LNumber(2),
		"REPL_ALL": lua.LNumber(replicateAll), "REDIS_VERSION": lua.LString(version.Redis), "REDIS_VERSION_NUM": lua.LNumber(version.RedisNumber),
	})
}

func (m *machine) call(l *lua.LState, protected bool) int {
	reply, failed := m.send(l, protected)
	if failed && !protected {
		return m.throw(reply)
	}
	return results(l, reply)
}

func (m *machine) send(l *lua.LState, protected bool) (reply lua.LValue, failed bool) {
	if l.GetTop() == 0 {
		return m.errorTable("ERR Please specify at least one argument for this redis lib call"), true
	}
	words := m.words[:0]
	for i := 1; i <= l.GetTop(); i++ {
		switch v := l.Get(i).(type) {
		case lua.LString:
			words = append(words, string(v))
		case lua.LNumber:
			words = append(words, formatNumber(float64(v), argumentDigits))
		default:
			return m.errorTable("ERR Lua redis lib command arguments must be strings or integers"), true
		}
	}
	if cap(words) <= keptWords {
		m.words = words
	}
	m.spendOnArguments(words)
	raw, err := m.host.Call(words, command.CallOptions{RESP3: m.resp3, Protected: protected || m.depth > 0})
	if err != nil {
		m.halt(err)
	}
	reply, _ = m.readReply(raw)
	return reply, raw[0] == '-'
}

// spendOnArguments pays for the copies that a command may keep. They can be far
// more than the script has built, if they are one string many times over.
func (m *machine) spendOnArguments(words []string) {
	total := 0
	for _, word := range words {
		total += len(word)
	}
	m.spend(total)
}

// wrap returns {name = v}.
func (m *machine) wrap(name string, v lua.LValue) *lua.LTable {
	m.spend(tableBytes + 2*fieldBytes)
	t := m.thread().CreateTable(0, 1)
	t.RawSetString(name, v)
	return t
}

func (m *machine) errorTable(text string) *lua.LTable { return m.wrap("err", lua.LString(text)) }

func (m *machine) refuse(text string) int { return m.throw(m.errorTable("ERR " + text)) }

const wrongReplyArguments = "ERR wrong number or type of arguments"

func (m *machine) errorReply(l *lua.LState) int {
	arg, ok := l.Get(1).(lua.LString)
	if !ok || l.GetTop() != 1 {
		return results(l, m.errorTable(wrongReplyArguments))
	}
	m.spend(len(arg))
	code, message, hasCode := strings.Cut(strings.TrimPrefix(string(arg), "-"), " ")
	if !hasCode {
		code, message = "ERR", code
	}
	return results(l, m.errorTable(code+" "+strings.Trim(message, "\r\n")))
}

func (m *machine) statusReply(l *lua.LState) int {
	if l.Get(1).Type() != lua.LTString || l.GetTop() != 1 {
		return results(l, m.errorTable(wrongReplyArguments))
	}
	return results(l, m.wrap("ok", l.Get(1)))
}

func (m *machine) sha1hex(l *lua.LState) int {
	if l.GetTop() != 1 {
		return m.refuse("wrong number of arguments")
	}
	s, _ := toString(l.Get(1))
	m.spend(SHABytes + len(s))
	return results(l, lua.LString(digest(s)))
}

func (m *machine) log(l *lua.LState) int {
	level, ok := toNumber(l.Get(1))
	switch {
	case l.GetTop() < 2:
		return m.refuse("redis.log() requires two arguments or more.")
	case !ok:
		return m.refuse("First argument must be a number (log level).")
	case toInteger(level) < 0 || toInteger(level) >= int64(len(logLevels)):
		return m.refuse("Invalid debug level.")
	}
	var message []byte
	for i := 2; i <= l.GetTop() && len(message) < maxLogBytes; i++ {
		if s, ok := toString(l.Get(i)); ok {
			message = append(append(message, s[:min(len(s), maxLogBytes-len(message))]...), ' ')
		}
	}
	m.engine.logger.Log(context.Background(), logLevels[int(level)], "a script logged",
		"script", m.script.SHA, "text", strings.TrimSuffix(string(message), " "))
	return 0
}

func (m *machine) setresp(l *lua.LState) int {
	version, _ := toNumber(l.Get(1))
	switch {
	case l.GetTop() != 1:
		return m.refuse("redis.setresp() requires one argument.")
	case version != 2 && version != 3:
		return m.refuse("RESP version must be 2 or 3.")
	}
	m.resp3 = version == 3
	return 0
}

// setRepl only checks its argument: every write that commits is logged.
func (m *machine) setRepl(l *lua.LState) int {
	if l.GetTop() != 1 {
		return m.refuse("redis.set_repl() requires two arguments.")
	}
	if flags, _ := toNumber(l.Get(1)); toInteger(flags)&^replicateAll != 0 {
		return m.refuse("Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	return 0
}
