package lua

import (
	"errors"
	"testing"
)

// FuzzCompile also runs whatever compiles, for a few polls.
func FuzzCompile(f *testing.F) {
	for _, source := range []string{
		"local a, b = 1, {2, x = 3, [4] = 5, ...} a, b.x = b.x, a return a .. b[1] .. #b, -a ^ 2 % 3",
		"for i = 1, 3 do for k, v in pairs{i} do if k > v then break elseif not k or v then return else i = 0 end end end",
		"local t = {} function t:f(...) return arg.n, self end repeat local n = t:f'x' until n while t.g do end",
		"local function f(n) return n > 0 and f(n - 1) end return pcall(f, 0x1F), xpcall(error, f) --[==[ ]] ]==]",
		"local co = coroutine.wrap(function(...) coroutine.yield(...) end) return co [[a]], '\\065\\n', 1e-3",
		"do local a, b do return function() + end end end",
		"return setmetatable({}, {__index = type, __call = select, __concat = next}).x, loadstring('return 1')()",
	} {
		f.Add(source)
	}
	host, polls := &testHost{}, 0
	s := NewState(host, testLimit)
	s.Freeze()
	host.poll = func() {
		if polls++; polls > 3 {
			s.Halt(errors.New("long enough"))
		}
	}
	f.Fuzz(func(t *testing.T, source string) {
		chunk, err := Compile("@test", source)
		if polls = 0; err == nil {
			err = s.Run(s.Load(chunk))
		}
		if fault, ok := errors.AsType[*Fault](err); ok {
			t.Fatal(fault.Cause, fault.Stack)
		}
	})
}
