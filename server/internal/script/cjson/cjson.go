// Package cjson is the JSON library that Redis 7.0 gives to scripts, with its
// settings and the texts of its errors.
//
// Besides its depth settings, Redis bounds nesting by the values that its Lua lets a
// native function have. Both directions count the values that Redis would have, and
// so fail where it does. That also bounds Go's stack, at 8,000 levels.
package cjson

import (
	"fmt"
	"math"

	"github.com/txkv/txkv/server/internal/lua"
)

// A choice is the value of a setting that is not a number.
type choice int

const (
	off choice = iota
	on
	asNull // only for encoding numbers that JSON does not have
)

// settings belong to one copy of the library.
type settings struct {
	decodeMaxDepth, encodeMaxDepth             int
	decodeInvalidNumbers, encodeInvalidNumbers choice
	keepBuffer                                 choice // is reported back, and has no other effect
	precision                                  int

	// An array is too sparse if it is longer than sparseSafe, and than sparseRatio
	// times the number of its values. If sparseConvert is on, it becomes an object.
	sparseConvert           choice
	sparseRatio, sparseSafe int
}

var defaults = settings{
	decodeMaxDepth: 1000, encodeMaxDepth: 1000, decodeInvalidNumbers: on, keepBuffer: on,
	precision: lua.Digits, sparseRatio: 2, sparseSafe: 10,
}

// Open returns the library, and a function that puts its settings back to the
// defaults. Calling that between runs keeps one script's settings from the next.
func Open(s *lua.State) (library *lua.Table, reset func()) {
	c := defaults
	library = s.NewLibrary(map[string]lua.Native{
		"encode": c.encode,
		"decode": c.decode,
		"new": func(f *lua.Frame) int {
			another, _ := Open(f.State)
			return f.Return(another.Value())
		},
		"decode_max_depth":        integerSetting(&c.decodeMaxDepth, math.MaxInt32),
		"encode_max_depth":        integerSetting(&c.encodeMaxDepth, math.MaxInt32),
		"encode_number_precision": integerSetting(&c.precision, lua.Digits),
		"decode_invalid_numbers":  choiceSetting(&c.decodeInvalidNumbers, on),
		"encode_invalid_numbers":  choiceSetting(&c.encodeInvalidNumbers, asNull),
		"encode_keep_buffer":      choiceSetting(&c.keepBuffer, on),
		"encode_sparse_array":     c.sparseSetting,
	})
	s.SetField(library, "null", lua.Null)
	s.SetField(library, "_NAME", lua.String("cjson"))
	s.SetField(library, "_VERSION", lua.String("2.1.0"))
	return library, func() { c = defaults }
}

func integerSetting(setting *int, most int) lua.Native {
	return func(f *lua.Frame) int {
		allowArgs(f, 1)
		return f.Return(updateInteger(f, 1, setting, 1, most))
	}
}

func choiceSetting(setting *choice, last choice) lua.Native {
	return func(f *lua.Frame) int {
		allowArgs(f, 1)
		return f.Return(updateChoice(f, setting, last))
	}
}

func (c *settings) sparseSetting(f *lua.Frame) int {
	allowArgs(f, 3)
	return f.Return(
		updateChoice(f, &c.sparseConvert, on),
		updateInteger(f, 2, &c.sparseRatio, 0, math.MaxInt32),
		updateInteger(f, 3, &c.sparseSafe, 0, math.MaxInt32),
	)
}

func allowArgs(f *lua.Frame, most int) {
	if f.Top() > most {
		f.ArgError(most+1, "found too many arguments")
	}
}

func requireOneArg(f *lua.Frame) {
	if f.Top() != 1 {
		f.ArgError(1, "expected 1 argument")
	}
}

// updateInteger stores argument i unless it is nil, and returns the setting.
func updateInteger(f *lua.Frame, i int, setting *int, least, most int) lua.Value {
	n := f.OptInt(i, *setting)
	if n < least || n > most {
		// Redis blames the first argument, whichever it was.
		f.ArgError(1, fmt.Sprintf("expected integer between %d and %d", least, most))
	}
	*setting = n
	return lua.Int(n)
}

// updateChoice stores the first argument unless it is nil, and returns the setting.
func updateChoice(f *lua.Frame, setting *choice, last choice) lua.Value {
	names := []string{off: "off", on: "on", asNull: "null"}
	switch arg := f.Arg(1); {
	case arg.Equal(lua.True):
		*setting = on
	case arg.Equal(lua.False):
		*setting = off
	case !arg.IsNil():
		*setting = choice(f.CheckOption(1, names[:last+1]...))
	}
	if *setting == asNull {
		return lua.String(names[asNull])
	}
	return lua.Bool(*setting == on)
}
