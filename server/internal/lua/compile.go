package lua

import "fmt"

// MaxSourceBytes is the longest source that is compiled.
const MaxSourceBytes = 1 << 20

// maxNesting bounds the depth of the syntax tree. A chain such as a+b+c or a.b.c
// is as deep as it is long, though the parser reads it in a loop.
const maxNesting = 10_000

// What compiled code takes, roughly, in bytes.
const functionCodeBytes, nodeCodeBytes = 256, 160

// Compiled code is a tree of Go closures, one for each node of the syntax tree.
type (
	// getter evaluates an expression to one value.
	getter func(*Frame) Value
	// test evaluates an expression for its truth.
	test func(*Frame) bool
	// filler evaluates to any number of values, from a slot that the compiler chose, and returns how many.
	filler func(*Frame) int
	// action runs a statement.
	action func(*Frame) flow
)

// flow is how a statement ended. One that returns n values gives returned+n, and
// one that ends in a call of a Lua function gives minus the count of it and its
// arguments. Either way they are in the frame's first slots.
type flow int

const (
	proceed flow = iota
	broke
	returned
)

// Chunk is compiled source. It never changes, so any number of states may run it at once.
type Chunk struct {
	name   string
	main   *prototype
	bytes  int
	loaded bool // by a script, which then pays for it
}

// Bytes returns roughly how much memory c takes.
func (c *Chunk) Bytes() int { return c.bytes }

// prototype is the code of a Lua function.
type prototype struct {
	chunk  *Chunk
	params int
	vararg bool
	slots  int
	levels int // how much of Go's stack a call may use: see [maxLevels]
	body   action
}

// Compile returns a [SyntaxError] or a [LimitError] if it fails. The name is what
// errors call the source: "@file" for a file.
func Compile(name, source string) (chunk *Chunk, err error) {
	if len(source) > MaxSourceBytes {
		return nil, errLongSource
	}
	defer func() {
		switch r := recover().(type) {
		case nil:
		case SyntaxError:
			chunk, err = nil, r
		case LimitError:
			chunk, err = nil, r
		default:
			panic(r)
		}
	}()
	chunk = &Chunk{name: name, bytes: len(name) + len(source)}
	chunk.main = compileFunction(chunk, parse(name, source), 0)
	return chunk, nil
}

var (
	errLongSource = LimitError(fmt.Sprintf("a script's source is limited to %d bytes", MaxSourceBytes))
	errLongChain  = LimitError(fmt.Sprintf("a chain of operators, fields or calls in a script is limited to %d", maxNesting))
)

// compiler turns one function into closures.
//
// A frame's slots are used as a stack: the function itself, its variables in the
// order of their scopes, and then whatever an expression must keep while it evaluates
// more. A call's frame starts at the first slot that is free. So nothing is allocated
// but by counting, and no expression writes to a slot that was in use when it began.
type compiler struct {
	*prototype
	free           int // the first slot not in use
	depth, deepest int // in the syntax tree
}

func compileFunction(chunk *Chunk, f *functionExpr, depth int) *prototype {
	c := compiler{prototype: &prototype{chunk: chunk, params: len(f.params), vararg: f.vararg}, depth: depth, deepest: depth}
	c.chunk.bytes += functionCodeBytes
	c.reserve(1)
	var prologue []action
	if boxed := c.bind(f.params); len(boxed) > 0 {
		prologue = append(prologue, func(f *Frame) flow { f.box(boxed); return proceed })
	}
	if f.arg != nil && f.arg.used {
		prologue = append(prologue, c.declareArg(f))
	}
	c.body = sequence(c.appendStatements(prologue, f.body))
	c.levels = max(c.deepest-depth, levelsPerCall)
	return c.prototype
}

// declareArg makes the table in which Lua 5.0 passed extra arguments.
func (c *compiler) declareArg(fn *functionExpr) action {
	boxed := c.bind([]*variable{fn.arg})
	slot, wanted := fn.arg.slot, !fn.usesDots
	return func(f *Frame) flow {
		if f.slots[slot] = Nil; wanted {
			t := f.NewTable(f.extraArgs, 1)
			copy(t.array, f.varargs())
			f.SetField(t, "n", Int(f.extraArgs))
			f.slots[slot] = t.Value()
		}
		f.box(boxed)
		return proceed
	}
}

