package lua

import (
	"fmt"
	"slices"
	"strings"
	"unsafe"
)

// FreeBytes is how much a run may allocate before its memory is first measured.
const FreeBytes = 1 << 20

// What things take, in bytes.
const (
	pointerBytes  = int(unsafe.Sizeof(uintptr(0)))
	valueBytes    = int(unsafe.Sizeof(Value{}))
	nodeBytes     = int(unsafe.Sizeof(node{}))
	tableBytes    = int(unsafe.Sizeof(Table{}))
	functionBytes = int(unsafe.Sizeof(Function{}))
	cellBytes     = int(unsafe.Sizeof(cell{}))
	threadBytes   = int(unsafe.Sizeof(thread{}))
	stringBytes   = 8  // lost to rounding
	levelBytes    = 64 // of Go's stack: see [maxLevels]
)

// account is what a run holds. Go's collector frees its garbage, but does not say
// whose that was. So allocations are counted down from an allowance, and when that
// is spent, all that the script can still reach is measured and a new one is set.
type account struct {
	granted, room int      // room is what is left of it
	pinned        int      // see [State.Pin]
	storing       [3]Value // the table, key and value of a store that is making room
}

// Allocate pays for n bytes that are about to be taken, or halts the run.
func (s *State) Allocate(n int) {
	if s.room -= n; s.room < 0 {
		s.collect(n)
	}
}

// Hold is Allocate for memory that no value refers to. It is counted until the native function returns.
func (f *Frame) Hold(n int) {
	f.Allocate(n)
	f.scratch += n
}

// Pin says how much memory the host keeps for the run, which counts towards its limit.
func (s *State) Pin(total int) {
	s.Allocate(max(total-s.pinned, 0))
	s.pinned = max(total, 0)
}

// bytesOfOne has every string of one byte.
var bytesOfOne = func() string {
	var all [256]byte
	for i := range all {
		all[i] = byte(i)
	}
	return string(all[:])
}()

// NewString pays for a string that is the caller's own, such as one that it has just built.
func (s *State) NewString(text string) Value {
	s.Allocate(stringBytes + len(text))
	return String(text)
}

// Substring copies part of a longer string, which would otherwise be kept uncounted.
func (s *State) Substring(part string) Value {
	if len(part) == 1 {
		return String(bytesOfOne[part[0]:][:1])
	}
	s.Allocate(stringBytes + len(part))
	return String(strings.Clone(part))
}

// NewStringOf returns a copy of b.
func (s *State) NewStringOf(b []byte) Value { return s.Substring(adopt(b).text()) }

// collect sets a new allowance, with wanted bytes of it already spent.
func (s *State) collect(wanted int) {
	s.Tick()
	held := s.measure() + s.pinned
	if wanted > s.limit-held {
		s.Halt(LimitError(fmt.Sprintf("the script holds over the limit of %d MiB of strings and tables", s.limit>>20)))
	}
	held += wanted
	// Measuring takes time in proportion to what is held, so the allowance is in
	// proportion too. Near the limit it shrinks, but not so far as to thrash.
	s.room = max(min(held/2, s.limit-held), held/16, FreeBytes-held, FreeBytes/2)
	s.granted = held + s.room
	s.host.Reserve(s.granted)
}

// sharedStringBytes is the length from which a string is counted just once, however
// many refer to it. For most shorter ones, remembering them would cost more than they do.
const sharedStringBytes = 128

// survey is one walk over all that a script can reach.
type survey struct {
	*State
	bytes   int
	pending []Value
	weak    []*Table

	longest map[uintptr]int // of the long strings that start at each address
	recent  [251]uintptr    // short strings
	chunks  map[*Chunk]bool
}

// measure returns how many bytes the script can reach. It ends the coroutines, and
// clears the entries of weak tables, that it cannot.
func (s *State) measure() int {
	s.epoch++
	s.extended = [len(s.extended)][]byte{}
	w := &survey{State: s, longest: make(map[uintptr]int), chunks: make(map[*Chunk]bool)}
	w.reachAll(s.storing[:])
	w.reachAll([]Value{s.Globals.Value(), s.stringMeta.Value(), s.pairsStep.Value(), s.ipairsStep.Value()})
	for t := s.running; t != nil; t = t.resumer {
		w.reach(t.value())
	}
	for len(w.pending) > 0 {
		s.Tick()
		v := w.pending[len(w.pending)-1]
		w.pending = w.pending[:len(w.pending)-1]
		switch v.Kind() {
		case KindTable:
			w.visitTable(v.Table())
		case KindFunction:
			w.visitFunction(v.function())
		default:
			w.visitThread(v.thread())
		}
	}
	for _, t := range w.weak {
		w.sweep(t)
	}
	s.suspended = slices.DeleteFunc(s.suspended, func(t *thread) bool {
		if t.mark != s.epoch {
			t.stop()
		}
		return t.innermost == nil
	})
	return w.bytes
}

