package lua

import (
	"fmt"
	"slices"
)

// block compiles statements in a scope of their own.
func (c *compiler) block(body []statement) action {
	defer c.leave(c.enter())
	return sequence(c.appendStatements(nil, body))
}

func (c *compiler) appendStatements(actions []action, body []statement) []action {
	for _, s := range body {
		if s, ok := s.(*localStmt); ok {
			actions = append(actions, c.local(s))
			continue
		}
		actions = append(actions, c.statement(s))
	}
	return actions
}

func sequence(actions []action) action {
	if len(actions) == 1 {
		return actions[0]
	}
	return func(f *Frame) flow {
		for _, run := range actions {
			if ended := run(f); ended != proceed {
				return ended
			}
		}
		return proceed
	}
}

// statement compiles any but a declaration, which alone leaves slots in use.
func (c *compiler) statement(s statement) action {
	defer c.leave(c.enter())
	switch s := s.(type) {
	case *assignStmt:
		if len(s.targets) > 1 || len(s.values) > 1 {
			return c.multipleAssignment(s)
		}
		return c.assignment(s.targets[0], s.values[0], s.line)
	case *callStmt:
		call := c.call(s.call)
		return func(f *Frame) flow {
			f.invoke(call.slot, call.prepare(f))
			return proceed
		}
	case *doStmt:
		return c.block(s.body)
	case *ifStmt:
		return c.branches(s)
	case *whileStmt:
		return c.while(s)
	case *repeatStmt:
		return c.repeat(s)
	case *numericForStmt:
		return c.numericFor(s)
	case *genericForStmt:
		return c.genericFor(s)
	case *returnStmt:
		return c.result(s.values)
	case *breakStmt:
		return func(*Frame) flow { return broke }
	}
	panic(fmt.Sprintf("lua: a statement of type %T", s))
}

func (c *compiler) local(s *localStmt) action {
	c.chunk.bytes += nodeCodeBytes
	if v := s.variables[0]; len(s.variables) == 1 && len(s.values) == 1 && !v.captured {
		value := c.operand(s.values[0])
		c.bind(s.variables)
		return storeInSlot(v.slot, value)
	}
	fill, boxed := c.exactly(len(s.variables), s.values), c.bind(s.variables)
	return func(f *Frame) flow {
		fill(f)
		f.box(boxed)
		return proceed
	}
}

func storeInSlot(slot int, value operand) action {
	return func(f *Frame) flow {
		v := value.get(f)
		f.slots[slot] = v
		return proceed
	}
}

func (c *compiler) assignment(target, source expression, line int) action {
	if target, ok := target.(*indexExpr); ok {
		return c.assignIndex(target, source, line)
	}
	value := c.operand(source)
	switch target := target.(type) {
	case *localExpr:
		slot := target.variable.slot
		if !target.variable.captured {
			return storeInSlot(slot, value)
		}
		return func(f *Frame) flow {
			v := value.get(f)
			f.slots[slot].cell().held = v
			return proceed
		}
	case *upvalueExpr:
		index := target.index
		return func(f *Frame) flow {
			f.function.cells[index].held = value.get(f)
			return proceed
		}
	case *globalExpr:
		name, at := String(target.name), &site{line: line}
		return func(f *Frame) flow {
			v := value.get(f)
			f.site = at
			f.SetIndex(f.Globals.Value(), name, v)
			return proceed
		}
	}
	panic(fmt.Sprintf("lua: an assignment to %T", target))
}

func (c *compiler) assignIndex(target *indexExpr, source expression, line int) action {
	return storeInTable(target, c.operands(target.object, target.key, source), line)
}

// storeInTable takes the table, the key and the value. Its quick path replaces a
// value, or fills a gap in an array: no metamethod can have a say in those.
func storeInTable(target *indexExpr, inputs []operand, line int) action {
	object, key, value, at := inputs[0], inputs[1], inputs[2], newSite(line, target.object)
	name, isField := fieldOf(target.key)
	return func(f *Frame) flow {
		o, k, v := object.get(f), key.get(f), value.get(f)
		if t := o.Table(); t != nil && !t.frozen {
			var place *Value
			if isField {
				place = t.findField(name)
			} else {
				place = t.element(k)
			}
			if place != nil && (t.meta == nil || !place.IsNil()) {
				*place = v
				return proceed
			}
		}
		f.site = at
		f.SetIndex(o, k, v)
		return proceed
	}
}

// multipleAssignment evaluates the targets' tables and keys, then the values, and
// then stores those from right to left, as Lua 5.1 does.
func (c *compiler) multipleAssignment(s *assignStmt) action {
	var early []operand
	inputs := make([][]operand, len(s.targets))
	for i, target := range s.targets {
		target, ok := target.(*indexExpr)
		if !ok {
			continue
		}
		for _, e := range []expression{target.object, target.key} {
			input := c.operand(e)
			overwritten := slices.ContainsFunc(s.targets[i:], func(t expression) bool { return localOf(t) != nil && localOf(t) == localOf(e) })
			if !isStable(e) || overwritten {
				early = append(early, c.keep(input))
				input = operand{slot: c.free - 1}
			}
			inputs[i] = append(inputs[i], input)
		}
	}
	fill, first := c.exactly(len(s.targets), s.values), c.reserve(len(s.targets))
	var stores []action
	for i, target := range slices.Backward(s.targets) {
		if index, ok := target.(*indexExpr); ok {
			stores = append(stores, storeInTable(index, append(inputs[i], operand{slot: first + i}), s.line))
		} else {
			stores = append(stores, c.assignment(target, &localExpr{variable: &variable{slot: first + i}}, s.line))
		}
	}
	store := sequence(stores)
	return func(f *Frame) flow {
		for _, o := range early {
			o.evaluate(f)
		}
		fill(f)
		return store(f)
	}
}

func (c *compiler) branches(s *ifStmt) action {
	type branch struct {
		holds test
		body  action
	}
	var branches []branch
	for _, clause := range s.clauses {
		branches = append(branches, branch{c.test(clause.condition), c.block(clause.body)})
	}
	var otherwise action
	if len(s.otherwise) > 0 {
		otherwise = c.block(s.otherwise)
	}
	return func(f *Frame) flow {
		for _, b := range branches {
			if b.holds(f) {
				return b.body(f)
			}
		}
		if otherwise == nil {
			return proceed
		}
		return otherwise(f)
	}
}

func (c *compiler) result(values []expression) action {
	if len(values) == 1 {
		if !isOpen(values[0]) {
			value := c.operand(values[0])
			return func(f *Frame) flow {
				v := value.get(f)
				f.slots[0] = v
				return returned + 1
			}
		} else if e, ok := values[0].(*callExpr); ok {
			return tailCall(c.call(e))
		}
	}
	l := c.list(values)
	return func(f *Frame) flow { return returned + flow(f.moveDown(l.first, l.fill(f))) }
}

// tailCall hands its frame over to a Lua function. One in Go is called as usual,
// so that its errors can say where it was called from.
func tailCall(call *call) action {
	return func(f *Frame) flow {
		args := call.prepare(f)
		fn := f.slots[call.slot].function()
		if fn == nil {
			fn, args = f.callHandler(call.slot, args)
		}
		if fn.code == nil {
			return returned + flow(f.moveDown(call.slot, f.invoke(call.slot, args)))
		}
		return -flow(f.moveDown(call.slot, 1+args))
	}
}
