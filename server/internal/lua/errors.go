package lua

import (
	"fmt"
	"strings"
)

// How much of a chunk's name is in an error at run time, and in one of syntax.
const runtimeNameBytes, syntaxNameBytes = 60, 80

// maxHandlerErrors is how often an error handler is given its own errors.
const maxHandlerErrors = 200

// A LimitError says which limit a script has passed.
type LimitError string

func (e LimitError) Error() string { return string(e) }

// unwinding is what every error and halt panics with. The State says which it is.
type unwinding struct{}

// A site is an operation in the source, with what its errors need.
type site struct {
	line                int
	operands            []origin
	isCall, isIteration bool
}

// origin is where an operand came from, such as the local 'x'. It is zero if that has no name.
type origin struct{ kind, name string }

const noOperand = -1

func newSite(line int, operands ...expression) *site {
	s := &site{line: line, operands: make([]origin, len(operands))}
	for i, e := range operands {
		s.operands[i] = originOf(e)
	}
	return s
}

func originOf(e expression) origin {
	switch e := e.(type) {
	case *localExpr:
		return origin{"local", e.variable.name}
	case *upvalueExpr:
		return origin{"upvalue", e.name}
	case *globalExpr:
		return origin{"global", e.name}
	case *indexExpr:
		if key, _ := constantOf(e.key); key.isString() {
			return origin{"field", CString(key.text())}
		}
		return origin{"field", "?"}
	}
	return origin{}
}

// shortName is how a message calls a chunk.
func shortName(name string, room int) string {
	name = CString(name)
	if literal, ok := strings.CutPrefix(name, "="); ok {
		return literal[:min(len(literal), room-1)]
	}
	if file, ok := strings.CutPrefix(name, "@"); ok {
		if room -= len(" '...' ") + 1; len(file) > room {
			return "..." + file[len(file)-room:]
		}
		return file
	}
	end := min(len(name), room-len(` [string "..."] `)-1, strings.IndexAny(name+"\n", "\r\n"))
	if end < len(name) {
		name = name[:end] + "..."
	}
	return `[string "` + name + `"]`
}

// Position is where a function under way has got to.
type Position struct {
	Source string // the name of its chunk
	Line   int    // or -1 unless it is a Lua function
}

// NativeSource is the Source of a native function.
const NativeSource = "=[C]"

// Position describes the function that many calls out from f, if there is one.
func (f *Frame) Position(level int) (Position, bool) {
	for ; level > 0 && f.caller != nil; f = f.caller {
		level -= 1 + f.tailCalls
	}
	switch {
	case level < 0:
		return Position{"=(tail call)", -1}, true
	case f.caller == nil:
		return Position{}, false
	case f.function.code == nil || f.site == nil:
		return Position{NativeSource, -1}, true
	}
	return Position{f.function.code.chunk.name, f.site.line}, true
}

// where is what starts a message about the function at that level.
func (f *Frame) where(level int) string {
	if p, _ := f.Position(level); p.Line > 0 {
		return fmt.Sprintf("%s:%d: ", shortName(p.Source, runtimeNameBytes), p.Line)
	}
	return ""
}

// Fail throws a message from a native function, and says where that was called.
// Like all that throw, it never returns: its result only lets a Native end with it.
func (f *Frame) Fail(message string) int { return f.Throw(f.Substring(f.where(1) + message)) }

// runtimeError throws a message about the innermost function.
func (s *State) runtimeError(message string) {
	f := s.Innermost()
	f.Throw(f.NewString(f.where(0) + message))
}

// typeError says that v, which is that operand of the current site, cannot do what was asked.
func (f *Frame) typeError(action string, v Value, operand int) {
	what := fmt.Sprintf("a %s value", v.Kind())
	if f.function.code != nil && operand != noOperand && operand < len(f.site.operands) {
		if o := f.site.operands[operand]; o.kind != "" {
			what = fmt.Sprintf("%s '%s' (%s)", o.kind, o.name, what)
		}
	}
	f.runtimeError("attempt to " + action + " " + what)
}

// Throw raises a Lua error. Any handler runs first, while the frames are still there.
func (f *Frame) Throw(v Value) int {
	if t := f.thread; t.handler != nil {
		if t.handlerErrors++; t.handler.function() == nil || t.handlerErrors > maxHandlerErrors {
			v = String("error in error handling")
		} else {
			v = f.Call(*t.handler, v)
		}
	}
	f.thrown, f.throwing = v, true
	panic(unwinding{})
}

// Halt ends the run with err. Nothing catches that, and no more of the script runs.
func (s *State) Halt(err error) {
	s.halted = err
	panic(unwinding{})
}

// Catchers returns how many protected calls and coroutines an error would have to pass to end the run.
func (f *Frame) Catchers() int {
	n := 0
	for t := f.thread; t != nil; t = t.resumer {
		n += t.catchers
	}
	return n
}

// TryPushed is CallPushed that catches errors. If there is one, it leaves that as
// the only result, having passed it through the handler unless that is nil.
func (f *Frame) TryPushed(args int, handler *Value) (results int, ok bool) {
	t, slot := f.thread, f.top-args-1
	outer := t.protection
	t.handler, t.handlerErrors, t.catchers = handler, 0, t.catchers+1
	defer func() {
		if t.protection = outer; !f.throwing {
			return // Only an error is caught: not a halt, and not a fault of ours.
		}
		_ = recover()
		t.innermost, f.top, f.slots[slot] = f, slot+1, f.thrown
		f.thrown, f.throwing, results = Nil, false, 1
	}()
	return f.CallPushed(args), true
}
