package script

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	lua "github.com/yuin/gopher-lua"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

// machine is an interpreter with its libraries. It runs one script at a time.
type machine struct {
	engine *Engine
	// threads has a stack for the script, and one for each pcall under way. An
	// error cuts every closure on its stack off from the variables that it shares,
	// which must not happen to those outside the pcall.
	threads []*lua.LState
	depth   int
	broken  bool // the interpreter has panicked
	heavy   bool // its stacks may still point to much that a script built

	// env is where compiled code finds the globals and the rewriter's functions.
	// guardedEnv is a slower, read-only view of it, for code that assigns to one.
	env, guardedEnv *lua.LTable
	globals         *lua.LTable // _G
	frozen          *lua.LTable // the metatable that marks a table as read-only
	null            *lua.LUserData

	main, enter *lua.LFunction
	unwind      func(*lua.LState)
	words       []string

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
	random *rand.Rand // nil until it is seeded
	line   int        // of the latest error
	halted error
}

// library is the functions of one table.
type library map[string]lua.LGFunction

func newMachine(e *Engine) *machine {
	m := &machine{engine: e}
	l := m.addThread()
	m.frozen = l.NewTable()
	m.frozen.Metatable = m.frozen
	m.null = l.NewUserData()
	m.unwind = m.noteError
	m.main = l.NewFunction(m.runMain)
	m.enter = l.NewFunction(func(l *lua.LState) int {
		l.Panic = m.unwind
		l.Call(l.GetTop()-1, lua.MultRet)
		return l.GetTop()
	})

	m.globals = m.newLibrary(m.baseLibrary(), map[string]lua.LValue{
		"_VERSION": lua.LString(lua.LuaVersion),
		"redis":    m.redisLibrary(), "cjson": m.jsonLibrary(), "cmsgpack": m.msgpackLibrary(), "bit": m.bitLibrary(),
		"string": m.stringLibrary(), "table": m.tableLibrary(), "math": m.mathLibrary(),
	})
	m.globals.RawSetString("_G", m.globals)
	m.globals.Metatable = m.newLibrary(library{"__index": func(l *lua.LState) int {
		if name := l.Get(2); name == lua.LString("KEYS") || name == lua.LString("ARGV") {
			return results(l, m.env.RawGet(name))
		}
		return m.fail("Script attempted to access nonexistent global variable '%.128s'", l.Get(2).String())
	}}, nil)
	m.env = m.newLibrary(m.operators(), nil)
	m.globals.ForEach(m.env.RawSet)
	m.env.Metatable = m.globals.Metatable
	m.guardedEnv = l.NewTable()
	m.guardedEnv.Metatable = m.newLibrary(
		library{"__newindex": func(*lua.LState) int { return m.fail(readOnlyTable) }},
		map[string]lua.LValue{"__index": m.env})
	l.SetMetatable(lua.LString(""), m.newLibrary(m.stringArithmetic(), map[string]lua.LValue{"__index": m.globals.RawGetString("string")}))
	return m
}

func (m *machine) addThread() *lua.LState {
	l := lua.NewState(lua.Options{
		SkipOpenLibs: true, CallStackSize: maxCallDepth,
		RegistrySize: 512, RegistryGrowStep: 4096, RegistryMaxSize: maxStackSlots,
	})
	if len(m.threads) > 0 {
		l.G = m.threads[0].G
	}
	l.SetContext(&hook{context.Background(), m})
	m.threads = append(m.threads, l)
	return l
}

func (m *machine) thread() *lua.LState { return m.threads[m.depth] }

// newLibrary returns a read-only table.
func (m *machine) newLibrary(functions library, values map[string]lua.LValue) *lua.LTable {
	l := m.thread()
	t := l.SetFuncs(l.NewTable(), functions)
	for name, v := range values {
		t.RawSetString(name, v)
	}
	t.Metatable = m.frozen
	return t
}

// stock returns those of the interpreter's own functions that are safe and right.
func (m *machine) stock(open lua.LGFunction, names ...string) map[string]*lua.LFunction {
	l := m.thread()
	defer l.SetTop(0)
	open(l)
	all, chosen := l.CheckTable(l.GetTop()), make(map[string]*lua.LFunction)
	for _, name := range names {
		chosen[name], _ = all.RawGetString(name).(*lua.LFunction)
	}
	return chosen
}

func (m *machine) execute(r run) error {
	m.run = r
	m.started = time.Now()
	l := m.thread()
	l.Push(m.main)
	thrown := m.protect(l, 0)
	err := m.halted
	if err == nil && thrown != nil {
		err = m.describe(thrown)
	}
	m.settle()
	m.run, m.heavy = run{}, m.reserved > 0
	return err
}

func (m *machine) runMain(l *lua.LState) int {
	l.Panic = m.unwind
	m.env.RawSetString("KEYS", m.list(m.keys))
	m.env.RawSetString("ARGV", m.list(m.args))
	f := &lua.LFunction{Env: m.env, Proto: m.script.proto}
	if m.script.setsGlobal {
		f.Env = m.guardedEnv
	}
	l.Push(f)
	l.Call(0, 1)
	result := l.Get(-1)
	if text, failed := field[lua.LString](result, "err"); failed {
		m.halted = command.Error(strings.Clone(strings.Trim(string(text), "\r\n")))
		return 0
	}
	m.writeReply(result, 0)
	if m.slow {
		m.check()
	}
	return 0
}

