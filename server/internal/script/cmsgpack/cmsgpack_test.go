package cmsgpack

import (
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/server/internal/lua"
	"github.com/txkv/txkv/server/internal/lua/luatest"
)

func newState() *lua.State {
	s := luatest.NewState()
	s.SetField(s.Globals, "cmsgpack", Open(s).Value())
	return s
}

const defineRep = `local function rep(s,n) local t={} for i=1,n do t[i]=s end return table.concat(t) end `

// The expectations are the answers of Redis 7.0.15 on amd64.
func TestAnswersAsRedisDoes(t *testing.T) {
	s := newState()
	for _, c := range []struct{ source, want string }{
		{`return cmsgpack.pack()`, "error: test:1: bad argument #0 to 'pack' (MessagePack pack needs input.)"},
		{
			`return cmsgpack.pack(2^63,-2^63,2^64,1/0,-0,1e300,0.5)`,
			"\xca\x5f\x00\x00\x00\xd3\x80\x00\x00\x00\x00\x00\x00\x00\xca\x5f\x80\x00\x00\xca\x7f\x80\x00\x00\x00\xcb\x7e\x37\xe4\x3c\x88\x00u\x9c\xca\x3f\x00\x00\x00",
		},
		{
			`return cmsgpack.pack({[2^31]=1},{[2^32+1]=1},{[1.5]=1},{})`,
			"\x81\xce\x80\x00\x00\x00\x01\x81\xcf\x00\x00\x00\x01\x00\x00\x00\x01\x01\x81\xca\x3f\xc0\x00\x00\x01\x90",
		},
		{`return cmsgpack.pack(setmetatable({},{__index=function() return 1 end}))`, "\x90"},
		{`local t={} t[1]=t return cmsgpack.pack(t)`, "\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\x91\xc0"},
		{`return cmsgpack.unpack('\196\1a')`, "error: test:1: Bad data format in input."},
		{`return cmsgpack.unpack('\129\192\1')`, "error: table index is nil"},
		{`return cmsgpack.unpack('\129\203\255\248\0\0\0\0\0\0\1')`, "error: table index is NaN"},
		{`return tostring(cmsgpack.unpack('\207\255\255\255\255\255\255\255\255'))`, "-1"},
		{`return cmsgpack.unpack_one('\1\2',2)`, "-1"},
		{`return cmsgpack.unpack_one('\1\2',3)`, "error: test:1: Start offset 3 greater than input length 2."},
		{`return cmsgpack.unpack_one('\1\2',-1)`, "error: test:1: Invalid request to unpack with offset of -1 and limit of 2."},
		{`return cmsgpack.unpack_limit('\1\2',-1)`, "error: test:1: Invalid request to unpack with offset of 0 and limit of 2."},
		{`return cmsgpack.unpack_limit('\1\2',0)`, "1, 2"},
		{`return cmsgpack.unpack_limit('\1\2',0,1)`, "1"},
		{`return cmsgpack.unpack_limit('\1\2',5,1)`, "-1, 2"},
		{`return cmsgpack.unpack_limit('\1\2')`, "error: test:1: bad argument #2 to 'unpack_limit' (number expected, got no value)"},
		{`return cmsgpack.unpack_one('')`, "-1"},
		{`return cmsgpack.unpack('\221\255\255\255\255')`, "error: test:1: Missing bytes in input."},
		{`return cmsgpack.unpack('\223\255\255\255\255')`, "error: test:1: Missing bytes in input."},
		{`return cmsgpack.unpack('\219\255\255\255\255')`, "error: test:1: Missing bytes in input."},
		{`return cmsgpack.unpack('\130\193')`, "error: test:1: Bad data format in input."},
		{`return cmsgpack.unpack('\129\192')`, "error: test:1: Missing bytes in input."},
		{
			`return cmsgpack._NAME,cmsgpack._VERSION,cmsgpack._COPYRIGHT,cmsgpack._DESCRIPTION`,
			"cmsgpack, lua-cmsgpack 0.4.0, Copyright (C) 2012, Salvatore Sanfilippo, MessagePack C implementation for Lua",
		},
		{
			`return cmsgpack.pack(127,128,255,256,65535,65536,2^32-1,2^32)`,
			"\x7f\xcc\x80\xcc\xff\xcd\x01\x00\xcd\xff\xff\xce\x00\x01\x00\x00\xce\xff\xff\xff\xff\xcf\x00\x00\x00\x01\x00\x00\x00\x00",
		},
		{
			`return cmsgpack.pack(-1,-32,-33,-128,-129,-32768,-32769,-2^31,-2^31-1)`,
			"\xff\xe0\xd0\xdf\xd0\x80\xd1\xff\x7f\xd1\x80\x00\xd2\xff\xff\x7f\xff\xd2\x80\x00\x00\x00\xd3\xff\xff\xff\xff\x7f\xff\xff\xff",
		},
		{
			`return cmsgpack.unpack(cmsgpack.pack(127,255,65535,2^32-1,2^40,-1,-33,-129,-32769,-2^40,0.5,0.1,nil,true,false,'a'))`,
			"127, 255, 65535, 4294967295, 1099511627776, -1, -33, -129, -32769, -1099511627776, 0.5, 0.1, nil, true, false, a",
		},
		{
			`return cmsgpack.pack(nil,true,false,type,'',{1,{a='b'}},{1,nil,3},{[0]=1})`,
			"\xc0\xc3\xc2\xc0\xa0\x92\x01\x81\xa1a\xa1b\x82\x01\x01\x03\x03\x81\x00\x01",
		},
		{
			`local r={} for i,n in ipairs{31,32,255,256,65535,65536} do local p=cmsgpack.pack(rep('a',n)) r[i]=#p-#cmsgpack.unpack(p) end return unpack(r)`,
			"1, 2, 2, 3, 3, 5",
		},
		{
			`local t,r={},{} for _,n in ipairs{15,16,65535,65536} do for i=1,n do t[i]=1 end local p=cmsgpack.pack(t) r[#r+1]=#p-#cmsgpack.unpack(p) end return unpack(r)`,
			"1, 3, 3, 5",
		},
		{
			`local t,r={},{} for _,n in ipairs{15,16,65535,65536} do for i=1,n do t[-i]=i end local p=cmsgpack.pack(t) r[#r+1]=#p+cmsgpack.unpack(p)[-n] end return unpack(r)`,
			"46, 51, 523740, 523753",
		},
		{`return #cmsgpack.unpack('\147\1\192\3'),#cmsgpack.unpack('\146\192\2')`, "1, 0"},
		{`return cmsgpack.unpack_one('\1\2',0,'ignored')`, "1, 1"},
		{`return cmsgpack.unpack_one()`, "error: test:1: bad argument #1 to 'unpack_one' (string expected, got no value)"},
		{`return cmsgpack.unpack(12,'ignored')`, "49, 50"},
		{`return select('#',cmsgpack.unpack(rep('\1',7999)))`, "7999"},
		{
			`return cmsgpack.unpack(rep('\1',8000))`,
			"error: test:1: stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
		},
		{`return select('#',cmsgpack.unpack_limit(rep('\1',7998),9000))`, "7999"},
		{`return cmsgpack.unpack_limit(rep('\1',7999),9000)`, "error: test:1: stack overflow (in function mp_unpack_full)"},
		{`return #cmsgpack.unpack(rep('\145',3999)..'\1')`, "1"},
		{`return cmsgpack.unpack(rep('\145',4000)..'\1')`, "error: test:1: stack overflow (in function mp_decode_to_lua_array)"},
		{`return #cmsgpack.unpack(rep('\129\1',3999)..'\1')`, "1"},
		{
			`return cmsgpack.unpack(rep('\129\1',4000)..'\1')`,
			"error: test:1: stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
		},
		{
			`return cmsgpack.unpack(rep('\129',100000))`,
			"error: test:1: stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
		},
		{`return #cmsgpack.pack(unpack({},1,4000))`, "4000"},
		{`return cmsgpack.pack(unpack({[3999]={a=1}},1,3999))`, "error: test:1: stack overflow (in function mp_encode_lua_table_as_map)"},
		{`return cmsgpack.pack(unpack({[4000]={1}},1,4000))`, "error: test:1: stack overflow (in function table_is_an_array)"},
		{`return cmsgpack.pack(unpack({},1,4001))`, "error: test:1: bad argument #0 to 'pack' (Too many arguments for MessagePack pack.)"},
	} {
		if got := luatest.Evaluate(s, defineRep+c.source); got != c.want {
			t.Errorf("%s\n   got %q\n  want %q", c.source, got, c.want)
		}
	}
}