// markOf returns nil for a value that is not an object.
func markOf(v Value) *uint32 {
	switch v.Kind() {
	case KindTable:
		return &v.Table().mark
	case KindFunction:
		return &v.function().mark
	case KindThread:
		return &v.thread().mark
	case kindCell:
		return &v.cell().mark
	default:
		return nil
	}
}

func (w *survey) reachAll(values []Value) {
	for _, v := range values {
		if v.IsTrue() && !v.isNumber() {
			w.reach(v)
		}
	}
}

func (w *survey) reach(v Value) {
	if v.isString() {
		w.countString(v)
	} else if mark := markOf(v); mark != nil && *mark != w.epoch {
		*mark = w.epoch
		if c := v.cell(); c != nil {
			w.bytes += cellBytes
			w.reach(c.held)
		} else {
			w.pending = append(w.pending, v)
		}
	}
}

func (w *survey) countString(v Value) {
	length, address := len(v.text()), v.address()
	if length >= sharedStringBytes {
		if counted := w.longest[address]; counted < length {
			w.longest[address], w.bytes = length, w.bytes+length-counted
		}
	} else if seen := &w.recent[address%uintptr(len(w.recent))]; *seen != address {
		*seen, w.bytes = address, w.bytes+stringBytes+length
	}
}

// reachWeakly reaches v, unless it is an object in the weak side of a table.
func (w *survey) reachWeakly(v Value, weak bool) {
	if !weak || v.isString() {
		w.reach(v)
	}
}

func (w *survey) visitTable(t *Table) {
	w.bytes += tableBytes + len(t.array)*valueBytes + len(t.nodes)*nodeBytes
	if t.meta != nil {
		w.reach(t.meta.Value())
	}
	mode, _ := w.metamethod(t.Value(), &eventMode).AsString()
	mode = CString(mode[:min(len(mode), sharedStringBytes)])
	weakKeys, weakValues := strings.Contains(mode, "k"), strings.Contains(mode, "v")
	if weakKeys || weakValues {
		w.weak = append(w.weak, t)
	}
	if weakValues {
		for _, v := range t.array {
			w.reachWeakly(v, true)
		}
	} else {
		w.reachAll(t.array)
	}
	for i := range t.nodes {
		w.reachWeakly(t.nodes[i].key, weakKeys)
		w.reachWeakly(t.nodes[i].value, weakValues)
	}
}

func (w *survey) visitFunction(fn *Function) {
	w.bytes += functionBytes + len(fn.cells)*pointerBytes
	for _, c := range fn.cells {
		w.reach(c.value())
	}
	if fn.code != nil && fn.code.chunk.loaded && !w.chunks[fn.code.chunk] {
		w.chunks[fn.code.chunk] = true
		w.bytes += fn.code.chunk.bytes
	}
}

// visitThread also drops what finished calls have left behind, which Go would keep.
func (w *survey) visitThread(t *thread) {
	w.bytes += threadBytes + len(t.stack)*valueBytes + t.paidLevels*levelBytes
	f := t.innermost
	if f == nil {
		return // It has ended.
	}
	f.callee = nil
	w.reachAll(t.stack[:f.base+f.top])
	clear(t.stack[f.base+f.top:])
	for ; f != nil; f = f.caller {
		w.bytes += f.scratch
	}
}

func (w *survey) isLost(v Value) bool {
	mark := markOf(v)
	return mark != nil && *mark != w.epoch
}

// lostKey stands in a chain for a key that has gone. No script has a value equal to it.
var lostKey = object(KindUserdata, new(byte))

func (w *survey) sweep(t *Table) {
	for i, v := range t.array {
		if w.isLost(v) {
			t.array[i] = Nil
		}
	}
	for i := range t.nodes {
		switch n := &t.nodes[i]; {
		case w.isLost(n.key):
			n.key, n.value = lostKey, Nil
		case w.isLost(n.value):
			n.value = Nil
		}
	}
}
