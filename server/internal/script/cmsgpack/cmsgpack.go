// Package cmsgpack is the Lua library of that name in Redis, which converts between
// values and MessagePack. It knows the format as it was before binary and extension types.
package cmsgpack

import "github.com/txkv/txkv/server/internal/lua"

// Open returns the library.
func Open(s *lua.State) *lua.Table {
	t := s.NewLibrary(map[string]lua.Native{
		"pack": pack, "unpack": unpackAll, "unpack_one": unpackOne, "unpack_limit": unpackLimit,
	})
	// Scripts can read these, so they say what they do in Redis.
	s.SetField(t, "_NAME", lua.String("cmsgpack"))
	s.SetField(t, "_VERSION", lua.String("lua-cmsgpack 0.4.0"))
	s.SetField(t, "_COPYRIGHT", lua.String("Copyright (C) 2012, Salvatore Sanfilippo"))
	s.SetField(t, "_DESCRIPTION", lua.String("MessagePack C implementation for Lua"))
	return t
}

// The bytes that start a value. A fix code has a small number or length in its low bits.
const (
	codeFixMap      = 0x80
	codeFixArray    = 0x90
	codeFixString   = 0xa0
	codeNil         = 0xc0
	codeFalse       = 0xc2
	codeTrue        = 0xc3
	codeFloat32     = 0xca
	codeFloat64     = 0xcb
	codeUint8       = 0xcc
	codeUint16      = 0xcd
	codeUint32      = 0xce
	codeUint64      = 0xcf
	codeInt8        = 0xd0
	codeInt16       = 0xd1
	codeInt32       = 0xd2
	codeInt64       = 0xd3
	codeString8     = 0xd9
	codeString16    = 0xda
	codeString32    = 0xdb
	codeArray16     = 0xdc
	codeArray32     = 0xdd
	codeMap16       = 0xde
	codeMap32       = 0xdf
	codeFixNegative = 0xe0
)
