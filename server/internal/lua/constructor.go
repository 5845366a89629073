package lua

// batchItems is how many items of a constructor's list Lua 5.1 evaluates before it
// stores them. That decides which wins in {"a", [1] = "b"}.
const batchItems = 50

// roundedSize is n as Lua 5.1 keeps a constructor's sizes: to four binary digits, rounded up.
func roundedSize(n int) int {
	shift := 0
	for ; n >= 16; shift++ {
		n = (n + 1) / 2
	}
	return n << shift
}

// A tableStep evaluates part of a constructor.
type tableStep func(*Frame, *Table)

func (c *compiler) constructor(e *tableExpr) getter {
	slot := c.reserve(1)
	var steps []tableStep
	var waiting []expression // items that no step evaluates yet
	items, stored, keyed := 0, 0, 0
	for i, entry := range e.entries {
		if entry.key == nil {
			waiting, items = append(waiting, entry.value), items+1
		} else {
			if len(waiting) > 0 {
				steps, waiting = append(steps, c.holdItems(waiting)), nil
			}
			steps, keyed = append(steps, c.storeEntry(entry)), keyed+1
		}
		if items-stored == batchItems || items > stored && i == len(e.entries)-1 {
			steps = append(steps, c.storeItems(waiting, slot+1, stored))
			waiting, stored = nil, items
		}
		if entry.key == nil && isOpen(entry.value) {
			items-- // It makes its own room.
		}
	}
	items, keyed = roundedSize(items), roundedSize(keyed)
	return func(f *Frame) Value {
		t := f.NewTable(items, keyed)
		f.slots[slot] = t.Value()
		for _, step := range steps {
			step(f, t)
		}
		return t.Value()
	}
}

// holdItems evaluates items of the list, and leaves them in their slots.
func (c *compiler) holdItems(items []expression) tableStep {
	l := c.list(items)
	return func(f *Frame, _ *Table) { l.fill(f) }
}

// storeItems evaluates items, and stores them with those held from the first slot on.
func (c *compiler) storeItems(items []expression, first, stored int) tableStep {
	l := c.list(items)
	c.release(first)
	return func(f *Frame, t *Table) {
		end := l.first + l.fill(f)
		if length := stored + end - first; length > len(t.array) {
			top := f.top
			f.top = max(top, end)
			f.resize(t, length, len(t.nodes))
			f.top = top
		}
		copy(t.array[stored:], f.slots[first:end])
	}
}

func (c *compiler) storeEntry(e entry) tableStep {
	defer c.leave(c.enter())
	inputs, at := c.operands(e.key, e.value), &site{line: e.line}
	key, value := inputs[0], inputs[1]
	return func(f *Frame, t *Table) {
		k, v := key.get(f), value.get(f)
		f.site = at
		f.ForceSet(t, k, v)
	}
}
