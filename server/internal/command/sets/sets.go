// Package sets has Redis's set commands.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package sets

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
)

const (
	reads  = command.ReadOnly
	writes = command.Write
	grows  = command.Write | command.DenyOOM
	fast   = command.Fast
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "sadd", Arity: -3, Flags: grows | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key member...", Run: add,
		Summary: "Adds members, and returns how many are new.",
	},
	{
		Name: "srem", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key member...", Run: remove,
		Summary: "Removes members, and returns how many were present.",
	},
	{
		Name: "smove", Arity: 4, Flags: writes | fast, Keys: command.TwoKeys,
		Group: "set", Syntax: "source destination member", Run: move,
		Summary: "Moves a member from one set to another.",
	},
	{
		Name: "scard", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key", Run: size,
		Summary: "Returns how many members a set has.",
	},
	{
		Name: "sismember", Arity: 3, Flags: reads | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key member", Run: has,
		Summary: "Returns whether a member is present.",
	},
	{
		Name: "smismember", Arity: -3, Flags: reads | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key member...", Run: hasEach,
		Summary: "Returns whether each of several members is present.",
	},
	{
		Name: "smembers", Arity: 2, Flags: reads, Keys: command.OneKey,
		Group: "set", Syntax: "key", Run: list,
		Summary: "Returns every member.",
	},
	{
		Name: "spop", Arity: -2, Flags: writes | fast, Keys: command.OneKey,
		Group: "set", Syntax: "key [count]", Run: pop,
		Summary: "Takes members picked at random.",
	},
	{
		Name: "srandmember", Arity: -2, Flags: reads, Keys: command.OneKey,
		Group: "set", Syntax: "key [count]", Run: randomMembers,
		Summary: "Returns members picked at random, with repeats if the count is negative.",
	},
	{
		Name: "sscan", Arity: -3, Flags: reads, Keys: command.OneKey,
		Group: "set", Syntax: "key cursor [MATCH pattern] [COUNT count]", Run: scan,
		Summary: "Returns some members, and a cursor from which to get more.",
	},
	{
		Name: "sunion", Arity: -2, Flags: reads, Keys: command.AllKeys,
		Group: "set", Syntax: "key...", Run: combine(union),
		Summary: "Returns the members that are in any of the sets.",
	},
	{
		Name: "sunionstore", Arity: -3, Flags: grows, Keys: command.AllKeys,
		Group: "set", Syntax: "destination key...", Run: combineAndStore(union),
		Summary: "Stores what SUNION would return, and returns its size.",
	},
	{
		Name: "sinter", Arity: -2, Flags: reads, Keys: command.AllKeys,
		Group: "set", Syntax: "key...", Run: combine(intersection),
		Summary: "Returns the members that are in all of the sets.",
	},
	{
		Name: "sinterstore", Arity: -3, Flags: grows, Keys: command.AllKeys,
		Group: "set", Syntax: "destination key...", Run: combineAndStore(intersection),
		Summary: "Stores what SINTER would return, and returns its size.",
	},
	{
		Name: "sintercard", Arity: -3, Flags: reads, Keys: members.CountedKeys,
		Group: "set", Syntax: "numkeys key... [LIMIT limit]", Run: countIntersection,
		Summary: "Counts what SINTER would return, up to a limit.",
	},
	{
		Name: "sdiff", Arity: -2, Flags: reads, Keys: command.AllKeys,
		Group: "set", Syntax: "key...", Run: combine(difference),
		Summary: "Returns the members of the first set that are in none of the others.",
	},
	{
		Name: "sdiffstore", Arity: -3, Flags: grows, Keys: command.AllKeys,
		Group: "set", Syntax: "destination key...", Run: combineAndStore(difference),
		Summary: "Stores what SDIFF would return, and returns its size.",
	},
}
