package cjson

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/txkv/txkv/server/internal/lua"
)

// A token is a piece of JSON, or what is wrong with one.
type token uint8

const (
	badToken token = iota
	badNumber
	badEscape
	badUnicodeEscape
	unfinishedString
	tokenObjectBegin
	tokenObjectEnd
	tokenArrayBegin
	tokenArrayEnd
	tokenColon
	tokenComma
	tokenString
	tokenNumber
	tokenBoolean
	tokenNull
	tokenEnd
)

var tokenNames = [...]string{
	badToken: "invalid token", badNumber: "invalid number", badEscape: "invalid escape code",
	badUnicodeEscape: "invalid unicode escape code", unfinishedString: "unexpected end of string",
	tokenObjectBegin: "T_OBJ_BEGIN", tokenObjectEnd: "T_OBJ_END", tokenArrayBegin: "T_ARR_BEGIN", tokenArrayEnd: "T_ARR_END",
	tokenColon: "T_COLON", tokenComma: "T_COMMA", tokenString: "T_STRING", tokenNumber: "T_NUMBER",
	tokenBoolean: "T_BOOLEAN", tokenNull: "T_NULL", tokenEnd: "T_END",
}

var punctuation = [256]token{
	'{': tokenObjectBegin, '}': tokenObjectEnd, '[': tokenArrayBegin, ']': tokenArrayEnd, ':': tokenColon, ',': tokenComma,
}

// scanner splits JSON into tokens. Unlike Go's, it leaves alone bytes that are not
// UTF-8, and unless it is strict it accepts nearly any number that C would.
type scanner struct {
	f         *lua.Frame
	source    string
	strict    bool
	unescaped []byte // room that each string with escapes uses in turn

	// The latest token starts, or goes wrong, at start, and ends before next.
	token       token
	start, next int
	value       lua.Value // if it has one
}

func (s *scanner) advance() {
	s.f.Tick()
	s.start = skip(s.source, s.next, isSpace)
	rest, length := s.source[s.start:], 0
	switch {
	case rest == "":
		s.token = tokenEnd
	case punctuation[rest[0]] != badToken:
		s.token, length = punctuation[rest[0]], 1
	case rest[0] == '"':
		length = s.scanString(rest)
	case strings.HasPrefix(rest, "true"):
		s.token, s.value, length = tokenBoolean, lua.True, len("true")
	case strings.HasPrefix(rest, "false"):
		s.token, s.value, length = tokenBoolean, lua.False, len("false")
	case strings.HasPrefix(rest, "null"):
		s.token, s.value, length = tokenNull, lua.Null, len("null")
	default:
		length = s.scanNumber(rest)
	}
	s.next = s.start + length
}

func (s *scanner) scanNumber(text string) (length int) {
	switch {
	case text[0] == '-' || isDigit(text[0]):
		if s.strict && isOutsideJSON(text) {
			s.token = badNumber
			return 0
		}
	case s.strict || !isOutsideJSON(text):
		s.token = badToken
		return 0
	}
	length = numberLength(text)
	s.token = badNumber
	if n, ok := lua.ParseNumber(text[:length]); ok {
		s.token, s.value = tokenNumber, lua.Number(n)
	}
	return length
}

func (s *scanner) scanString(text string) (length int) {
	end, escaped := 1, false
	for ; end < len(text) && text[end] != '"'; end++ {
		if text[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	body := text[1:min(end, len(text))]
	switch {
	case escaped && !s.unescapeAll(body):
		return 0
	case end >= len(text):
		s.token, s.start = unfinishedString, len(s.source)
		return 0
	case escaped:
		s.token, s.value = tokenString, s.f.NewStringOf(s.unescaped)
	default:
		s.token, s.value = tokenString, s.f.Substring(body)
	}
	return end + 1
}

// unescapeAll fills s.unescaped, or else makes a bad escape the latest token.
func (s *scanner) unescapeAll(body string) bool {
	if len(body) > cap(s.unescaped) { // No escape is shorter than what it stands for.
		s.f.Hold(len(body) - cap(s.unescaped))
		s.unescaped = make([]byte, 0, len(body))
	}
	s.unescaped = s.unescaped[:0]
	for rest := body; ; {
		s.f.Tick()
		plain, _, found := strings.Cut(rest, `\`)
		if s.unescaped, rest = append(s.unescaped, plain...), rest[len(plain):]; !found {
			return true
		}
		char, size := unescape(rest)
		if size == 0 {
			if s.token, s.start = badEscape, s.start+1+len(body)-len(rest); strings.HasPrefix(rest, `\u`) {
				s.token = badUnicodeEscape
			}
			return false
		}
		s.unescaped, rest = utf8.AppendRune(s.unescaped, char), rest[size:]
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

// skip returns the first position from i on whose byte is not of the class.
func skip(s string, i int, class func(byte) bool) int {
	for i < len(s) && class(s[i]) {
		i++
	}
	return i
}

func isSpace(c byte) bool { return c == ' ' || c == '\t' || c == '\n' || c == '\r' }