func TestPacksFieldsInTheOrderOfPairs(t *testing.T) {
	got := luatest.Evaluate(newState(), `return cmsgpack.pack{z=1, a=2, m=3}`)
	if want := "\x83\xa1z\x01\xa1a\x02\xa1m\x03"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestStopsAtTheLimitOfMemory(t *testing.T) {
	for _, source := range []string{
		`local t={rep('a',1e5)} t[2],t[3],t[4]=t,t,t return pcall(cmsgpack.pack,t)`,
		`return pcall(cmsgpack.unpack,'\221\255\255\255\255'..rep(rep('\144',1000),2000))`,
	} {
		if got := luatest.Evaluate(newState(), defineRep+source); !strings.HasPrefix(got, "error: the script holds over the limit") {
			t.Errorf("%s gave %.100q", source, got)
		}
	}
}

// Evaluate panics on a fault. Whatever unpacks must also pack to something that unpacks.
func FuzzUnpack(f *testing.F) {
	f.Add("\x93\x01\x81\xa1a\xc3\xcb\x3f\xf0\x00\x00\x00\x00\x00\x01", 1, 0)
	f.Add("\xdd\xff\xff\xff\xff\xde\x00\x01\xd9\x01a\xd1\xff\x00", 2, 5)
	s := newState()
	f.Fuzz(func(t *testing.T, input string, limit, offset int) {
		const source = `local input, limit, offset = ...
			pcall(cmsgpack.unpack_one, input, offset)
			pcall(cmsgpack.unpack_limit, input, limit, offset)
			local ok, first = pcall(cmsgpack.unpack, input)
			return not ok or type(cmsgpack.unpack(cmsgpack.pack(first))) == type(first)`
		got := luatest.Evaluate(s, source, input, strconv.Itoa(limit), strconv.Itoa(offset))
		// A table that is a key too deep down is packed as nil.
		if got != "true" && got != "error: table index is nil" {
			t.Error(got)
		}
	})
}
