package structs

import (
	"strconv"
	"testing"

	"github.com/txkv/txkv/server/internal/lua"
	"github.com/txkv/txkv/server/internal/lua/luatest"
)

func newState() *lua.State {
	s := luatest.NewState()
	s.SetField(s.Globals, "struct", Open(s).Value())
	return s
}

const defineRep = `local function rep(s,n) local t={} for i=1,n do t[i]=s end return table.concat(t) end `

// The expectations are the answers of Redis 7.0.15 on amd64.
func TestAnswersAsRedisDoes(t *testing.T) {
	s := newState()
	for _, c := range []struct{ source, want string }{
		{`return struct.pack('i33',1)`, "error: test:1: integral size 33 is larger than limit of 32"},
		{`return struct.pack('i0',1)`, ""},
		{
			`return struct.pack('>i16<i16',-2,2^63)`,
			"\x00\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xfe\x00\x00\x00\x00\x00\x00\x00\x80\x00\x00\x00\x00\x00\x00\x00\x00",
		},
		{`return struct.pack('LLLLLL',2^64,1/0,-1/0,2^63+2048,-1.5)`, "error: test:1: bad argument #7 to 'pack' (number expected, got nil)"},
		{`return struct.pack('i99999999999',1)`, "error: test:1: integral size overflow"},
		{`return struct.pack('!3i',1)`, "error: test:1: alignment 3 is not a power of 2"},
		{`return struct.pack('!0i',1)`, "error: test:1: alignment 0 is not a power of 2"},
		{
			`return struct.pack('!bi3bdbi16',1,2,3,4,5,6)`,
			"\x01\x00\x00\x02\x00\x00\x03\x00\x00\x00\x00\x00\x00\x00\x10\x40\x05\x00\x00\x00\x00\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00",
		},
		{`return struct.pack('z',1)`, "error: test:1: bad argument #1 to 'pack' (invalid format option 'z')"},
		{`return struct.pack('=i',1)`, "error: test:1: bad argument #1 to 'pack' (invalid format option '=')"},
		{`return struct.pack('i')`, "error: test:1: bad argument #2 to 'pack' (number expected, got nil)"},
		{`return struct.pack('ii',1)`, "error: test:1: bad argument #3 to 'pack' (number expected, got nil)"},
		{`return struct.pack('c3','a')`, "error: test:1: bad argument #3 to 'pack' (string too short)"},
		{`return struct.pack('c0sc2','abc','a\0b','xyz')`, "abca\x00b\x00xy"},
		{`return struct.pack('ff',1e300,0.1)`, "\x00\x00\x80\x7f\xcd\xcc\xcc\x3d"},
		{`return struct.size('s')`, "error: test:1: bad argument #1 to 'size' (option 's' has no fixed size)"},
		{`return struct.size('c0')`, "error: test:1: bad argument #1 to 'size' (option 'c0' has no fixed size)"},
		{`return struct.size('c2147483647c2147483647T')`, "4294967302"},
		{`return struct.size('c2147483648')`, "error: test:1: integral size overflow"},
		{`return struct.unpack('b','a',0)`, "error: test:1: bad argument #3 to 'unpack' (offset must be 1 or greater)"},
		{`return struct.unpack('b','a',-1)`, "error: test:1: bad argument #2 to 'unpack' (data string too short)"},
		{`return struct.unpack('','a',5)`, "5"},
		{`return struct.unpack(' ','a',5)`, "error: test:1: bad argument #2 to 'unpack' (data string too short)"},
		{`return struct.unpack('b','a',2)`, "error: test:1: bad argument #2 to 'unpack' (data string too short)"},
		{`return struct.unpack('c0','a')`, "error: test:1: format 'c0' needs a previous size"},
		{`return struct.unpack('c1c0','1ab')`, "a, 3"},
		{`return struct.unpack('c1c0','xab')`, "error: test:1: format 'c0' needs a previous size"},
		{`return struct.unpack('bc0','\255ab')`, "error: test:1: bad argument #2 to 'unpack' (data string too short)"},
		{`return struct.unpack('bc0','\0ab')`, ", 2"},
		{`return struct.unpack('s','ab')`, "error: test:1: unfinished string in data"},
		{`return struct.unpack('i0','ab')`, "0, 1"},
		{`return struct.unpack('i9','\1\1\0\0\0\0\0\0\0')`, "-127, 10"},
		{`return struct.unpack('dc0',struct.pack('d',0/0)..'abc')`, "error: test:1: bad argument #2 to 'unpack' (data string too short)"},
		{`return struct.unpack('dc0',struct.pack('d',-.5)..'abc')`, ", 9"},
		{`return struct.unpack('dc0',struct.pack('d',2^64)..'abc')`, ", 9"},
		{
			`return struct.pack('>bBhHiIlLT',-1,255,-2,65535,-3,4,-5,6,7)`,
			"\xff\xff\xff\xfe\xff\xff\xff\xff\xff\xfd\x00\x00\x00\x04\xff\xff\xff\xff\xff\xff\xff\xfb\x00\x00\x00\x00\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00\x00\x07",
		},
		{
			`return struct.unpack('>bBhHi3Ilfdxs',struct.pack('>bBhHi3Ilfdxs',-1,255,-2,65535,-3,4,-5,0.5,0.1,'end'))`,
			"-1, 255, -2, 65535, -3, 4, -5, 0.5, 0.1, end, 39",
		},
		{`return struct.unpack('!4bi','a...\1\0\0\0')`, "97, 1, 9"},
		{`return struct.size('!bhbd'),struct.size('!2 bi'),struct.size('z9'),struct.size('b\0b')`, "16, 6, 0, 1"},
		{`return struct.size('b?')`, "error: test:1: bad argument #1 to 'size' (invalid format option '?')"},
		{`return select('#',struct.unpack(rep('b',7997),rep('b',7997)))`, "7998"},
		{`return struct.unpack(rep('b',7998),rep('b',7998))`, "error: test:1: stack overflow (too many results)"},
	} {
		if got := luatest.Evaluate(s, defineRep+c.source); got != c.want {
			t.Errorf("%s\n   got %q\n  want %q", c.source, got, c.want)
		}
	}
}

// Evaluate panics on a fault. A format that has a size must also pack to that size.
func FuzzFormats(f *testing.F) {
	f.Add(">!4bi3xdc2", "0123456789abcdefghijklmnop", 1)
	f.Add("<Bc0s I16f", "\x02abc\x00", -1)
	s := newState()
	f.Fuzz(func(t *testing.T, format, data string, start int) {
		const source = `local format, data, start = ...
			pcall(struct.unpack, format, data, start)
			local sized, size = pcall(struct.size, format)
			local values = {pcall(struct.unpack, format, data)}
			local packed, bytes = pcall(struct.pack, format, unpack(values, 2, #values))
			pcall(struct.pack, format, start, data, start, start, data)
			return not (sized and packed) or #bytes == size`
		if got := luatest.Evaluate(s, source, format, data, strconv.Itoa(start)); got != "true" {
			t.Error(got)
		}
	})
}
