package lua

import "fmt"

// Go's stack is measured in levels of nested closures. Few functions have more than
// levelsPerCall, so most can recurse as deep as in Lua 5.1.
const (
	maxCalls      = 20_000
	levelsPerCall = 32
	maxLevels     = maxCalls * levelsPerCall
)

// spareSlots are always there above a frame's top, for a metamethod and its arguments.
const spareSlots = 4

var errTooDeep = LimitError(fmt.Sprintf("the script's calls are nested over the limit of %d levels", maxCalls))

// Native is a function written in Go. It finds its arguments in the frame, pushes
// its results, and returns how many they are.
type Native func(*Frame) int

// Function is a closure of Lua or of Go.
type Function struct {
	code   *prototype // or else
	native Native
	cells  []*cell
	mark   uint32
}

// A cell holds a variable that closures have captured, and so outlives its slot.
type cell struct {
	held Value
	mark uint32
}

// NewFunction makes a value of native. It must be told of the strings and objects
// that native keeps, so that they are counted.
func (s *State) NewFunction(native Native, kept ...Value) Value {
	s.Allocate(functionBytes + len(kept)*(pointerBytes+cellBytes))
	fn := &Function{native: native}
	for _, v := range kept {
		fn.cells = append(fn.cells, &cell{held: v})
	}
	return fn.Value()
}

// Load returns the function that runs chunk.
func (s *State) Load(chunk *Chunk) Value {
	s.Allocate(functionBytes)
	return (&Function{code: chunk.main}).Value()
}

// Frame is a call in progress.
type Frame struct {
	*State
	// slots is the thread's stack from base on. It starts with the function and
	// its arguments. Growing the stack moves it, so it is read afresh after any call.
	slots     []Value
	base, top int // top is the first of its slots that it does not use
	function  *Function
	site      *site // of a Lua function's latest operation that can fail or call

	thread         *thread
	caller, callee *Frame // the callee is kept for the next call

	levels    int // of this and its callers
	extraArgs int // of a vararg function, which lie just below its base
	tailCalls int // that have reused the frame
	scratch   int // bytes that a native function holds outside any value
}

func (f *Frame) varargs() []Value { return f.thread.stack[f.base-f.extraArgs : f.base] }

// box gives each of the slots a new cell for its value.
func (f *Frame) box(slots []int) {
	for _, slot := range slots {
		f.Allocate(cellBytes)
		f.slots[slot] = (&cell{held: f.slots[slot]}).value()
	}
}

// moveDown moves n values to the first slots, and returns n.
func (f *Frame) moveDown(from, n int) int {
	for i := range n {
		f.slots[i] = f.slots[from+i]
	}
	return n
}

// ensure makes room for n slots. The frame must be its thread's innermost.
func (f *Frame) ensure(n int) {
	if n+spareSlots > len(f.slots) {
		f.growStack(f.base + n + spareSlots)
	}
}

func (f *Frame) growStack(needed int) {
	t := f.thread
	size := max(needed, len(t.stack)*2)
	f.Allocate(size * valueBytes)
	t.stack = append(make([]Value, 0, size), t.stack...)[:size]
	for ; f != nil; f = f.caller {
		f.slots = t.stack[f.base:]
	}
}

// invoke calls the value in a slot with the arguments after it. It leaves the
// results from that slot on, and returns how many they are.
func (f *Frame) invoke(slot, args int) (results int) {
	fn := f.slots[slot].function()
	if fn == nil {
		fn, args = f.callHandler(slot, args)
	}
	f.Tick()
	g, t := f.callee, f.thread
	if g == nil {
		g = &Frame{State: f.State, thread: t, caller: f}
		f.callee = g
	}
	g.slots, g.base, g.tailCalls, g.scratch = f.slots[slot:], f.base+slot, 0, 0
	t.innermost = g
	if fn.code == nil {
		g.start(fn, args, levelsPerCall, 1+args)
		results = fn.native(g)
		g.moveDown(g.top-results, results)
	} else {
		results = g.run(fn, args)
	}
	t.innermost = f
	return results
}

func (f *Frame) start(fn *Function, args, levels, slots int) {
	f.function, f.top, f.levels = fn, 1+args, f.caller.levels+levels
	if f.levels > f.thread.paidLevels || slots+spareSlots > len(f.slots) {
		f.makeRoom(slots)
	}
}

func (f *Frame) makeRoom(slots int) {
	if f.levels > maxLevels {
		f.Halt(errTooDeep)
	}
	f.ensure(slots)
	if more := f.levels - f.thread.paidLevels; more > 0 {
		f.Allocate(more * levelBytes)
		f.thread.paidLevels = f.levels
	}
}

// run runs a Lua function, and then each that is called in its place.
func (f *Frame) run(fn *Function, args int) (results int) {
	for {
		code := fn.code
		f.start(fn, args, code.levels, code.slots)
		for ; args < code.params; args++ {
			f.slots[1+args] = Nil
		}
		var ended flow
		if code.vararg {
			ended = f.runVararg(code, args)
		} else {
			f.top = code.slots
			ended = code.body(f)
		}
		if ended >= 0 {
			return int(max(ended-returned, 0))
		}
		fn, args = f.slots[0].function(), int(-ended)-1
		f.tailCalls++
		f.Tick()
	}
}

// runVararg moves the frame up past its arguments for as long as the body runs.
func (f *Frame) runVararg(code *prototype, args int) flow {
	shift := 1 + args
	f.top = shift
	f.ensure(shift + code.slots)
	copy(f.slots[shift:], f.slots[:1+code.params])
	f.slots, f.base, f.top, f.extraArgs = f.slots[shift:], f.base+shift, code.slots, args-code.params
	ended := code.body(f)
	f.base -= shift
	f.slots = f.thread.stack[f.base:]
	f.moveDown(shift, int(max(ended-returned, -ended, 0)))
	return ended
}

// callHandler turns the call of a value that is no function into one of its __call.
func (f *Frame) callHandler(slot, args int) (fn *Function, moreArgs int) {
	callee := f.slots[slot]
	handler := f.metamethod(callee, &eventCall)
	if fn = handler.function(); fn == nil {
		f.typeError("call", callee, 0)
	}
	copy(f.slots[slot+1:], f.slots[slot:slot+1+args]) // into a spare slot
	f.slots[slot] = handler
	return fn, args + 1
}

// invokeUnyielding is invoke for the calls across which Lua 5.1 cannot yield.
func (f *Frame) invokeUnyielding(slot, args int) int {
	f.thread.unyielding++
	results := f.invoke(slot, args)
	f.thread.unyielding--
	return results
}

// Call calls fn with up to three arguments, and returns its first result.
func (f *Frame) Call(fn Value, args ...Value) Value {
	f.slots[f.top] = fn
	copy(f.slots[f.top+1 : f.top+spareSlots][:len(args)], args)
	if f.invokeUnyielding(f.top, len(args)) == 0 {
		return Nil
	}
	return f.slots[f.top]
}

// CallPushed calls the value that was pushed before the last args, and leaves
// its results in place of them all. It returns how many those are.
func (f *Frame) CallPushed(args int) int {
	slot := f.top - args - 1
	results := f.invokeUnyielding(slot, args)
	f.top = slot + results
	return results
}
