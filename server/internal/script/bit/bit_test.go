package bit

import (
	"testing"

	"github.com/txkv/txkv/server/internal/lua"
	"github.com/txkv/txkv/server/internal/lua/luatest"
)

func newState() *lua.State {
	s := luatest.NewState()
	s.SetField(s.Globals, "bit", Open(s).Value())
	return s
}

// The expectations are the answers of Redis 7.0.15 on amd64.
func TestAnswersAsRedisDoes(t *testing.T) {
	s := newState()
	for _, c := range []struct{ source, want string }{
		{
			`return bit.tobit(2^53+2),bit.tobit(2^52+3),bit.tobit(1/0),bit.tobit(0/0),bit.tobit(2.5),bit.tobit(-2^52-5),bit.tobit(1e20),bit.tohex(255,0),bit.tohex(255,-20),bit.tohex(255,2.6)`,
			"1, 2, 0, 0, 2, -20, 2025163840, , 000000FF, 0ff",
		},
		{`return bit.band()`, "error: test:1: bad argument #1 to 'band' (number expected, got no value)"},
		{`return bit.band(1,{},'x')`, "error: test:1: bad argument #3 to 'band' (number expected, got string)"},
		{`return bit.tohex(1,nil)`, "error: test:1: bad argument #2 to 'tohex' (number expected, got nil)"},
		{`return bit.lshift()`, "error: test:1: bad argument #1 to 'lshift' (number expected, got no value)"},
		{`return bit.tobit('0x10')`, "16"},
		{`return bit.band(7,14,-1),bit.bor(1,2,2^31),bit.bxor(5,3),bit.bnot(0),bit.bswap(0x12345678)`, "6, -2147483645, 6, -1, 2018915346"},
		{
			`return bit.lshift(1,31),bit.lshift(1,33),bit.rshift(-1,28),bit.arshift(-256,4),bit.rol(0x12345678,12),bit.ror(1,-1)`,
			"-2147483648, 2, 15, -16, 1164411171, 2",
		},
		{`return bit.tohex(-1),bit.tohex(0xabcd,-2),bit.tobit(2^32+5),bit.tobit(-1.5)`, "ffffffff, CD, 5, -2"},
	} {
		if got := luatest.Evaluate(s, c.source); got != c.want {
			t.Errorf("%s\n   got %q\n  want %q", c.source, got, c.want)
		}
	}
}
