package resp

import (
	"strconv"
	"strings"
)

// A Kind is the type of a reply. The zero Kind belongs to no reply.
type Kind uint8

// The kinds of reply, and the field of Value that holds each.
const (
	Simple    Kind = iota + 1 // Str
	Error                     // Str, code included; a RESP3 bulk error too
	Int                       // Int
	Bulk                      // Str
	Null                      // RESP2's null string, and RESP3's only null
	NullArray                 // RESP2 only
	Array                     // Elems
	Map                       // Elems, keys and values in turn
	Set                       // Elems
	Push                      // Elems
	Double                    // Str, as sent
	Bool                      // Int, 1 or 0
	BigNumber                 // Str
	Verbatim                  // Str, without its format
)

// A Value is a decoded reply in either protocol.
type Value struct {
	Kind  Kind
	Str   string
	Int   int64
	Elems []Value
}

// String returns a compact form on one line, for tests to compare:
//
//	OK  (error) ERR x  70  "text"  (nil)  (nil array)  [70 80]  {"a": 1}
//	(set) [1 2]  (push) [1 2]  (double) 1.5  (true)  (big) 70  (verbatim) "text"
func (v Value) String() string {
	var b strings.Builder
	v.format(&b)
	return b.String()
}

// labels tell apart the kinds that would otherwise print alike.
var labels = map[Kind]string{
	0:         "(no reply)",
	Error:     "(error) ",
	Null:      "(nil)",
	NullArray: "(nil array)",
	Set:       "(set) ",
	Push:      "(push) ",
	Double:    "(double) ",
	BigNumber: "(big) ",
	Verbatim:  "(verbatim) ",
}

var lineBreaks = strings.NewReplacer("\r", `\r`, "\n", `\n`)

func (v Value) format(b *strings.Builder) {
	b.WriteString(labels[v.Kind])
	switch v.Kind {
	case Simple, Error, Double, BigNumber:
		b.WriteString(lineBreaks.Replace(v.Str))
	case Int:
		b.WriteString(strconv.FormatInt(v.Int, 10))
	case Bool:
		b.WriteString("(" + strconv.FormatBool(v.Int != 0) + ")")
	case Bulk, Verbatim:
		b.WriteString(strconv.Quote(v.Str))
	case Array, Set, Push:
		b.WriteByte('[')
		for i, elem := range v.Elems {
			if i > 0 {
				b.WriteByte(' ')
			}
			elem.format(b)
		}
		b.WriteByte(']')
	case Map:
		b.WriteByte('{')
		for i, elem := range v.Elems {
			if i%2 == 1 {
				b.WriteString(": ")
			} else if i > 0 {
				b.WriteString(", ")
			}
			elem.format(b)
		}
		b.WriteByte('}')
	}
}
