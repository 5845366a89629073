package structs

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/txkv/txkv/server/internal/lua"
)

const (
	maxIntegerBytes = 32
	nativeAlignment = 8
)

// format reads the first argument, one option at a time, and keeps what its settings have set.
type format struct {
	f         *lua.Frame
	rest      string
	bigEndian bool
	alignment uint64
}

// option is a letter of a format. Its size is zero if the data decide it, or if it is a setting.
type option struct {
	letter byte
	size   uint64
}

func checkFormat(f *lua.Frame) format {
	return format{f: f, rest: lua.CString(f.CheckString(1)), alignment: 1}
}

func (r *format) next() option {
	r.f.Tick()
	o := option{letter: r.rest[0]}
	r.rest = r.rest[1:]
	switch o.letter {
	case 'b', 'B', 'x':
		o.size = 1
	case 'h', 'H':
		o.size = 2
	case 'f':
		o.size = 4
	case 'l', 'L', 'T', 'd':
		o.size = 8
	case 'c':
		o.size = r.number(1)
	case 'i', 'I':
		if o.size = r.number(4); o.size > maxIntegerBytes {
			r.f.Fail(fmt.Sprintf("integral size %d is larger than limit of %d", o.size, maxIntegerBytes))
		}
	}
	return o
}

func (r *format) atDigit() bool { return r.rest != "" && isDigit(r.rest[0]) }

// number reads the digits that follow a letter.
func (r *format) number(absent uint64) (n uint64) {
	if !r.atDigit() {
		return absent
	}
	for ; r.atDigit(); r.rest = r.rest[1:] {
		r.f.Tick()
		if n = n*10 + uint64(r.rest[0]-'0'); n > math.MaxInt32 {
			r.f.Fail("integral size overflow")
		}
	}
	return n
}

// set applies an option that stands for no data.
func (r *format) set(o option) {
	switch o.letter {
	case ' ':
	case '<', '>':
		r.bigEndian = o.letter == '>'
	case '!':
		if r.alignment = r.number(nativeAlignment); bits.OnesCount64(r.alignment) != 1 {
			r.f.Fail(fmt.Sprintf("alignment %d is not a power of 2", r.alignment))
		}
	default:
		r.f.ArgError(1, "invalid format option '"+string([]byte{o.letter})+"'")
	}
}

// padding returns how many bytes come before o at that offset. It masks, as Redis
// does, even for a size that is no power of two.
func (r *format) padding(o option, offset uint64) uint64 {
	if o.size == 0 || o.letter == 'c' {
		return 0
	}
	unit := min(o.size, r.alignment)
	return (unit - offset&(unit-1)) & (unit - 1)
}

// significance returns how many bits up in a number of that size its byte i belongs.
func (r *format) significance(i, size uint64) uint64 {
	if r.bigEndian {
		return 8 * (size - 1 - i)
	}
	return 8 * i
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|' ' && c|' ' <= 'z' }
