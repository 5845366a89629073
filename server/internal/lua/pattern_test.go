package lua

import (
	"errors"
	"strings"
	"testing"
)

// The results that these tests expect are those of Redis 7.0.

func TestPatterns(t *testing.T) {
	expect(t, map[string]string{
		`return ('hello world'):find('(o) (w)()')`:                                               "5, 7, o, w, 8",
		`return ('a.b'):find('.',1,true), ('abc'):find('',10)`:                                   "2, 4, 3",
		`return ('abc'):find('b',-1), ('abc'):find('^b',2), ('abc'):find('c',2^32)`:              "nil, 2, nil",
		`return ('a\0b'):find('a\0.'), ('a\0.'):find('a\0.')`:                                    "nil, 1, 3",
		`return ('ab'):match('.\0c'), ('a\0'):find('%z')`:                                        "a, 2, 2",
		`return (' k = v '):match('^%s*(%w+)%s*=%s*(.-)%s*$')`:                                   "k, v",
		`return ('f(a(b)c)d'):match('%b()'), ('abab'):match('(ab)%1'), ('a$b'):match('a$b')`:     "(a(b)c), ab, a$b",
		`return (']'):match('[]]'), ('-'):match('[a-]'), (']'):match('[a-%%]')`:                  "], -, ]",
		`return ('ab1'):match('[^%a]'), ('aab'):match('a?a?a?b'), ('F!'):match('%x%p')`:          "1, aab, F!",
		`return ('THE (quick) fox'):gsub('%f[%a]%a+','<%0>')`:                                    "<THE> (<quick>) <fox>, 3",
		`return ('abc'):gsub('','-'), ('abc'):gsub('%w*','x')`:                                   "-a-b-c-, xx, 2",
		`return ('aaa'):gsub('^a','b'), ('aaa'):gsub('a',7,2)`:                                   "baa, 77a, 2",
		`return ('ab'):gsub('()(.)','%2%1%%%x'), ('a'):gsub('a','%')`:                            "a1%xb2%x, \x00, 1",
		`return ('abc'):gsub('.',{a=1,b=false})`:                                                 "1bc, 3",
		`return ('abc'):gsub('.',function(c) if c~='b' then return ('%s!'):format(c),0 end end)`: "a!bc!, 3",
		`local s='' for k,v in ('a=1,b=2'):gmatch('(%w)=(%w)') do s=s..v..k end return s`:        "1a2b",
		`local s='' for p in ('^a^a'):gmatch('()^a') do s=s..p end return s`:                     "13",
		`local s='' for w in ('ab c'):gmatch('%a*') do s=s..'['..w..']' end return s`:            "[ab][][c][]",
		`return ('a'):rep(1000):find(('a?'):rep(1000))`:                                          "1, 1000",
		`return ('b'):find('a[')`:                                                                "nil",
		`return ('a'):find('a[')`:                                                                "error: test:1: malformed pattern (missing ']')",
		`return ('a'):find('a%')`:                                                                "error: test:1: malformed pattern (ends with '%')",
		`return ('a'):find('(a')`:                                                                "error: test:1: unfinished capture",
		`return ('a'):match('a)')`:                                                               "error: test:1: invalid pattern capture",
		`return ('a'):find('%1')`:                                                                "error: test:1: invalid capture index",
		`return ('a'):find('%b(')`:                                                               "error: test:1: unbalanced pattern",
		`return ('a'):find('%fa')`:                                                               "error: test:1: missing '[' after '%f' in pattern",
		`return ('a'):find(('()'):rep(33))`:                                                      "error: test:1: too many captures",
		`return ('a'):gsub('a','%2')`:                                                            "error: test:1: invalid capture index",
		`return ('a'):gsub('a',{a={}})`:                                                          "error: test:1: invalid replacement value (a table)",
		`return ('a'):gsub('a',true)`:                                                            "error: test:1: bad argument #2 to 'gsub' (string/function/table expected)",
		`return ('a'):gsub('a',true,{})`:                                                         "error: test:1: bad argument #3 to 'gsub' (number expected, got table)",
	})
}

func TestDeepPatternHalts(t *testing.T) {
	expect(t, map[string]string{
		`return pcall(string.find, 'a', ('a?'):rep(1e5))`: "error: a pattern is limited to 5000 repetitions and captures",
	})
}

var errRanLong = errors.New("the call ran for too long")

// callBriefly calls a function of the string library, halts it after a few polls, and allows any end but a fault.
func callBriefly(t *testing.T, name string, args ...Value) error {
	t.Helper()
	host, polls := &testHost{}, 0
	s := NewState(host, testLimit)
	host.poll = func() {
		if polls++; polls > 5 {
			s.Halt(errRanLong)
		}
	}
	err := s.Run(s.NewFunction(func(f *Frame) int {
		f.Push(s.Globals.Field("string").Table().Field(name))
		return f.CallPushed(f.Return(args...))
	}))
	if fault, ok := errors.AsType[*Fault](err); ok {
		t.Fatalf("string.%s: %s\n%s", name, fault.Cause, fault.Stack)
	}
	return err
}

func TestBacktrackingCanBeHalted(t *testing.T) {
	subject, pattern := strings.Repeat("a", 100), strings.Repeat("a*", 50)+"b"
	if err := callBriefly(t, "find", String(subject), String(pattern)); !errors.Is(err, errRanLong) {
		t.Errorf("got %v, want %v", err, errRanLong)
	}
}

func FuzzPatterns(f *testing.F) {
	f.Add("k = (v)", "^(%w+)%s*=()%s-%b()$", "%2%1", int8(1))
	f.Add("abab]\x00", "%f[%a](a.?)%1[^a-%%]", "%0%", int8(-3))
	f.Fuzz(func(t *testing.T, subject, pattern, template string, n int8) {
		_ = callBriefly(t, "find", String(subject), String(pattern), Int(int(n)))
		_ = callBriefly(t, "match", String(subject), String(pattern), Int(int(n)))
		_ = callBriefly(t, "gsub", String(subject), String(pattern), String(template))
	})
}
