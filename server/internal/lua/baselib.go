package lua

import (
	"errors"
	"strconv"
	"strings"
)

func (s *State) baseLibrary() *Table {
	s.pairsStep, s.ipairsStep = s.NewFunction(next).function(), s.NewFunction(nextElement).function()
	t := s.NewLibrary(map[string]Native{
		"assert": assert, "error": raise, "pcall": pcall, "xpcall": xpcall,
		"tonumber": toNumber, "select": choose, "unpack": unpack, "next": next,
		"getmetatable": getMetatable, "setmetatable": setMetatable,
		"load": load, "loadstring": loadString, "collectgarbage": collectGarbage,
		"gcinfo":   func(f *Frame) int { return f.Return(Int((f.granted - f.room) >> 10)) },
		"type":     func(f *Frame) int { return f.Return(String(f.CheckAny(1).Kind().String())) },
		"tostring": func(f *Frame) int { return f.Return(f.Describe(f.CheckAny(1))) },
		"pairs":    func(f *Frame) int { return f.Return(f.pairsStep.Value(), f.CheckKind(1, KindTable), Nil) },
		"ipairs":   func(f *Frame) int { return f.Return(f.ipairsStep.Value(), f.CheckKind(1, KindTable), Int(0)) },
		"rawequal": func(f *Frame) int { return f.Return(Bool(f.CheckAny(1).Equal(f.CheckAny(2)))) },
		"rawget":   func(f *Frame) int { return f.Return(f.CheckTable(1).Get(f.CheckAny(2))) },
		"rawset": func(f *Frame) int {
			f.Set(f.CheckTable(1), f.CheckAny(2), f.CheckAny(3))
			return f.Return(f.Arg(1))
		},
	})
	s.SetField(t, "_G", t.Value())
	s.SetField(t, "_VERSION", String("Lua 5.1"))
	return t
}

func assert(f *Frame) int {
	if !f.CheckAny(1).IsTrue() {
		return f.Fail(CString(f.OptString(2, "assertion failed!")))
	}
	return f.Top()
}

func raise(f *Frame) int {
	level := f.OptInt(2, 1)
	if message, ok := f.Arg(1).ToString(); ok && level > 0 {
		return f.Throw(f.NewString(f.where(level) + message))
	}
	return f.Throw(f.Arg(1))
}

func pcall(f *Frame) int {
	f.CheckAny(1)
	return f.Outcome(f.TryPushed(f.Top()-1, nil))
}

func xpcall(f *Frame) int {
	handler := f.CheckAny(2)
	f.SetTop(2)
	f.Push(f.Arg(1))
	return f.Outcome(f.TryPushed(0, &handler))
}

// Outcome puts ok before the frame's last values, over one that is no longer needed.
func (f *Frame) Outcome(results int, ok bool) int {
	f.slots[f.top-results-1] = Bool(ok)
	return 1 + results
}

// Describe is tostring.
func (f *Frame) Describe(v Value) Value {
	if handler := f.metamethod(v, &eventToString); !handler.IsNil() {
		return f.Call(handler, v)
	} else if v.isString() {
		return v
	}
	return f.NewString(v.String())
}

func toNumber(f *Frame) int {
	var n float64
	var ok bool
	if base := f.OptInt(2, 10); base == 10 {
		n, ok = f.CheckAny(1).ToNumber()
	} else if text := f.CheckString(1); base < 2 || base > 36 {
		f.ArgError(2, "base out of range")
	} else {
		n, ok = parseUnsigned(text, base)
	}
	if !ok {
		return f.Return(Nil)
	}
	return f.Return(Number(n))
}

// parseUnsigned is C's strtoul, in which a negative number wraps and a large one saturates.
func parseUnsigned(text string, base int) (float64, bool) {
	text, negative := strings.CutPrefix(strings.ToLower(strings.Trim(CString(text), spaces)), "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	if base == 16 {
		text = strings.TrimPrefix(text, "0x")
	}
	if text == "" || strings.Trim(text, "0123456789abcdefghijklmnopqrstuvwxyz"[:base]) != "" {
		return 0, false
	}
	n, err := strconv.ParseUint(text, base, 64)
	if negative && !errors.Is(err, strconv.ErrRange) {
		n = -n
	}
	return float64(n), true
}

func choose(f *Frame) int {
	count := f.Top()
	if text, _ := f.Arg(1).AsString(); strings.HasPrefix(text, "#") {
		return f.Return(Int(count - 1))
	}
	i := f.CheckInt(1)
	if i < 0 {
		i += count
	}
	if i < 1 {
		return f.ArgError(1, "index out of range")
	}
	return max(count-i, 0)
}

