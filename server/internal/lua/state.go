// Package lua is Lua 5.1 for scripts that cannot be trusted. It parses source to a
// tree and compiles that to Go closures. Where the manual leaves something open and a
// script could tell, it does what the reference interpreter does.
//
// Invariants:
//
//  1. Nothing here reaches outside its State, and a [Chunk] never changes.
//  2. Memory is paid for with [State.Allocate] before it is taken. Whatever a script
//     can still use is reachable from the globals or a thread's slots whenever Lua code
//     runs, so that what is no longer reachable can be taken off its account.
//  3. Every loop that a script can prolong calls [State.Tick].
//  4. Once a run is halted, no more of its Lua is executed.
//
// An error unwinds by panicking, as far as [Frame.TryPushed] or [State.Run].
package lua

import (
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"
)

// pollInterval is how long a script runs between calls of [Host.Poll].
const pollInterval = time.Millisecond

// The main thread keeps this much of its stack from one run to the next.
const keptSlots, keptFrames = 64, 16

// Host watches over a State. Either method may call [State.Halt].
type Host interface {
	// Poll is called about every millisecond while a script runs.
	Poll()
	// Reserve says how many bytes the run may hold until the next call. Before
	// the first, that is [FreeBytes].
	Reserve(bytes int)
}

// State runs one script at a time.
type State struct {
	// Globals has the standard library, without all that reaches files or other code's variables.
	Globals *Table

	host       Host
	stringMeta *Table
	// pairsStep and ipairsStep are the iterators that loops know.
	pairsStep, ipairsStep *Function

	// A timer sets pollDue, and polling starts it again. So a script that is over
	// within the interval pays nothing, and no operation needs its cost estimated.
	pollDue   atomic.Bool
	pollTimer *time.Timer

	main, running *thread
	suspended     []*thread // the coroutines that have a goroutine, and some that have ended
	limit         int       // bytes
	epoch         uint32    // marks what the latest measure has reached
	joining       [64]byte
	runState
}

// runState starts afresh with each run.
type runState struct {
	account
	thrown   Value
	throwing bool
	halted   error

	extended     [4][]byte
	nextExtended int
	collector    collectorSettings
	random       rand48
}

// NewState returns a State whose scripts may each hold limit bytes.
func NewState(host Host, limit int) *State {
	s := &State{host: host, limit: limit}
	s.pollTimer = time.AfterFunc(pollInterval, func() { s.pollDue.Store(true) })
	s.main = s.newThread(keptSlots)
	s.reset()
	s.Globals = s.baseLibrary()
	s.SetField(s.Globals, "coroutine", s.coroutineLibrary().Value())
	s.SetField(s.Globals, "table", s.tableLibrary().Value())
	s.SetField(s.Globals, "string", s.stringLibrary().Value())
	s.SetField(s.Globals, "math", s.mathLibrary().Value())
	s.stringMeta = s.NewTable(0, 1)
	s.SetField(s.stringMeta, "__index", s.Globals.Field("string"))
	return s
}

// Freeze makes the globals, and every table that a script can reach from them or
// from a string, read-only. After that no run can leave anything for another.
func (s *State) Freeze() {
	s.Globals.Freeze()
	s.stringMeta.Freeze()
}

// Tick lets the host stop the script.
func (s *State) Tick() {
	if s.pollDue.Load() {
		s.poll()
	}
}

func (s *State) poll() {
	s.pollDue.Store(false)
	s.pollTimer.Reset(pollInterval)
	if s.running.innermost.caller != nil {
		s.host.Poll()
	}
}

// Innermost returns the frame of the function that is running.
func (s *State) Innermost() *Frame { return s.running.innermost }

// A Fault is a bug in the interpreter or a native function. The State must not be used again.
type Fault struct{ Cause, Stack string }

func (e *Fault) Error() string { return e.Cause }

// An UncaughtError is the text of a Lua error that reached [State.Run].
type UncaughtError string

func (e UncaughtError) Error() string { return string(e) }

// Run calls main with no arguments. It returns what the run was halted with, a
// [LimitError], an [UncaughtError] or a [*Fault], and keeps nothing of the run.
func (s *State) Run(main Value) (err error) {
	defer func() {
		switch r := recover(); {
		case r != nil && r != unwinding{}:
			err = &Fault{fmt.Sprint(r), string(debug.Stack())}
		case s.throwing:
			err = UncaughtError(s.thrown.String())
		default:
			err = s.halted
		}
		s.reset()
	}()
	s.Innermost().Call(main)
	return nil
}

func (s *State) reset() {
	s.throwing = false
	for _, t := range s.suspended {
		t.stop()
	}
	t := s.main
	s.running, s.suspended, s.runState = t, nil, runState{account: account{room: FreeBytes, granted: FreeBytes}, collector: defaultCollector}
	if len(t.stack) > keptSlots {
		t.stack = make([]Value, keptSlots)
	}
	clear(t.stack)
	t.innermost, t.protection, t.paidLevels = &t.root, protection{}, 0
	f := &t.root
	for range keptFrames {
		if f.slots, f.function, f.site = t.stack, nil, nil; f.callee == nil {
			return
		}
		f = f.callee
	}
	f.caller.callee = nil
}

// NewLibrary returns a table of the functions, in the order of their names.
func (s *State) NewLibrary(functions map[string]Native) *Table {
	t := s.NewTable(0, len(functions))
	for _, name := range slices.Sorted(maps.Keys(functions)) {
		s.SetField(t, name, s.NewFunction(functions[name]))
	}
	return t
}
