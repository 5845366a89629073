package resp

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/txkv/txkv/internal/number"
)

const (
	maxReplyDepth      = 1024 // bounds the stack that a reply can claim
	decodeBufferBytes  = 256  // Decode's replies are mostly short
	verbatimFormatSize = len("txt:")
)

var errReplyDepth = &ProtocolError{"reply is nested too deeply"}

// ReadValue reads one reply in either protocol, skipping attributes. An error
// reply is a Value like any other. The error is io.EOF if the input ends before
// the reply, io.ErrUnexpectedEOF if within it, and a *ProtocolError if the reply
// is malformed. Memory follows the bytes that arrive, not the lengths declared.
func ReadValue(r *bufio.Reader) (Value, error) {
	if _, err := r.Peek(1); err != nil {
		return Value{}, err
	}
	v, err := readValue(r, 0)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return v, err
}

// Decode is ReadValue for the reply at the start of data. The Value shares no
// memory with data. On an error, rest is all of data.
func Decode(data []byte) (v Value, rest []byte, err error) {
	source := bytes.NewReader(data)
	r := bufio.NewReaderSize(source, min(len(data), decodeBufferBytes))
	if v, err = ReadValue(r); err != nil {
		return Value{}, data, err
	}
	return v, data[len(data)-source.Len()-r.Buffered():], nil
}

func readValue(r *bufio.Reader, depth int) (Value, error) {
	if depth > maxReplyDepth {
		return Value{}, errReplyDepth
	}
	line, err := r.ReadString('\n')
	if err != nil {
		return Value{}, err
	}
	line, ok := strings.CutSuffix(line, crlf)
	if !ok || line == "" {
		return Value{}, malformed(line)
	}
	switch line {
	case "_", "$-1":
		return Value{Kind: Null}, nil
	case "*-1":
		return Value{Kind: NullArray}, nil
	case "#t":
		return Value{Kind: Bool, Int: 1}, nil
	case "#f":
		return Value{Kind: Bool}, nil
	}
	switch line[0] {
	case '+':
		return Value{Kind: Simple, Str: line[1:]}, nil
	case '-':
		return Value{Kind: Error, Str: line[1:]}, nil
	case ',':
		return Value{Kind: Double, Str: line[1:]}, nil
	case '(':
		return Value{Kind: BigNumber, Str: line[1:]}, nil
	}
	return readNumbered(r, line, depth)
}

// readNumbered finishes a reply whose first line is a marker and an integer.
func readNumbered(r *bufio.Reader, line string, depth int) (Value, error) {
	n, ok := number.ParseInt(line[1:])
	if ok && line[0] == ':' {
		return Value{Kind: Int, Int: n}, nil
	}
	if !ok || n < 0 || n > math.MaxInt64/2 {
		return Value{}, malformed(line)
	}
	switch line[0] {
	case '$':
		return readBlob(r, Bulk, n)
	case '!':
		return readBlob(r, Error, n)
	case '=':
		return readBlob(r, Verbatim, n)
	case '*':
		return readElems(r, Array, n, depth)
	case '~':
		return readElems(r, Set, n, depth)
	case '>':
		return readElems(r, Push, n, depth)
	case '%':
		return readElems(r, Map, 2*n, depth)
	case '|':
		if _, err := readElems(r, Map, 2*n, depth); err != nil {
			return Value{}, err
		}
		return readValue(r, depth+1)
	}
	return Value{}, malformed(line)
}

func readBlob(r *bufio.Reader, kind Kind, size int64) (Value, error) {
	var b strings.Builder
	for left := size + int64(len(crlf)); left > 0; {
		chunk, err := r.Peek(int(min(left, int64(r.Size()))))
		if err != nil {
			return Value{}, err
		}
		b.Write(chunk)
		if _, err := r.Discard(len(chunk)); err != nil {
			return Value{}, err
		}
		left -= int64(len(chunk))
	}
	text, ok := strings.CutSuffix(b.String(), crlf)
	if !ok {
		return Value{}, malformed(text)
	}
	if kind == Verbatim {
		if len(text) < verbatimFormatSize || text[verbatimFormatSize-1] != ':' {
			return Value{}, malformed(text)
		}
		text = text[verbatimFormatSize:]
	}
	return Value{Kind: kind, Str: text}, nil
}

func readElems(r *bufio.Reader, kind Kind, n int64, depth int) (Value, error) {
	v := Value{Kind: kind}
	for range n {
		elem, err := readValue(r, depth+1)
		if err != nil {
			return Value{}, err
		}
		v.Elems = append(v.Elems, elem)
	}
	return v, nil
}

func malformed(text string) error {
	return &ProtocolError{fmt.Sprintf("malformed reply %.40q", text)}
}