// lastArg returns argument i, or else the length of t.
func (f *Frame) lastArg(i int, t *Table) int {
	if f.Arg(i).IsNil() {
		return t.Len()
	}
	return f.CheckInt(i)
}

func unpack(f *Frame) int {
	t := f.CheckTable(1)
	first, last := f.OptInt(2, 1), f.lastArg(3, t)
	if first <= last && !f.HasRoom(last-first+1) {
		return f.Fail("too many results to unpack")
	}
	for i := first; i <= last; i++ {
		f.Push(t.At(i))
	}
	return max(last-first+1, 0)
}

func (f *Frame) locate(t *Table, key Value, hint cursor) cursor {
	c, found := t.locate(key, hint)
	if !found {
		f.Throw(String("invalid key to 'next'"))
	}
	return c
}

func next(f *Frame) int {
	t := f.CheckTable(1)
	c, key, value := t.after(f.locate(t, f.Arg(2), 0))
	if c == 0 {
		return f.Return(Nil)
	}
	return f.Return(key, value)
}

func nextElement(f *Frame) int {
	i := int(int32(f.CheckInt(2) + 1))
	if v := f.CheckTable(1).At(i); !v.IsNil() {
		return f.Return(Int(i), v)
	}
	return 0
}

func getMetatable(f *Frame) int {
	meta := f.metatableOf(f.CheckAny(1))
	if standIn := f.metamethod(f.Arg(1), &eventMetatable); meta == nil || !standIn.IsNil() {
		return f.Return(standIn)
	}
	return f.Return(meta.Value())
}

func setMetatable(f *Frame) int {
	t, meta := f.CheckTable(1), f.Arg(2)
	if f.Top() < 2 || meta.Table() == nil && !meta.IsNil() {
		return f.ArgError(2, "nil or table expected")
	}
	if !f.metamethod(t.Value(), &eventMetatable).IsNil() {
		return f.Fail("cannot change a protected metatable")
	}
	f.checkWritable(t)
	t.meta = meta.Table()
	return f.Return(t.Value())
}

func loadString(f *Frame) int {
	source := f.CheckString(1)
	return f.compile(f.OptString(2, source), source)
}

func load(f *Frame) int {
	name, reader, source := f.OptString(2, "=(load)"), f.CheckKind(1, KindFunction), f.NewBuffer()
	f.Push(f.NewFunction(func(g *Frame) int {
		for source.Len() <= MaxSourceBytes {
			v := g.Call(reader)
			piece, ok := v.ToString()
			if !ok && !v.IsNil() {
				g.Throw(g.NewString(f.where(1) + "reader function must return a string"))
			}
			if source.Add(piece); piece == "" {
				break
			}
		}
		return 0
	}))
	if _, ok := f.TryPushed(0, f.thread.handler); !ok {
		return f.Return(Nil, f.Pop())
	}
	return f.compile(name, source.Value().text())
}

// compile returns a function, or nil and a message.
func (f *Frame) compile(name, source string) int {
	f.Allocate(min(len(source), MaxSourceBytes) * parsingBytes)
	chunk, err := Compile(name, source)
	if refusal, ok := errors.AsType[SyntaxError](err); ok {
		return f.Return(Nil, f.NewString(refusal.Error()))
	} else if err != nil {
		f.Halt(err)
	}
	chunk.loaded = true
	f.Hold(chunk.bytes)
	return f.Return(f.Load(chunk))
}

// parsingBytes is about the most that one byte of source takes while it is compiled.
const parsingBytes = 128

// collectorSettings are kept only to be returned.
type collectorSettings struct{ pause, stepMultiplier int }

var defaultCollector = collectorSettings{pause: 200, stepMultiplier: 200}

func collectGarbage(f *Frame) int {
	options := []string{"collect", "step", "count", "setpause", "setstepmul", "stop", "restart"}
	option := options[0]
	if !f.Arg(1).IsNil() {
		option = options[f.CheckOption(1, options...)]
	}
	switch n := f.OptInt(2, 0); option {
	case "collect":
		f.collect(0)
	case "step":
		return f.Return(False)
	case "count":
		return f.Return(Number(float64(f.granted-f.room) / (1 << 10)))
	case "setpause":
		n, f.collector.pause = f.collector.pause, n
		return f.Return(Int(n))
	case "setstepmul":
		n, f.collector.stepMultiplier = f.collector.stepMultiplier, n
		return f.Return(Int(n))
	}
	return f.Return(Int(0))
}