// reserve takes n slots, and returns the first.
func (c *compiler) reserve(n int) int {
	c.free += n
	c.slots = max(c.slots, c.free)
	return c.free - n
}

// release frees the slots from this one up.
func (c *compiler) release(slot int) { c.free = slot }

// bind gives slots to new variables, and returns those that need a cell.
func (c *compiler) bind(variables []*variable) (boxed []int) {
	for _, v := range variables {
		if v.slot = c.reserve(1); v.captured {
			boxed = append(boxed, v.slot)
		}
	}
	return boxed
}

// enter starts a node of the tree, and returns what to pass to leave.
func (c *compiler) enter() (free int) {
	c.chunk.bytes += nodeCodeBytes
	if c.depth++; c.depth > maxNesting {
		panic(errLongChain)
	}
	c.deepest = max(c.deepest, c.depth)
	return c.free
}

func (c *compiler) leave(free int) {
	c.depth--
	c.release(free)
}

// operand is an expression that saves a call when it is only a slot.
type operand struct {
	evaluate getter
	slot     int
}

func (o operand) get(f *Frame) Value {
	if o.evaluate == nil {
		return f.slots[o.slot]
	}
	return o.evaluate(f)
}

func (c *compiler) operand(e expression) operand {
	if v := localOf(e); v != nil && !v.captured {
		return operand{slot: v.slot}
	}
	return operand{evaluate: c.expression(e)}
}

// isStable reports whether e can be read at any time, and is never a temporary.
func isStable(e expression) bool {
	_, constant := constantOf(e)
	return constant || localOf(e) != nil
}

// operands compiles the inputs of one operation, which must get them in order.
//
// While a later one runs, an earlier one is kept in a slot, where its memory is
// counted. And as in Lua 5.1, an input that is a variable of this function is read
// only when the operation happens, so it shows what a later input did to it.
func (c *compiler) operands(inputs ...expression) []operand {
	last := 0 // that can run code
	for i, e := range inputs {
		if _, isUpvalue := e.(*upvalueExpr); !isUpvalue && !isStable(e) {
			last = i
		}
	}
	readLate := false
	for _, e := range inputs[:last] {
		readLate = readLate || localOf(e) != nil && localOf(e).captured
	}
	var early []operand // evaluated before any is read
	operands := make([]operand, len(inputs))
	for i, e := range inputs {
		switch operands[i] = c.operand(e); {
		case isStable(e):
		case readLate && i <= last:
			early = append(early, c.keep(operands[i]))
			operands[i] = operand{slot: c.free - 1}
		case i < last:
			operands[i] = c.keep(operands[i])
		}
	}
	if first := operands[0]; readLate {
		operands[0].evaluate = func(f *Frame) Value {
			for _, o := range early {
				o.evaluate(f)
			}
			return first.get(f)
		}
	}
	return operands
}

// keep makes o leave its value in a new slot as well.
func (c *compiler) keep(o operand) operand {
	slot := c.reserve(1)
	return operand{evaluate: func(f *Frame) Value {
		v := o.get(f)
		f.slots[slot] = v
		return v
	}}
}

// list is expressions whose values go into consecutive slots.
type list struct {
	first  int
	single []operand
	rest   filler // the last, if it is open
}

// list leaves the slots of the single values reserved.
func (c *compiler) list(values []expression) *list {
	l := &list{first: c.free}
	for i, e := range values {
		if i == len(values)-1 && isOpen(e) {
			l.rest = c.open(e)
		} else {
			l.single = append(l.single, c.operand(e))
			c.reserve(1)
		}
	}
	return l
}

// fill evaluates the list, and returns how many values it gave.
func (l *list) fill(f *Frame) int {
	for i, o := range l.single {
		v := o.get(f) // first, since it may move the slots
		f.slots[l.first+i] = v
	}
	if l.rest == nil {
		return len(l.single)
	}
	return len(l.single) + l.rest(f)
}

// exactly is list for n values, with nil for any that are missing. It leaves no slot reserved.
func (c *compiler) exactly(n int, values []expression) func(*Frame) {
	l := c.list(values)
	c.release(l.first)
	c.release(c.reserve(n))
	return func(f *Frame) {
		for i := l.fill(f); i < n; i++ {
			f.slots[l.first+i] = Nil
		}
	}
}
