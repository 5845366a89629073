package lua

import "fmt"

func (s *State) tableLibrary() *Table {
	return s.NewLibrary(map[string]Native{
		"concat": joinElements, "insert": insert, "remove": remove, "sort": sort,
		"foreach": forEach, "foreachi": forEachElement, "maxn": highestKey,
		"getn": func(f *Frame) int { return f.Return(Int(f.CheckTable(1).Len())) },
		"setn": func(f *Frame) int {
			f.CheckTable(1)
			return f.Fail("'setn' is obsolete")
		},
	})
}

func joinElements(f *Frame) int {
	separator, t, out := f.OptString(2, ""), f.CheckTable(1), f.NewBuffer()
	for i, last := f.OptInt(3, 1), f.lastArg(4, t); i <= last; i++ {
		f.Tick()
		s, ok := t.At(i).ToString()
		if !ok {
			return f.Fail(fmt.Sprintf("invalid value (%s) at index %d in table for 'concat'", t.At(i).Kind(), i))
		}
		if out.Add(s); i < last {
			out.Add(separator)
		}
	}
	return f.Return(out.Value())
}

// inArray reports whether the elements from first to last can be moved directly.
func (t *Table) inArray(first, last int) bool { return !t.frozen && 1 <= first && last <= len(t.array) }

func insert(f *Frame) int {
	t := f.CheckTable(1)
	end := t.Len() + 1
	position := end
	if f.Top() == 3 {
		position = f.CheckInt(2)
	} else if f.Top() != 2 {
		return f.Fail("wrong number of arguments to 'insert'")
	}
	for ; end > position; end-- {
		if t.inArray(position, end) {
			copy(t.array[position:end], t.array[position-1:])
			break
		}
		f.SetAt(t, end, t.At(end-1))
	}
	f.SetAt(t, position, f.Arg(f.Top()))
	return 0
}

func remove(f *Frame) int {
	t := f.CheckTable(1)
	last := t.Len()
	position := f.OptInt(2, last)
	if position < 1 || position > last {
		return 0
	}
	f.Push(t.At(position))
	if t.inArray(position, last) {
		copy(t.array[position-1:], t.array[position:last])
	} else {
		for ; position < last; position++ {
			f.SetAt(t, position, t.At(position+1))
		}
	}
	f.SetAt(t, last, Nil)
	return 1
}

func forEach(f *Frame) int {
	t, visit := f.CheckTable(1), f.CheckKind(2, KindFunction)
	for c, key, value := t.after(0); c != 0; c, key, value = t.after(f.locate(t, f.Pop(), c)) {
		f.Push(key)
		if result := f.Call(visit, key, value); !result.IsNil() {
			return f.Return(result)
		}
	}
	return 0
}

func forEachElement(f *Frame) int {
	t, visit := f.CheckTable(1), f.CheckKind(2, KindFunction)
	for i := range t.Len() {
		if result := f.Call(visit, Int(i+1), t.At(i+1)); !result.IsNil() {
			return f.Return(result)
		}
	}
	return 0
}

func highestKey(f *Frame) int {
	highest := 0.0
	for key := range f.CheckTable(1).All() {
		if n, ok := key.AsNumber(); ok && n > highest {
			highest = n
		}
	}
	return f.Return(Number(highest))
}

// sorter is a quicksort that compares and swaps in the order that Lua 5.1 does. So
// elements that tie end up where they do there, and a bad order fails as it does there.
type sorter struct {
	f     *Frame
	t     *Table
	order Value
}

func sort(f *Frame) int {
	s := sorter{f, f.CheckTable(1), f.Arg(2)}
	if !s.order.IsNil() {
		f.CheckKind(2, KindFunction)
	}
	s.sort(1, s.t.Len())
	return 0
}

func (s *sorter) less(a, b Value) bool {
	if s.order.IsNil() {
		return s.f.less(a, b, false)
	}
	return s.f.Call(s.order, a, b).IsTrue()
}

func (s *sorter) swap(i, j int) {
	a, b := s.t.At(i), s.t.At(j)
	s.f.SetAt(s.t, i, b)
	s.f.SetAt(s.t, j, a)
}

// putInOrder swaps two elements if the later is less, and reports whether it was.
func (s *sorter) putInOrder(i, j int) bool {
	wrong := s.less(s.t.At(j), s.t.At(i))
	if wrong {
		s.swap(i, j)
	}
	return wrong
}

func (s *sorter) sort(low, high int) {
	for low < high {
		if s.putInOrder(low, high); high-low == 1 {
			return
		}
		middle := (low + high) / 2
		if !s.putInOrder(low, middle) {
			s.putInOrder(middle, high)
		}
		if high-low == 2 {
			return
		}
		// Only the shorter side is recursed into, which bounds the depth.
		if pivot := s.partition(low, middle, high); pivot-low < high-pivot {
			s.sort(low, pivot-1)
			low = pivot + 1
		} else {
			s.sort(pivot+1, high)
			high = pivot - 1
		}
	}
}

// partition divides the elements about the middle one, and returns where that ends up.
func (s *sorter) partition(low, middle, high int) int {
	const invalid = "invalid order function for sorting"
	pivot := s.t.At(middle)
	s.f.Push(pivot)
	s.swap(middle, high-1)
	for i, j := low+1, high-2; ; i, j = i+1, j-1 {
		for ; s.less(s.t.At(i), pivot); i++ {
			if i > high {
				s.f.Fail(invalid)
			}
		}
		for ; s.less(pivot, s.t.At(j)); j-- {
			if j < low {
				s.f.Fail(invalid)
			}
		}
		if j < i {
			s.f.Pop()
			s.swap(high-1, i)
			return i
		}
		s.swap(i, j)
	}
}
