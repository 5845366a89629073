package lua

import (
	"strings"
	"testing"
)

// testHost calls whichever of its functions are set.
type testHost struct {
	poll    func()
	reserve func(bytes int)
}

func (h *testHost) Poll() {
	if h.poll != nil {
		h.poll()
	}
}

func (h *testHost) Reserve(bytes int) {
	if h.reserve != nil {
		h.reserve(bytes)
	}
}

const testLimit = 64 << 20

func newTestState() *State { return NewState(&testHost{}, testLimit) }

// evaluate returns the results of source as tostring gives them, or else its error.
func evaluate(s *State, source string) string {
	chunk, err := Compile("@test", source)
	if err != nil {
		return "error: " + err.Error()
	}
	var results []string
	if err := s.Run(s.NewFunction(func(f *Frame) int {
		f.Push(f.Load(chunk))
		for i := range f.CallPushed(0) {
			results = append(results, f.Arg(i+1).String())
		}
		return 0
	})); err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(results, ", ")
}

// expect checks the results of each source.
func expect(t *testing.T, cases map[string]string) {
	t.Helper()
	s := newTestState()
	for source, want := range cases {
		if got := evaluate(s, source); got != want {
			t.Errorf("%.300s\n   got %.300s\n  want %s", source, got, want)
		}
	}
}

func TestRunsOrdinaryPrograms(t *testing.T) {
	expect(t, map[string]string{
		`local function f(s) s=s.."!" return s end return f("hi")`:                                         "hi!",
		`local t={10,20,30,40,50} local n=0 for k,v in next,t do n=n+v end return n`:                       "150",
		`local function f(...) return arg.n end return f(1,2)`:                                             "2",
		`local function d(n) if n==0 then return 0 end return 1+d(n-1) end return d(19000)`:                "19000",
		`local co=coroutine.wrap(function(a) return coroutine.yield(a+1)*2 end) return co(1), co(5)`:       "2, 10",
		`local t={} for i=1,20 do t['k'..i]=i end local s='' for _,v in pairs(t) do s=s..v end return s`:   "1234567891011121314151617181920",
		`local t={3,1,2,5,4} table.sort(t) return table.concat(t,' '), pcall(function() return t.x.y end)`: "1 2 3 4 5, false, test:1: attempt to index field 'x' (a nil value)",
	})
}
