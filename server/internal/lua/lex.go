package lua

import (
	"fmt"
	"strings"
)

// A token's kind is its own text for keywords and symbols, and otherwise one of these.
const (
	tokenName   = "<name>"
	tokenNumber = "<number>"
	tokenString = "<string>"
	tokenEnd    = "<eof>"
)

type token struct {
	kind  string
	text  string // as an error quotes it
	value Value  // of a name, number or string
}

var keywords = setOf("and break do else elseif end false for function if in local nil not or repeat return then true until while")

func setOf(words string) map[string]bool {
	set := make(map[string]bool)
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

// A SyntaxError is source that is not Lua.
type SyntaxError string

func (e SyntaxError) Error() string { return string(e) }

// lexer cuts source into tokens. It and the parser refuse by panicking with a SyntaxError.
type lexer struct {
	chunkName string
	source    string
	at        int
	line      int
	strings   map[string]Value // so that equal strings share an address, and compare quickly
}

func (x *lexer) fail(message string) {
	panic(SyntaxError(fmt.Sprintf("%s:%d: %s", shortName(x.chunkName, syntaxNameBytes), x.line, message)))
}

func (x *lexer) failNear(text, message string) {
	switch {
	case text == "\x00":
		x.fail(message)
	case len(text) == 1 && (text[0] < ' ' || text[0] == 0x7f):
		text = fmt.Sprintf("char(%d)", text[0])
	}
	x.fail(fmt.Sprintf("%s near '%s'", message, CString(text)))
}

// peek returns a zero byte at the end.
func (x *lexer) peek() byte {
	if x.at == len(x.source) {
		return 0
	}
	return x.source[x.at]
}

func (x *lexer) skip(prefix string) bool {
	found := strings.HasPrefix(x.source[x.at:], prefix)
	if found {
		x.at += len(prefix)
	}
	return found
}

func (x *lexer) skipWhile(wanted func(byte) bool) {
	for x.at < len(x.source) && wanted(x.source[x.at]) {
		x.at++
	}
}

func isNewline(c byte) bool    { return c == '\n' || c == '\r' }
func isWordLetter(c byte) bool { return isLetter(c) || isDigit(c) || c == '_' }

func (x *lexer) skipNewline() bool {
	found := isNewline(x.peek())
	if found {
		if x.line++; !x.skip("\r\n") && !x.skip("\n\r") {
			x.at++
		}
	}
	return found
}

func (x *lexer) skipSpaceAndComments() {
	for {
		switch {
		case x.skipNewline():
		case isSpace(x.peek()):
			x.at++
		case !x.skip("--"):
			return
		default:
			if level, opened := x.longBracket(); opened {
				x.longText(level, "comment")
			} else {
				x.skipWhile(func(c byte) bool { return !isNewline(c) })
			}
		}
	}
}

func (x *lexer) scan() token {
	x.skipSpaceAndComments()
	start := x.at
	switch c := x.peek(); {
	case start == len(x.source):
		return token{kind: tokenEnd, text: tokenEnd}
	case isDigit(c), c == '.' && start+1 < len(x.source) && isDigit(x.source[start+1]):
		return x.number()
	case isWordLetter(c):
		x.skipWhile(isWordLetter)
		if word := x.source[start:x.at]; !keywords[word] {
			return token{tokenName, word, x.intern(word)}
		}
	case c == '"' || c == '\'':
		return x.quoted()
	case c == '[':
		if level, opened := x.longBracket(); opened {
			text := x.longText(level, "string")
			return token{tokenString, "[" + level + "[" + text + "]" + level + "]", x.intern(text)}
		} else if level != "" {
			x.failNear("["+level, "invalid long string delimiter")
		}
	case !x.skip("...") && !x.skip("..") && !x.skip("==") && !x.skip("~=") && !x.skip("<=") && !x.skip(">="):
		x.at++
	}
	return token{kind: x.source[start:x.at], text: x.source[start:x.at]}
}

// intern copies, or a short constant would keep all of its source in memory.
func (x *lexer) intern(s string) Value {
	v, known := x.strings[s]
	if !known {
		s = strings.Clone(s)
		v = String(s)
		x.strings[s] = v
	}
	return v
}

func (x *lexer) number() token {
	start := x.at
	x.skipWhile(func(c byte) bool { return isDigit(c) || c == '.' })
	if (x.skip("e") || x.skip("E")) && !x.skip("+") {
		x.skip("-")
	}
	x.skipWhile(isWordLetter)
	text := x.source[start:x.at]
	n, ok := ParseNumber(text)
	if !ok {
		x.failNear(text, "malformed number")
	}
	return token{tokenNumber, text, Number(n)}
}

func (x *lexer) quoted() token {
	quote := x.source[x.at : x.at+1]
	x.at++
	text := []byte(quote)
	for !x.skip(quote) {
		switch c := x.peek(); {
		case x.at == len(x.source):
			x.failNear(tokenEnd, "unfinished string")
		case isNewline(c):
			x.failNear(string(text), "unfinished string")
		case c == '\\':
			x.at++
			text = x.appendEscape(text)
		default:
			text = append(text, c)
			x.at++
		}
	}
	return token{tokenString, string(text) + quote, x.intern(string(text[1:]))}
}

func (x *lexer) appendEscape(text []byte) []byte {
	c := x.peek()
	switch {
	case x.at == len(x.source):
		return text
	case x.skipNewline():
		return append(text, '\n')
	case isDigit(c):
		code := 0
		for end := x.at + 3; x.at < end && isDigit(x.peek()); x.at++ {
			code = 10*code + int(x.peek()-'0')
		}
		if code > 0xff {
			x.failNear(string(text), "escape sequence too large")
		}
		return append(text, byte(code))
	}
	x.at++
	if i := strings.IndexByte("abfnrtv", c); i >= 0 {
		c = "\a\b\f\n\r\t\v"[i]
	}
	return append(text, c)
}

// longBracket reads as much as there is of [==[, and returns its equals signs.
func (x *lexer) longBracket() (level string, opened bool) {
	if !x.skip("[") {
		return "", false
	}
	start := x.at
	x.skipWhile(func(c byte) bool { return c == '=' })
	level = x.source[start:x.at]
	return level, x.skip("[")
}

func (x *lexer) longText(level, what string) string {
	var text []byte
	x.skipNewline()
	for closing := "]" + level + "]"; !x.skip(closing); {
		switch {
		case x.at == len(x.source):
			x.failNear(tokenEnd, "unfinished long "+what)
		case x.skipNewline():
			text = append(text, '\n')
		default:
			text = append(text, x.source[x.at])
			x.at++
		}
	}
	return string(text)
}
