package resp

import (
	"encoding/hex"
	"errors"
	"strings"
)

var errUnbalancedLine = errors.New("unbalanced quotes")

// SplitInline splits a line into words as Redis does for inline commands and
// configuration files. Double quotes allow \n, \r, \t, \b, \a and \xHH, and any
// other byte after a backslash is itself; single quotes allow only \'. It fails
// if a quote is left open, or is closed other than at the end of a word.
func SplitInline(line string) ([]string, error) {
	line, _, _ = strings.Cut(line, "\x00") // to Redis, the line is a C string
	args, balanced := splitInPlace(nil, []byte(line))
	if !balanced {
		return nil, errUnbalancedLine
	}
	words := make([]string, len(args))
	for i, arg := range args {
		words[i] = string(arg)
	}
	return words, nil
}

// splitInPlace appends line's words to args. Unquoting never lengthens a word,
// so each is written over its own source and nothing is allocated.
func splitInPlace(args [][]byte, line []byte) (_ [][]byte, balanced bool) {
	for {
		for len(line) > 0 && isSpace(line[0]) {
			line = line[1:]
		}
		if len(line) == 0 {
			return args, true
		}
		var word []byte
		if word, line, balanced = cutWord(line); !balanced {
			return args, false
		}
		args = append(args, word[:len(word):len(word)])
	}
}

func cutWord(line []byte) (word, rest []byte, balanced bool) {
	for i, c := range line {
		switch c {
		case ' ', '\t', '\r', '\n': // \v and \f are skipped before a word but do not end one
			return line[:i], line[i:], true
		case '"', '\'':
			return appendQuoted(line[:i], line[i+1:], c)
		}
	}
	return line, nil, true
}

// appendQuoted unquotes text, which follows an opening quote, onto word.
func appendQuoted(word, text []byte, quote byte) (_, rest []byte, balanced bool) {
	for len(text) > 0 {
		c, size := text[0], 1
		switch {
		case c == quote:
			return word, text[1:], len(text) == 1 || isSpace(text[1])
		case c == '\\' && len(text) > 1 && (quote == '"' || text[1] == quote):
			c, size = unescape(text)
		}
		word, text = append(word, c), text[size:]
	}
	return nil, nil, false
}

// unescape decodes the escape that starts text: a backslash and at least a byte.
func unescape(text []byte) (c byte, size int) {
	if text[1] == 'x' && len(text) >= 4 {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte("nrtba", text[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return text[1], 2
}

func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }
