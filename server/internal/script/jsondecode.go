package script

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	lua "github.com/yuin/gopher-lua"
)

// jsonReader reads JSON as cjson does. Unlike Go's, that leaves alone bytes which
// are not UTF-8, and accepts any number that C would.
type jsonReader struct {
	m      *machine
	source string
	next   int

	// The latest token: where it starts, cjson's name for it or for what is wrong
	// with it, and its value unless it is punctuation.
	start int
	token string
	value lua.LValue
}

var jsonPunctuation = [256]string{
	'{': "T_OBJ_BEGIN", '}': "T_OBJ_END", '[': "T_ARR_BEGIN", ']': "T_ARR_END", ':': "T_COLON", ',': "T_COMMA",
}

func (m *machine) decodeJSON(l *lua.LState) int {
	if l.GetTop() != 1 {
		l.ArgError(1, "expected 1 argument")
	}
	r := jsonReader{m: m, source: stringArg(l, 1)}
	r.advance()
	v := r.read(1)
	r.advance()
	r.expect("T_END", "the end")
	return results(l, v)
}

func (r *jsonReader) expect(token, description string) {
	if r.token != token {
		r.m.fail("Expected %s but found %s at character %d", description, r.token, r.start+1)
	}
}

// read returns the value that starts with the latest token.
func (r *jsonReader) read(depth int) lua.LValue {
	if r.value != nil {
		return r.value
	}
	closer, separator := "T_OBJ_END", "comma or object end"
	isArray := r.token == "T_ARR_BEGIN"
	if isArray {
		closer, separator = "T_ARR_END", "comma or array end"
	} else {
		r.expect("T_OBJ_BEGIN", "value")
	}
	if depth > maxNesting {
		r.m.fail("Found too many nested data structures (%d) at character %d", depth, r.next)
	}
	t := r.m.newArray(0)
	if r.advance(); r.token == closer {
		return t
	}
	for i := 1; ; i++ {
		var key lua.LValue = lua.LNumber(i)
		if !isArray {
			r.expect("T_STRING", "object key string")
			key = r.value
			r.advance()
			r.expect("T_COLON", "colon")
			r.advance()
		}
		r.m.store(t, key, r.read(depth+1))
		if r.advance(); r.token == closer {
			return t
		}
		r.expect("T_COMMA", separator)
		r.advance()
	}
}

func (r *jsonReader) advance() {
	r.m.tick()
	rest := strings.TrimLeft(r.source[r.next:], " \t\r\n")
	r.start, r.value = len(r.source)-len(rest), nil
	length := 0
	switch {
	case rest == "":
		r.token = "T_END"
	case jsonPunctuation[rest[0]] != "":
		r.token, length = jsonPunctuation[rest[0]], 1
	case rest[0] == '"':
		length = r.readString(rest)
	case strings.HasPrefix(rest, "true"):
		r.token, r.value, length = "T_BOOLEAN", lua.LTrue, len("true")
	case strings.HasPrefix(rest, "false"):
		r.token, r.value, length = "T_BOOLEAN", lua.LFalse, len("false")
	case strings.HasPrefix(rest, "null"):
		r.token, r.value, length = "T_NULL", r.m.null, len("null")
	default:
		length = r.readNumber(rest)
	}
	r.next = r.start + length
}

func (r *jsonReader) readNumber(s string) (length int) {
	for length < len(s) && (isDigit(s[length]) || isLetter(s[length]) || strings.IndexByte("+-.", s[length]) >= 0) {
		length++
	}
	switch n, ok := parseNumber(s[:length]); {
	case ok && s[0] != '.':
		r.token, r.value = "T_NUMBER", lua.LNumber(n)
	case s[0] == '-' || isDigit(s[0]):
		r.token = "invalid number"
	default:
		r.token = "invalid token"
	}
	return length
}

func (r *jsonReader) readString(s string) (length int) {
	out := text{m: r.m}
	for i := 1; ; {
		plain := strings.IndexAny(s[i:], `"\`)
		if plain < 0 {
			r.token, r.start = "unexpected end of string", len(r.source)
			return 0
		}
		out.add(s[i : i+plain])
		if i += plain; s[i] == '"' {
			r.token, r.value = "T_STRING", out.value()
			return i + 1
		}
		char, size := unescape(s[i:])
		if size == 0 {
			if r.token, r.start = "invalid escape code", r.start+i; strings.HasPrefix(s[i:], `\u`) {
				r.token = "invalid unicode escape code"
			}
			return 0
		}
		out.add(string(char))
		i += size
	}
}

// unescape reads the escape that s starts with. A bad one has no size.
func unescape(s string) (char rune, size int) {
	if len(s) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(`"\/bfnrt`, s[1]); i >= 0 {
		return rune("\"\\/\b\f\n\r\t"[i]), 2
	}
	first, ok := codeUnit(s)
	if !ok {
		return 0, 0
	} else if !utf16.IsSurrogate(first) {
		return first, codeUnitBytes
	}
	second, _ := codeUnit(s[codeUnitBytes:])
	if char = utf16.DecodeRune(first, second); char == utf8.RuneError {
		return 0, 0
	}
	return char, 2 * codeUnitBytes
}

const codeUnitBytes = len(`\u0000`)

func codeUnit(s string) (rune, bool) {
	if len(s) < codeUnitBytes || s[:2] != `\u` {
		return 0, false
	}
	n, err := strconv.ParseUint(s[2:codeUnitBytes], 16, 16)
	return rune(n), err == nil
}
