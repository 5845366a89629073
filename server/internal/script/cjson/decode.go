package cjson

import (
	"fmt"
	"math/bits"

	"github.com/txkv/txkv/server/internal/lua"
)

// gathered is how many entries of a table wait in the frame before the table is made.
// So a small table is made at its final size, and a large one does not fill the stack.
const gathered = 16

type decoder struct {
	scanner
	maxDepth int
}

func (c *settings) decode(f *lua.Frame) int {
	requireOneArg(f)
	source := f.CheckString(1)
	if len(source) >= 2 && (source[0] == 0 || source[1] == 0) {
		f.Fail("JSON parser does not support UTF-16 or UTF-32")
	}
	d := decoder{scanner{f: f, source: lua.CString(source), strict: c.decodeInvalidNumbers == off}, c.decodeMaxDepth}
	d.advance()
	d.pushValue(nesting{})
	d.advance()
	d.expect(tokenEnd, "the end")
	return 1
}

func (d *decoder) expect(wanted token, description string) {
	if d.token != wanted {
		d.unexpected(description)
	}
}

func (d *decoder) unexpected(wanted string) {
	d.f.Fail(fmt.Sprintf("Expected %s but found %s at character %d", wanted, tokenNames[d.token], d.start+1))
}

// pushValue reads the value that starts with the latest token.
func (d *decoder) pushValue(at nesting) {
	switch d.token {
	case tokenString, tokenNumber, tokenBoolean, tokenNull:
		d.f.Push(d.value)
	case tokenArrayBegin:
		d.pushArray(at.inArray())
	case tokenObjectBegin:
		d.pushObject(at.inObject())
	default:
		d.unexpected("value")
	}
}

// open reports whether the table that has just begun has a first entry, and moves to it.
func (d *decoder) open(at nesting, closer token) bool {
	// What counts is what Redis would have pushed, and not the entries that wait here.
	if at.depth > d.maxDepth || !d.f.HasRoom(at.pushed+2-d.f.Top()) {
		d.f.Fail(fmt.Sprintf("Found too many nested data structures (%d) at character %d", at.depth, d.next))
	}
	d.advance()
	return d.token != closer
}

// proceed reports whether another entry follows, and moves to it.
func (d *decoder) proceed(closer token, description string) bool {
	if d.advance(); d.token == closer {
		return false
	}
	d.expect(tokenComma, description)
	d.advance()
	return true
}

func (d *decoder) pushArray(at nesting) {
	f, count := d.f, 0
	more := d.open(at, tokenArrayEnd)
	for ; more && count < gathered; count++ {
		more = d.pushElement(at)
	}
	// Adding them one by one would have left a power of two, and # can tell.
	size := 0
	if count > 0 {
		size = 1 << bits.Len(uint(count-1))
	}
	t := f.NewTable(size, 0)
	for i := count; i > 0; i-- {
		f.SetAt(t, i, f.Pop())
	}
	f.Push(t.Value())
	for more {
		more = d.pushElement(at)
		count++
		f.SetAt(t, count, f.Pop())
	}
}

func (d *decoder) pushElement(at nesting) (more bool) {
	d.pushValue(at)
	return d.proceed(tokenArrayEnd, "comma or array end")
}

func (d *decoder) pushObject(at nesting) {
	f, below, count := d.f, d.f.Top(), 0
	more := d.open(at, tokenObjectEnd)
	for ; more && count < gathered; count++ {
		more = d.pushMember(at)
	}
	t := f.NewTable(0, count)
	for i := below + 1; i < f.Top(); i += 2 {
		f.Set(t, f.Arg(i), f.Arg(i+1))
	}
	f.SetTop(below)
	f.Push(t.Value())
	for more {
		more = d.pushMember(at)
		value, key := f.Pop(), f.Pop()
		f.Set(t, key, value)
	}
}

// pushMember pushes a key and its value.
func (d *decoder) pushMember(at nesting) (more bool) {
	d.expect(tokenString, "object key string")
	d.f.Push(d.value)
	d.advance()
	d.expect(tokenColon, "colon")
	d.advance()
	d.pushValue(at)
	return d.proceed(tokenObjectEnd, "comma or object end")
}
