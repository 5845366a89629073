package script

import (
	"errors"
	"math"
	"strconv"
	"strings"

	lua "github.com/yuin/gopher-lua"

	"github.com/txkv/txkv/internal/number"
)

// How many digits of a number are kept by Lua, and in a command's argument.
const luaDigits, argumentDigits = 14, 17

const spaces = " \t\n\v\f\r"

// formatNumber is C's %g, with that precision.
func formatNumber(n float64, digits int) string {
	switch {
	case n != 0 && math.Abs(n) < 1e14 && digits >= luaDigits && n == math.Trunc(n):
		return strconv.FormatInt(int64(n), 10)
	case !math.IsInf(n, 0) && !math.IsNaN(n):
		return strconv.FormatFloat(n, 'g', digits, 64)
	}
	name := "inf"
	if math.IsNaN(n) {
		name = "nan"
	}
	if math.Signbit(n) {
		return "-" + name
	}
	return name
}

// parseNumber accepts what C's strtod does, between spaces.
func parseNumber(s string) (float64, bool) {
	// Most are integers, as commands return them. Zero may have a sign.
	if n, ok := number.ParseInt(s); ok && n != 0 {
		return float64(n), true
	}
	s = strings.Trim(s, spaces)
	if strings.ContainsAny(s, "xX") && !strings.ContainsAny(s, "pP") {
		s += "p0"
	}
	n, err := strconv.ParseFloat(s, 64)
	return n, (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.Contains(s, "_")
}

func toNumber(v lua.LValue) (float64, bool) {
	switch v := v.(type) {
	case lua.LNumber:
		return float64(v), true
	case lua.LString:
		return parseNumber(string(v))
	}
	return 0, false
}

// toInteger gives what Redis does on amd64, on every processor.
func toInteger(n float64) int64 {
	if math.Abs(n) < 1<<63 {
		return int64(n)
	}
	return math.MinInt64
}

func toString(v lua.LValue) (string, bool) {
	switch v := v.(type) {
	case lua.LString:
		return string(v), true
	case lua.LNumber:
		return formatNumber(float64(v), luaDigits), true
	}
	return "", false
}

// plainString is tostring without metamethods.
func plainString(v lua.LValue) string {
	if s, ok := toString(v); ok {
		return s
	} else if v.Type() == lua.LTUserData {
		return "userdata: (nil)" // the only one is cjson.null
	}
	return v.String()
}

func numberArg(l *lua.LState, i int) float64 {
	n, ok := toNumber(l.Get(i))
	if !ok {
		l.TypeError(i, lua.LTNumber)
	}
	return n
}

// intArg is clamped, so that sums and products of two cannot overflow.
func intArg(l *lua.LState, i int) int {
	return int(max(min(toInteger(min(numberArg(l, i), math.MaxInt32)), math.MaxInt32), math.MinInt32))
}

func optionalInt(l *lua.LState, i, absent int) int {
	if l.Get(i) == lua.LNil {
		return absent
	}
	return intArg(l, i)
}

func stringArg(l *lua.LState, i int) string {
	s, ok := toString(l.Get(i))
	if !ok {
		l.TypeError(i, lua.LTString)
	}
	return s
}
