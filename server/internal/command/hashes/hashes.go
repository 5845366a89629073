// Package hashes has Redis's hash commands.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package hashes

import "github.com/txkv/txkv/server/internal/command"

const (
	reads  = command.ReadOnly
	writes = command.Write
	grows  = command.Write | command.DenyOOM
	fast   = command.Fast
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "hset", Arity: -4, Flags: grows | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key (field value)...", Run: set,
		Summary: "Gives fields their values, and returns how many are new.",
	},
	{
		Name: "hmset", Arity: -4, Flags: grows | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key (field value)...", Run: setMany,
		Summary: "Does what HSET does, but replies OK.",
	},
	{
		Name: "hsetnx", Arity: 4, Flags: grows | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field value", Run: setIfAbsent,
		Summary: "Gives a field a value unless it already has one.",
	},
	{
		Name: "hget", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field", Run: get,
		Summary: "Returns a field's value, or nil if it is absent.",
	},
	{
		Name: "hmget", Arity: -3, Flags: reads | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field...", Run: getMany,
		Summary: "Returns the values of several fields.",
	},
	{
		Name: "hgetall", Arity: 2, Flags: reads, Keys: command.OneKey,
		Group: "hash", Syntax: "key", Run: getAll,
		Summary: "Returns every field with its value.",
	},
	{
		Name: "hkeys", Arity: 2, Flags: reads, Keys: command.OneKey,
		Group: "hash", Syntax: "key", Run: listFields,
		Summary: "Returns every field.",
	},
	{
		Name: "hvals", Arity: 2, Flags: reads, Keys: command.OneKey,
		Group: "hash", Syntax: "key", Run: listValues,
		Summary: "Returns every value.",
	},
	{
		Name: "hdel", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field...", Run: deleteFields,
		Summary: "Deletes fields, and returns how many were present.",
	},
	{
		Name: "hexists", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field", Run: exists,
		Summary: "Returns whether a field is present.",
	},
	{
		Name: "hlen", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key", Run: length,
		Summary: "Returns how many fields a hash has.",
	},
	{
		Name: "hstrlen", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field", Run: valueLength,
		Summary: "Returns how many bytes a field's value has.",
	},
	{
		Name: "hincrby", Arity: 4, Flags: grows | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field increment", Run: incrementBy,
		Summary: "Adds an amount to a field's integer, which is zero if absent.",
	},
	{
		Name: "hincrbyfloat", Arity: 4, Flags: grows | fast, Keys: command.OneKey,
		Group: "hash", Syntax: "key field increment", Run: incrementByFloat,
		Summary: "Adds an amount to a field's decimal number, which is zero if absent.",
	},
	{
		Name: "hrandfield", Arity: -2, Flags: reads, Keys: command.OneKey,
		Group: "hash", Syntax: "key [count [WITHVALUES]]", Run: randomFields,
		Summary: "Returns fields picked at random, with repeats if the count is negative.",
	},
	{
		Name: "hscan", Arity: -3, Flags: reads, Keys: command.OneKey,
		Group: "hash", Syntax: "key cursor [MATCH pattern] [COUNT count]", Run: scan,
		Summary: "Returns some fields with their values, and a cursor from which to get more.",
	},
}
