package script

import (
	"context"
	"log/slog"
	"strings"

	"github.com/txkv/txkv/internal/version"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
)

// logLevels are LOG_DEBUG, LOG_VERBOSE, LOG_NOTICE and LOG_WARNING.
var logLevels = []slog.Level{slog.LevelDebug, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn}

const (
	replicateAll = 3
	// argumentDigits is how many digits of a number a command is given.
	argumentDigits = 17
	// keptWords is the longest list of arguments whose memory is reused.
	keptWords = 64
	// maxLogBytes is how much of a script's message is logged.
	maxLogBytes = 4096
)

func (m *machine) redisLibrary() *lua.Table {
	t := m.state.NewLibrary(map[string]lua.Native{
		"call": m.call, "pcall": m.protectedCall, "acl_check_cmd": m.checkCommand,
		"error_reply": errorReply, "status_reply": statusReply,
		"sha1hex": sha1hex, "log": m.log, "setresp": m.setresp, "set_repl": setRepl,
		"replicate_commands": func(f *lua.Frame) int { return f.Return(lua.True) },
		// These two are as Redis's are when no debugger is attached.
		"breakpoint": func(f *lua.Frame) int { return f.Return(lua.False) },
		"debug":      func(*lua.Frame) int { return 0 },
	})
	for _, constant := range []struct {
		name  string
		value int
	}{
		{"LOG_DEBUG", 0}, {"LOG_VERBOSE", 1}, {"LOG_NOTICE", 2}, {"LOG_WARNING", 3},
		{"REPL_NONE", 0}, {"REPL_AOF", 1}, {"REPL_SLAVE", 2}, {"REPL_REPLICA", 2}, {"REPL_ALL", replicateAll},
		{"REDIS_VERSION_NUM", version.RedisNumber},
	} {
		m.state.SetField(t, constant.name, lua.Int(constant.value))
	}
	m.state.SetField(t, "REDIS_VERSION", lua.String(version.Redis))
	return t
}

func (m *machine) call(f *lua.Frame) int {
	// Unless something in the script catches errors, one ends it, and all is undone.
	if failed := m.send(f, f.Catchers() > 1); failed {
		return f.Throw(f.Arg(f.Top()))
	}
	return 1
}

func (m *machine) protectedCall(f *lua.Frame) int {
	m.send(f, true)
	return 1
}

// send runs the command in the arguments, and pushes its reply.
func (m *machine) send(f *lua.Frame, protected bool) (failed bool) {
	words, complaint := m.commandWords(f)
	if complaint != "" {
		f.Push(errorTable(f, complaint))
		return true
	}
	m.payForArguments(words)
	raw, err := m.host.Call(words, command.CallOptions{RESP3: m.resp3, Protected: protected})
	if clear(words); err != nil {
		f.Halt(err)
	}
	m.pushReply(f, raw)
	if raw[0] != '-' {
		return false
	}
	// Redis marks the errors that its statistics have already counted.
	f.SetField(f.Arg(f.Top()).Table(), "ignore_error_stats_update", lua.True)
	return true
}

func (m *machine) commandWords(f *lua.Frame) (words []string, complaint string) {
	if f.Top() == 0 {
		return nil, "ERR Please specify at least one argument for this redis lib call"
	}
	words = m.words[:0]
	for i := 1; i <= f.Top(); i++ {
		if s, ok := f.Arg(i).AsString(); ok {
			words = append(words, s)
		} else if n, ok := f.Arg(i).AsNumber(); ok {
			words = append(words, lua.FormatNumber(n, argumentDigits))
		} else {
			clear(words)
			return nil, "ERR Lua redis lib command arguments must be strings or integers"
		}
	}
	if cap(words) <= keptWords {
		m.words = words
	}
	return words, ""
}

func (m *machine) checkCommand(f *lua.Frame) int {
	words, complaint := m.commandWords(f)
	if complaint != "" {
		return f.Throw(errorTable(f, complaint))
	}
	defer clear(words)
	if !m.host.HasCommand(words) {
		return refuse(f, "Invalid command passed to redis.acl_check_cmd()")
	}
	return f.Return(lua.True)
}

// wrap returns {name = v}.
func wrap(f *lua.Frame, name string, v lua.Value) lua.Value {
	f.Push(v)
	t := f.NewTable(0, 1)
	f.SetField(t, name, f.Pop())
	return t.Value()
}

func errorTable(f *lua.Frame, text string) lua.Value { return wrap(f, "err", f.NewString(text)) }

func refuse(f *lua.Frame, text string) int { return f.Throw(errorTable(f, "ERR "+text)) }

const wrongReplyArguments = "ERR wrong number or type of arguments"

func errorReply(f *lua.Frame) int {
	text, ok := f.Arg(1).AsString()
	if !ok || f.Top() != 1 {
		return f.Return(errorTable(f, wrongReplyArguments))
	}
	code, message, hasCode := strings.Cut(strings.TrimPrefix(lua.CString(text), "-"), " ")
	if !hasCode {
		code, message = "ERR", code
	}
	return f.Return(errorTable(f, code+" "+strings.Trim(message, "\r\n")))
}

func statusReply(f *lua.Frame) int {
	if f.Arg(1).Kind() != lua.KindString || f.Top() != 1 {
		return f.Return(errorTable(f, wrongReplyArguments))
	}
	return f.Return(wrap(f, "ok", f.Arg(1)))
}

func sha1hex(f *lua.Frame) int {
	if f.Top() != 1 {
		return refuse(f, "wrong number of arguments")
	}
	s, _ := f.Arg(1).ToString()
	f.Allocate(len(s)) // for the copy that is hashed
	return f.Return(f.NewString(digest(s)))
}

// intArg is what Redis makes of an argument that it does not check.
func intArg(f *lua.Frame, i int) (n int32, isNumber bool) {
	number, isNumber := f.Arg(i).ToNumber()
	if !isNumber {
		return 0, false
	}
	if whole := lua.Integer(number); whole == int64(int32(whole)) {
		return int32(whole), true
	}
	return -1 << 31, true
}

func (m *machine) log(f *lua.Frame) int {
	level, ok := intArg(f, 1)
	switch {
	case f.Top() < 2:
		return refuse(f, "redis.log() requires two arguments or more.")
	case !ok:
		return refuse(f, "First argument must be a number (log level).")
	case level < 0 || int(level) >= len(logLevels):
		return refuse(f, "Invalid debug level.")
	}
	var message []byte
	for i := 2; i <= f.Top() && len(message) < maxLogBytes; i++ {
		if s, ok := f.Arg(i).ToString(); ok {
			message = append(append(message, s[:min(len(s), maxLogBytes-len(message))]...), ' ')
		}
	}
	m.engine.logger.Log(context.Background(), logLevels[level], "a script logged",
		"script", m.script.SHA, "text", strings.TrimSuffix(string(message), " "))
	return 0
}

func (m *machine) setresp(f *lua.Frame) int {
	version, _ := intArg(f, 1)
	switch {
	case f.Top() != 1:
		return refuse(f, "redis.setresp() requires one argument.")
	case version != 2 && version != 3:
		return refuse(f, "RESP version must be 2 or 3.")
	}
	m.resp3 = version == 3
	return 0
}

// setRepl only checks its argument: every write that commits is logged.
func setRepl(f *lua.Frame) int {
	if f.Top() != 1 {
		return refuse(f, "redis.set_repl() requires two arguments.")
	}
	if flags, _ := intArg(f, 1); flags&^replicateAll != 0 {
		return refuse(f, "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.")
	}
	return 0
}
