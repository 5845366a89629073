// Package strs has Redis's string commands.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package strs

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/keyspace"
)

const (
	reads = command.ReadOnly
	grows = command.Write | command.DenyOOM
	fast  = command.Fast
)

var pairedKeys = command.Keys{First: 1, Last: -1, Step: 2}

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "get", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key", Run: get,
		Summary: "Returns a key's value, or nil if it is absent.",
	},
	{
		Name: "mget", Arity: -2, Flags: reads | fast, Keys: command.AllKeys,
		Group: "string", Syntax: "key...", Run: getMany,
		Summary: "Returns the values of several keys at one instant.",
	},
	{
		Name: "getdel", Arity: 2, Flags: command.Write | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key", Run: getAndDelete,
		Summary: "Deletes a key, and returns the value that it had.",
	},
	{
		Name: "getex", Arity: -2, Flags: command.Write | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | PERSIST]", Run: getAndExpire,
		Summary: "Returns a key's value, and can set or remove its deadline.",
	},
	{
		Name: "set", Arity: -3, Flags: grows, Keys: command.OneKey,
		Group: "string", Syntax: "key value [NX | XX] [GET] [EX seconds | PX milliseconds | EXAT unix-time-seconds | PXAT unix-time-milliseconds | KEEPTTL]", Run: set,
		Summary: "Gives a key a value, with a condition and a deadline if wanted.",
	},
	{
		Name: "setnx", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key value", Run: setIfAbsent,
		Summary: "Gives a key a value unless it already has one.",
	},
	{
		Name: "setex", Arity: 4, Flags: grows, Keys: command.OneKey,
		Group: "string", Syntax: "key seconds value", Run: setExpiring(keyspace.Seconds),
		Summary: "Gives a key a value that lasts for some seconds.",
	},
	{
		Name: "psetex", Arity: 4, Flags: grows, Keys: command.OneKey,
		Group: "string", Syntax: "key milliseconds value", Run: setExpiring(keyspace.Milliseconds),
		Summary: "Gives a key a value that lasts for some milliseconds.",
	},
	{
		Name: "getset", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key value", Run: swap,
		Summary: "Gives a key a value, and returns the one that it had.",
	},
	{
		Name: "mset", Arity: -3, Flags: grows, Keys: pairedKeys,
		Group: "string", Syntax: "(key value)...", Run: setMany,
		Summary: "Gives several keys their values at one instant.",
	},
	{
		Name: "msetnx", Arity: -3, Flags: grows, Keys: pairedKeys,
		Group: "string", Syntax: "(key value)...", Run: setIfAbsent,
		Summary: "Gives several keys their values, unless any of them already has one.",
	},
	{
		Name: "incr", Arity: 2, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key", Run: increment,
		Summary: "Adds one to an integer, which is zero if absent.",
	},
	{
		Name: "decr", Arity: 2, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key", Run: decrement,
		Summary: "Takes one from an integer, which is zero if absent.",
	},
	{
		Name: "incrby", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key increment", Run: incrementBy,
		Summary: "Adds an amount to an integer, which is zero if absent.",
	},
	{
		Name: "decrby", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key decrement", Run: decrementBy,
		Summary: "Takes an amount from an integer, which is zero if absent.",
	},
	{
		Name: "incrbyfloat", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key increment", Run: incrementByFloat,
		Summary: "Adds an amount to a decimal number, which is zero if absent.",
	},
	{
		Name: "strlen", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key", Run: length,
		Summary: "Returns how many bytes a value has.",
	},
	{
		Name: "append", Arity: 3, Flags: grows | fast, Keys: command.OneKey,
		Group: "string", Syntax: "key value", Run: appendBytes,
		Summary: "Adds bytes to the end of a value, and returns its new length.",
	},
	{
		Name: "getrange", Arity: 4, Flags: reads, Keys: command.OneKey,
		Group: "string", Syntax: "key start end", Run: getRange,
		Summary: "Returns the bytes of a value from one offset to another, both included.",
	},
	{
		Name: "substr", Arity: 4, Flags: reads, Keys: command.OneKey,
		Group: "string", Syntax: "key start end", Run: getRange,
		Summary: "Does what GETRANGE does, under its older name.",
	},
	{
		Name: "setrange", Arity: 4, Flags: grows, Keys: command.OneKey,
		Group: "string", Syntax: "key offset value", Run: setRange,
		Summary: "Writes bytes into a value at an offset, and fills any gap with zero bytes.",
	},
	{
		Name: "lcs", Arity: -3, Flags: reads, Keys: command.TwoKeys,
		Group: "string", Syntax: "key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]", Run: lcs,
		Summary: "Returns the longest subsequence that two values share, its length, or where it lies.",
	},
}
