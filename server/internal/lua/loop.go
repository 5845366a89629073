package lua

// afterLoop is how a loop ends, given how its body cut it short.
func afterLoop(ended flow) flow {
	if ended == broke {
		return proceed
	}
	return ended
}

// turn is Tick for a loop, which may have no operation that would note its line.
func (f *Frame) turn(at *site) {
	if f.pollDue.Load() {
		f.site = at
		f.poll()
	}
}

func (c *compiler) while(s *whileStmt) action {
	holds, body, at := c.test(s.condition), c.block(s.body), &site{line: s.line}
	return func(f *Frame) flow {
		for holds(f) {
			if ended := body(f); ended != proceed {
				return afterLoop(ended)
			}
			f.turn(at)
		}
		return proceed
	}
}

func (c *compiler) repeat(s *repeatStmt) action {
	body := sequence(c.appendStatements(nil, s.body))
	done, at := c.test(s.condition), &site{line: s.line}
	return func(f *Frame) flow {
		for {
			if ended := body(f); ended != proceed || done(f) {
				return afterLoop(ended)
			}
			f.turn(at)
		}
	}
}

func (c *compiler) numericFor(s *numericForStmt) action {
	slot, fill := c.free, c.exactly(len(s.bounds), s.bounds)
	boxed, body, at := c.bind([]*variable{s.variable}), c.block(s.body), &site{line: s.line}
	return func(f *Frame) flow {
		fill(f)
		f.site = at
		f.Tick() // A bound may be a long string, and the loop may never turn.
		start, limit, step := f.bound(slot, "initial value"), f.bound(slot+1, "limit"), f.bound(slot+2, "step")
		// Lua 5.1 steps back and then forwards, which can round.
		for i := start - step + step; step > 0 && i <= limit || !(step > 0) && limit <= i; i += step {
			f.slots[slot] = Number(i)
			if boxed != nil {
				f.box(boxed)
			}
			if ended := body(f); ended != proceed {
				return afterLoop(ended)
			}
			f.turn(at)
		}
		return proceed
	}
}

func (f *Frame) bound(slot int, name string) float64 {
	n, ok := f.slots[slot].ToNumber()
	if !ok {
		f.runtimeError("'for' " + name + " must be a number")
	}
	return n
}

// iteration is the slots of a generic for. The three hidden ones hold the iterator,
// its state and its latest key, and the loop's variables follow.
type iteration struct {
	hidden, first, variables int
	site                     *site
}

const iterationSlots = 3

func (c *compiler) genericFor(s *genericForStmt) action {
	fill := c.exactly(iterationSlots, s.values)
	hidden := c.reserve(iterationSlots)
	it := iteration{hidden: hidden, first: hidden + iterationSlots, variables: len(s.variables)}
	it.site = &site{line: s.line, isCall: true, isIteration: true}
	c.release(c.reserve(iterationSlots)) // for calling the iterator
	boxed, body := c.bind(s.variables), c.block(s.body)
	return func(f *Frame) flow {
		fill(f)
		for place := cursor(0); it.advance(f, &place); f.turn(it.site) {
			if boxed != nil {
				f.box(boxed)
			}
			if ended := body(f); ended != proceed {
				return afterLoop(ended)
			}
		}
		return proceed
	}
}

// advance sets the variables, and reports whether the loop goes on. It does the
// work of pairs and ipairs itself, which saves a call and a search for the key.
func (it *iteration) advance(f *Frame, place *cursor) bool {
	hidden := f.slots[it.hidden:it.first]
	fn, t, key := hidden[0].function(), hidden[1].Table(), hidden[2]
	var value Value
	results := 2
	switch {
	case t != nil && fn == f.pairsStep:
		f.site = it.site
		f.Tick() // Even the first entry may lie beyond many that were removed.
		*place, key, value = t.after(f.locate(t, key, *place))
	case t != nil && fn == f.ipairsStep && key.identical(Int(int(*place))):
		*place++
		if key, value = Int(int(*place)), t.At(int(*place)); value.IsNil() {
			return false
		}
	default:
		copy(f.slots[it.first:], hidden)
		f.site = it.site
		if results = f.invokeUnyielding(it.first, 2); results == 0 {
			return false
		}
		key, value = f.slots[it.first], f.slots[it.first+1]
	}
	f.slots[it.first-1], f.slots[it.first], f.slots[it.first+1] = key, key, value
	for i := results; i < it.variables; i++ {
		f.slots[it.first+i] = Nil
	}
	return !key.IsNil()
}
