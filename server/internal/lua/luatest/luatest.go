// Package luatest runs Lua for the tests of libraries that are written for it.
package luatest

import (
	"errors"
	"strings"

	"github.com/txkv/txkv/server/internal/lua"
)

// Limit is how many bytes a script may hold.
const Limit = 64 << 20

type idleHost struct{}

func (idleHost) Poll()       {}
func (idleHost) Reserve(int) {}

// NewState returns a state with the standard library, and no limit on time.
func NewState() *lua.State { return lua.NewState(idleHost{}, Limit) }

// Evaluate runs source as the file "test", with args as its `...`. It returns the
// results as tostring gives them, with commas between, or else "error: " and the
// error. It panics on a fault of the interpreter or a library.
func Evaluate(s *lua.State, source string, args ...string) string {
	chunk, err := lua.Compile("@test", source)
	if err != nil {
		return "error: " + err.Error()
	}
	var results []string
	err = s.Run(s.NewFunction(func(f *lua.Frame) int {
		f.Push(f.Load(chunk))
		for _, arg := range args {
			f.Push(lua.String(arg))
		}
		for i := range f.CallPushed(len(args)) {
			results = append(results, f.Arg(i+1).String())
		}
		return 0
	}))
	if fault, ok := errors.AsType[*lua.Fault](err); ok {
		panic(fault.Cause + "\n" + fault.Stack)
	} else if err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(results, ", ")
}
