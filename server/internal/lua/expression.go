package lua

import "fmt"

func (c *compiler) expression(e expression) getter {
	defer c.leave(c.enter())
	switch e := e.(type) {
	case *constantExpr:
		v := e.value
		return func(*Frame) Value { return v }
	case *localExpr:
		slot := e.variable.slot
		if e.variable.captured {
			return func(f *Frame) Value { return f.slots[slot].cell().held }
		}
		return func(f *Frame) Value { return f.slots[slot] }
	case *upvalueExpr:
		index := e.index
		return func(f *Frame) Value { return f.function.cells[index].held }
	case *globalExpr:
		name, at := newField(e.name), &site{line: e.line}
		return func(f *Frame) Value { return f.getField(f.Globals.Value(), &name, at) }
	case *indexExpr:
		return c.index(e)
	case *callExpr:
		call := c.call(e)
		return func(f *Frame) Value {
			if f.invoke(call.slot, call.prepare(f)) == 0 {
				return Nil
			}
			return f.slots[call.slot]
		}
	case *varargExpr:
		return func(f *Frame) Value {
			if f.extraArgs == 0 {
				return Nil
			}
			return f.varargs()[0]
		}
	case *unaryExpr:
		return c.unary(e)
	case *binaryExpr:
		return c.binary(e)
	case *concatExpr:
		return c.concat(e)
	case *tableExpr:
		return c.constructor(e)
	case *functionExpr:
		return c.closure(e)
	}
	panic(fmt.Sprintf("lua: an expression of type %T", e))
}

// open compiles a call or ... to leave all its values from the first free slot.
func (c *compiler) open(e expression) filler {
	defer c.leave(c.enter())
	if e, ok := e.(*callExpr); ok {
		call := c.call(e)
		return func(f *Frame) int { return f.invoke(call.slot, call.prepare(f)) }
	}
	slot := c.reserve(1)
	return func(f *Frame) int {
		f.ensure(slot + f.extraArgs)
		return copy(f.slots[slot:], f.varargs())
	}
}

// fieldOf returns the key if it is a constant string.
func fieldOf(key expression) (*field, bool) {
	v, _ := constantOf(key)
	name, ok := v.AsString()
	return new(newField(name)), ok
}

func (c *compiler) index(e *indexExpr) getter {
	at := newSite(e.line, e.object)
	if name, ok := fieldOf(e.key); ok {
		object := c.operand(e.object)
		return func(f *Frame) Value { return f.getField(object.get(f), name, at) }
	}
	inputs := c.operands(e.object, e.key)
	object, key := inputs[0], inputs[1]
	return func(f *Frame) Value {
		o, k := object.get(f), key.get(f)
		if t := o.Table(); t != nil {
			if v := t.element(k); v != nil && !v.IsNil() {
				return *v
			}
		}
		f.site = at
		return f.Index(o, k)
	}
}

// call is a call up to the moment at which it is made.
type call struct {
	slot   int // for the function, with the arguments after it
	callee operand
	args   *list
	site   *site

	method     *field
	methodSite *site
}

func (c *compiler) call(e *callExpr) *call {
	call := &call{callee: c.operand(e.callee), slot: c.reserve(1), site: newSite(e.line, e.callee)}
	if e.method != "" {
		c.reserve(1)
		call.method, call.methodSite = new(newField(e.method)), newSite(e.methodLine, e.callee)
		call.site.operands[0] = origin{"method", e.method}
	}
	call.site.isCall = true
	call.args = c.list(e.args)
	return call
}

// prepare puts the function and its arguments in their slots, and returns the number of arguments.
func (call *call) prepare(f *Frame) (args int) {
	callee := call.callee.get(f)
	if call.method != nil {
		f.slots[call.slot+1], args = callee, 1
		callee = f.getField(callee, call.method, call.methodSite)
	}
	f.slots[call.slot] = callee
	args += call.args.fill(f)
	f.site = call.site
	return args
}