func (m *machine) list(items []string) *lua.LTable {
	t := m.newArray(len(items))
	for _, item := range items {
		t.Append(lua.LString(item))
	}
	return t
}

// protect calls the function on l's stack, and returns what it threw, or nil.
func (m *machine) protect(l *lua.LState, args int) lua.LValue {
	err := l.PCall(args, lua.MultRet, nil)
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*lua.ApiError](err); ok && e.Type == lua.ApiErrorRun {
		return e.Object
	}
	m.broken = true
	m.engine.logger.Error("a script broke its interpreter", "script", m.script.SHA, "error", err)
	cause, _, _ := strings.Cut(err.Error(), "\n")
	m.halted = command.Error("ERR the script broke its interpreter: " + cause)
	return lua.LNil
}

// noteError is called as any error is raised, while the stack is still there.
func (m *machine) noteError(l *lua.LState) {
	thrown := l.Get(-1)
	m.noteLine(l)
	// The interpreter tells of its own limits only in words.
	if text, ok := thrown.(lua.LString); ok && m.halted == nil {
		if _, deep := l.GetStack(maxCallDepth - 2); deep && strings.HasSuffix(string(text), " stack overflow") {
			m.halted = tooBig("the script's calls are nested over the limit of %d levels", maxCallDepth)
		} else if strings.HasSuffix(string(text), " registry overflow") {
			m.halted = tooBig("the script has over the limit of %d arguments, results and variables at once", maxStackSlots)
		}
	}
	// With no trace, the interpreter would take the time to make one.
	panic(&lua.ApiError{Type: lua.ApiErrorRun, Object: thrown, StackTrace: "-"})
}

// noteLine looks past the library functions that may be on top of the stack.
func (m *machine) noteLine(l *lua.LState) {
	for level := range 3 {
		if line := lineAt(l, level); line > 0 {
			m.line = line
			return
		}
	}
}

// lineAt returns the line of the function that many calls up, or 0 unless it is Lua.
func lineAt(l *lua.LState, level int) int {
	frame, ok := l.GetStack(level)
	if !ok {
		return 0
	}
	if _, err := l.GetInfo("l", frame, lua.LNil); err != nil {
		return 0
	}
	return max(frame.CurrentLine, 0)
}

// describe words an error that the script did not catch.
func (m *machine) describe(thrown lua.LValue) error {
	text, worded := field[lua.LString](thrown, "err")
	if !worded {
		text = lua.LString("ERR " + plainString(thrown))
	}
	return m.locate(string(text))
}

func (m *machine) locate(text string) error {
	return command.Error(fmt.Sprintf("%s script: %s, on @%s:%d.", text, m.script.SHA, chunkName, m.line))
}

// throw raises a Lua error. It and the functions that end in it never return;
// their result lets a library function end with them.
func (m *machine) throw(v lua.LValue) int {
	m.thread().Error(v, 0)
	return 0
}

// fail throws a message, which starts with where the script is.
func (m *machine) fail(format string, args ...any) int {
	return m.throw(lua.LString(m.position(1) + fmt.Sprintf(format, args...)))
}

func (m *machine) position(level int) string {
	if line := lineAt(m.thread(), level); line > 0 {
		return fmt.Sprintf("%s:%d: ", chunkName, line)
	}
	return ""
}

// halt ends the run with an error that no pcall catches.
func (m *machine) halt(err error) {
	m.halted = err
	m.throw(lua.LNil)
}

// pcall calls the function at the bottom of l's stack with the values above it.
// It leaves only the results there, or else returns what was thrown.
func (m *machine) pcall(l *lua.LState) lua.LValue {
	if m.depth == maxPcallDepth {
		m.halt(tooBig("the script's pcalls are nested over the limit of %d levels", maxPcallDepth))
	}
	if m.depth+1 == len(m.threads) {
		m.addThread()
	}
	inner, count := m.threads[m.depth+1], l.GetTop()
	inner.SetTop(0)
	inner.Push(m.enter)
	l.XMoveTo(inner, count)
	m.depth++
	thrown := m.protect(inner, count)
	m.depth--
	if m.halted != nil {
		m.throw(lua.LNil)
	}
	if text, ok := thrown.(lua.LString); ok {
		m.spend(len(text))
	}
	inner.XMoveTo(l, inner.GetTop())
	return thrown
}

// field returns v[name], if v is a table that has one of that type.
func field[T lua.LValue](v lua.LValue, name string) (value T, ok bool) {
	if t, isTable := v.(*lua.LTable); isTable {
		value, ok = t.RawGetString(name).(T)
	}
	return value, ok
}

// results is how a library function returns.
func results(l *lua.LState, values ...lua.LValue) int {
	for _, v := range values {
		l.Push(v)
	}
	return len(values)
}
