package lua

import (
	"fmt"
	"iter"
)

// maxResumes is how many coroutines may be inside one another. Lua 5.1 allows fewer.
const maxResumes = 200

// coroutineSlots is the size that a coroutine's stack starts with.
const coroutineSlots = 16

// goroutineLevels is what a goroutine costs before it calls anything.
const goroutineLevels = 4096 / levelBytes

var errTooManyResumes = LimitError(fmt.Sprintf("the script's coroutines are nested over the limit of %d levels", maxResumes))

type status uint8

const (
	suspended status = iota
	running
	normal // it has resumed another
	dead
)

func (s status) String() string { return [...]string{"suspended", "running", "normal", "dead"}[s] }

// thread is a stack of calls: the main one, or a coroutine. A coroutine runs on
// a goroutine of its own, though never at the same time as another.
type thread struct {
	stack      []Value
	root       Frame // which calls the first function
	innermost  *Frame
	paidLevels int
	protection
	mark uint32

	status  status
	resumer *thread
	resumes int  // how many threads are waiting for this one
	failed  bool // the last of its values is an error
	// resume, yield and cancel pass control. What is passed with it is how many
	// values there are at the top of the coroutine's innermost frame.
	resume func() (int, bool)
	yield  func(int) bool
	cancel func()
}

// protection is what a protected call puts back when it ends.
type protection struct {
	handler       *Value
	handlerErrors int
	catchers      int // protected calls under way
	unyielding    int // calls under way that cannot be suspended
}

func (s *State) newThread(slots int) *thread {
	t := &thread{stack: make([]Value, slots)}
	t.root = Frame{State: s, thread: t, slots: t.stack, top: 1}
	t.innermost = &t.root
	return t
}

// stop ends a coroutine's goroutine, and lets go of its stack.
func (t *thread) stop() {
	if t.cancel != nil {
		t.cancel()
	}
	*t = thread{status: dead, mark: t.mark}
}

// start is the body of a coroutine's goroutine. The root frame has the function and its arguments.
func (t *thread) start(yield func(int) bool) {
	t.yield = yield
	defer func() {
		// A halt passes on to whoever resumed the coroutine.
		if t.yield == nil {
			_ = recover() // It was stopped.
		}
	}()
	t.unyielding = -1 // The protected call is no obstacle here.
	results, ok := t.root.TryPushed(t.root.Top()-1, nil)
	t.status, t.failed = dead, !ok
	yield(results)
}

func (s *State) coroutineLibrary() *Table {
	return s.NewLibrary(map[string]Native{
		"create": func(f *Frame) int { return f.Return(newCoroutine(f)) },
		"resume": resume, "yield": yield, "wrap": wrap,
		"status": func(f *Frame) int { return f.Return(String(checkCoroutine(f).status.String())) },
		"running": func(f *Frame) int {
			if f.thread == f.main {
				return f.Return(Nil)
			}
			return f.Return(f.thread.value())
		},
	})
}

func newCoroutine(f *Frame) Value {
	if fn := f.Arg(1).function(); fn == nil || fn.code == nil {
		f.ArgError(1, "Lua function expected")
	}
	f.Allocate(threadBytes + coroutineSlots*valueBytes)
	t := f.newThread(coroutineSlots)
	t.root.Push(f.Arg(1))
	return t.value()
}

func checkCoroutine(f *Frame) *thread {
	t := f.Arg(1).thread()
	if t == nil {
		f.ArgError(1, "coroutine expected")
	}
	return t
}

// enter runs t until it yields or ends, passing it the frame's last args values. It
// pushes what comes back, which is one error if it is not ok.
func (f *Frame) enter(t *thread, args int) (results int, ok bool) {
	switch {
	case t.status != suspended:
		return f.Return(f.NewString(fmt.Sprintf("cannot resume %s coroutine", t.status))), false
	case f.thread.resumes == maxResumes:
		f.Halt(errTooManyResumes)
	case t.resume == nil:
		f.Allocate(goroutineLevels * levelBytes)
		t.paidLevels, t.root.levels = goroutineLevels, goroutineLevels
		t.resume, t.cancel = iter.Pull(t.start)
		f.suspended = append(f.suspended, t)
	}
	t.innermost.Return(f.slots[f.top-args : f.top]...)

	f.running, f.thread.status = t, normal
	t.status, t.resumer, t.resumes = running, f.thread, f.thread.resumes+1
	results, _ = t.resume()
	f.running, f.thread.status, t.resumer = f.thread, running, nil

	from, ok := t.innermost, !t.failed
	f.ensure(f.top + results)
	f.Return(from.slots[from.top-results : from.top]...)
	if from.top = 1; t.status == dead {
		t.stop()
	}
	return results, ok
}

func resume(f *Frame) int { return f.Outcome(f.enter(checkCoroutine(f), f.Top()-1)) }

func yield(f *Frame) int {
	t := f.thread
	if t.unyielding > 0 {
		f.runtimeError("attempt to yield across metamethod/C-call boundary")
	}
	if t.status = suspended; !t.yield(f.Top()) {
		t.yield = nil
		panic(unwinding{})
	}
	return f.Top()
}

func wrap(f *Frame) int {
	co := newCoroutine(f)
	f.Push(co)
	return f.Return(f.NewFunction(func(f *Frame) int {
		results, ok := f.enter(co.thread(), f.Top())
		if ok {
			return results
		}
		thrown := f.Arg(f.Top())
		if message, isText := thrown.ToString(); isText {
			return f.Fail(message)
		}
		return f.Throw(thrown)
	}, co))
}
