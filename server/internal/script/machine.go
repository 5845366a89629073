package script

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/lua"
	"github.com/txkv/txkv/server/internal/script/bit"
	"github.com/txkv/txkv/server/internal/script/cjson"
	"github.com/txkv/txkv/server/internal/script/cmsgpack"
	"github.com/txkv/txkv/server/internal/script/structs"
)

// machine is an interpreter with Redis's libraries. It runs one script at a time.
type machine struct {
	engine *Engine
	state  *lua.State
	broken bool // by a fault of ours

	main, onError lua.Value
	resetJSON     func()
	words         []string

	run
}

// run is the state that lasts for one script.
type run struct {
	script     *Script
	keys, args []string
	host       command.Host
	out        *resp.Writer

	meter
	resp3  bool
	failed error // the script's reply
}

var keysName, argvName = lua.String("KEYS"), lua.String("ARGV")

func newMachine(e *Engine) *machine {
	m := &machine{engine: e}
	s := lua.NewState(m, e.limits.scriptBytes)
	m.state, m.main, m.onError = s, s.NewFunction(m.runMain), s.NewFunction(locateError)
	var json *lua.Table
	json, m.resetJSON = cjson.Open(s)

	g := s.Globals
	s.SetField(g, "redis", m.redisLibrary().Value())
	s.SetField(g, "cjson", json.Value())
	s.SetField(g, "cmsgpack", cmsgpack.Open(s).Value())
	s.SetField(g, "struct", structs.Open(s).Value())
	s.SetField(g, "bit", bit.Open(s).Value())
	s.SetField(g, "pcall", s.NewFunction(pcall))
	s.SetField(g, "__redis__err__handler", m.onError)
	s.Set(g, keysName, lua.False)
	s.Set(g, argvName, lua.False)
	g.SetMetatable(s.NewLibrary(map[string]lua.Native{"__index": missingGlobal}))
	s.Freeze()
	return m
}

func missingGlobal(f *lua.Frame) int {
	if f.Top() != 2 {
		return f.Fail("Wrong number of arguments to luaProtectedTableError")
	}
	name, ok := f.Arg(2).ToString()
	if !ok {
		return f.Fail("Second argument to luaProtectedTableError must be a string or number")
	}
	return f.Fail("Script attempted to access nonexistent global variable '" + lua.CString(name) + "'")
}

// pcall gives the text of a command's error, which is thrown as a table.
func pcall(f *lua.Frame) int {
	if f.Top() == 0 {
		f.Push(lua.True) // Redis then calls the result that it had put ready.
	}
	results, ok := f.TryPushed(f.Top()-1, nil)
	if thrown := f.Arg(1); !ok && thrown.Table() != nil {
		field := f.Index(thrown, lua.String("err"))
		if f.Push(field); !isText(field) {
			results++ // Redis returns the table, and then whatever it found there.
		}
	}
	return f.Outcome(results, ok)
}

func isText(v lua.Value) bool { return v.Kind() == lua.KindString || v.Kind() == lua.KindNumber }

func (m *machine) execute(r run) error {
	m.run = r
	m.started = time.Now()
	err := m.state.Run(m.main)
	if limit, ok := errors.AsType[lua.LimitError](err); ok {
		err = tooBig(limit)
	} else if fault, ok := errors.AsType[*lua.Fault](err); ok {
		m.broken = true
		m.engine.logger.Error("a script broke its interpreter", "script", m.script.SHA, "error", fault.Cause, "stack", fault.Stack)
		err = command.Error("ERR the script broke its interpreter: " + fault.Cause)
	} else if uncaught, ok := errors.AsType[lua.UncaughtError](err); ok {
		err = command.Error("ERR " + uncaught)
	} else if err == nil {
		err = m.failed
	}
	m.settle()
	m.run = run{}
	if !m.broken {
		m.resetJSON()
		m.state.ForceSet(m.state.Globals, keysName, lua.False)
		m.state.ForceSet(m.state.Globals, argvName, lua.False)
	}
	return err
}

func (m *machine) runMain(f *lua.Frame) int {
	f.ForceSet(f.Globals, keysName, list(f, m.keys))
	f.ForceSet(f.Globals, argvName, list(f, m.args))
	f.Push(f.Load(m.script.chunk))
	_, ok := f.TryPushed(0, &m.onError)
	f.SetTop(1)
	if result := f.Arg(1); !ok {
		m.failed = m.describe(f, result)
	} else if text, isError := errorText(result.Table()); isError {
		m.failed = command.Error(strings.Clone(text))
	} else if m.writeReply(f, result, 0); m.slow {
		m.Poll()
	}
	return 0
}

// list does not pay for the strings, which are the command's own.
func list(f *lua.Frame, items []string) lua.Value {
	t := f.NewTable(grownSize(len(items)), 0)
	for i, item := range items {
		f.SetAt(t, i+1, lua.String(item))
	}
	return t.Value()
}

// locateError is the handler of errors that a script does not catch. It makes a
// table of one, and adds where it was raised.
func locateError(f *lua.Frame) int {
	at, found := raisedAt(f, 1)
	if f.SetTop(1); f.Arg(1).Table() == nil {
		f.Push(f.Describe(f.Arg(1)))
		text, _ := f.Arg(2).ToString()
		f.Push(wrap(f, "err", f.NewString("ERR "+text)))
	}
	if thrown := f.Arg(f.Top()); found {
		f.SetIndex(thrown, lua.String("source"), lua.String(at.Source))
		f.SetIndex(thrown, lua.String("line"), lua.Int(at.Line))
	}
	return 1
}

// raisedAt looks past one native function, such as error itself.
func raisedAt(f *lua.Frame, level int) (lua.Position, bool) {
	if at, found := f.Position(level); at.Source != lua.NativeSource {
		return at, found
	}
	return f.Position(level + 1)
}

// describe words an error that the script did not catch.
func (m *machine) describe(f *lua.Frame, thrown lua.Value) error {
	if thrown.Table() == nil {
		text, _ := thrown.ToString()
		return command.Error(fmt.Sprintf("ERR Error running script f_%s, %.100s ", m.script.SHA, lua.CString(text)))
	}
	field := func(name string) (string, bool) {
		text, ok := f.Index(thrown, lua.String(name)).ToString()
		return lua.CString(text), ok
	}
	text, ok := field("err")
	if !ok {
		text = "ERR unknown error"
	}
	source, hasSource := field("source")
	if line, hasLine := field("line"); hasSource && hasLine {
		return m.locate(text, source, line)
	}
	return command.Error(strings.Clone(text))
}

func (m *machine) locate(text, source, line string) error {
	return command.Error(fmt.Sprintf("%s script: %s, on %s:%s.", text, m.script.SHA, source, line))
}