func (c *compiler) unary(e *unaryExpr) getter {
	if e.op == opNot {
		holds := c.test(e.operand)
		return func(f *Frame) Value { return Bool(!holds(f)) }
	}
	input, at := c.operand(e.operand), newSite(e.line, e.operand)
	if e.op == opLength {
		return func(f *Frame) Value { return f.length(input.get(f), at) }
	}
	return func(f *Frame) Value {
		v := input.get(f)
		if v.isNumber() {
			return Number(-v.number())
		}
		return f.arithmetic(opNegate, v, v, at)
	}
}

func (c *compiler) binary(e *binaryExpr) getter {
	if e.op.isArithmetic() {
		return c.arithmetic(e)
	}
	if e.op != opAnd && e.op != opOr {
		holds := c.comparison(e)
		return func(f *Frame) Value { return Bool(holds(f)) }
	}
	left, right, decisive := c.operand(e.left), c.operand(e.right), e.op == opOr
	return func(f *Frame) Value {
		if v := left.get(f); v.IsTrue() == decisive {
			return v
		}
		return right.get(f)
	}
}

func (c *compiler) arithmetic(e *binaryExpr) getter {
	op, at := e.op, newSite(e.line, e.left, e.right)
	if b, _ := constantOf(e.right); b.isNumber() {
		left := c.operand(e.left)
		return func(f *Frame) Value {
			a := left.get(f)
			if a.isNumber() && op < opPower {
				return Number(op.applyBasic(a.number(), b.number()))
			}
			return f.arithmetic(op, a, b, at)
		}
	}
	inputs := c.operands(e.left, e.right)
	left, right := inputs[0], inputs[1]
	return func(f *Frame) Value {
		a, b := left.get(f), right.get(f)
		if a.isNumber() && b.isNumber() && op < opPower {
			return Number(op.applyBasic(a.number(), b.number()))
		}
		return f.arithmetic(op, a, b, at)
	}
}

// test compiles a condition, which needs no boolean value to be made.
func (c *compiler) test(e expression) test {
	defer c.leave(c.enter())
	switch e := e.(type) {
	case *unaryExpr:
		if e.op == opNot {
			holds := c.test(e.operand)
			return func(f *Frame) bool { return !holds(f) }
		}
	case *binaryExpr:
		if e.op == opAnd || e.op == opOr {
			left, right, decisive := c.test(e.left), c.test(e.right), e.op == opOr
			return func(f *Frame) bool {
				if left(f) == decisive {
					return decisive
				}
				return right(f)
			}
		} else if !e.op.isArithmetic() {
			return c.comparison(e)
		}
	}
	input := c.operand(e)
	return func(f *Frame) bool { return input.get(f).IsTrue() }
}

func (c *compiler) comparison(e *binaryExpr) test {
	inputs, op, at := c.operands(e.left, e.right), e.op, &site{line: e.line}
	left, right := inputs[0], inputs[1]
	if op == opEqual || op == opNotEqual {
		return func(f *Frame) bool {
			a, b := left.get(f), right.get(f)
			if a.isNumber() && b.isNumber() {
				return a.number() == b.number() == (op == opEqual)
			}
			return f.equal(a, b, at) == (op == opEqual)
		}
	}
	swapped, orEqual := op >= opGreater, op == opLessEqual || op == opGreaterEqual
	return func(f *Frame) bool {
		a, b := left.get(f), right.get(f)
		if swapped {
			a, b = b, a
		}
		if a.isNumber() && b.isNumber() {
			return a.number() < b.number() || orEqual && a.number() == b.number()
		}
		f.site = at
		return f.less(a, b, orEqual)
	}
}

func (c *compiler) concat(e *concatExpr) getter {
	parts, at := c.list(e.parts), newSite(e.line, e.parts...)
	return func(f *Frame) Value {
		count := parts.fill(f)
		f.site = at
		return f.concat(parts.first, count)
	}
}

func (c *compiler) closure(e *functionExpr) getter {
	code, sources := compileFunction(c.chunk, e, c.depth), e.upvalues
	return func(f *Frame) Value {
		f.Allocate(functionBytes + pointerBytes*len(sources))
		fn := &Function{code: code, cells: make([]*cell, len(sources))}
		for i, source := range sources {
			if source.isLocal {
				fn.cells[i] = f.slots[source.variable.slot].cell()
			} else {
				fn.cells[i] = f.function.cells[source.index]
			}
		}
		return fn.Value()
	}
}
