// Package lists has Redis's list commands.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package lists

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
)

const (
	reads  = command.ReadOnly
	writes = command.Write
	grows  = command.Write | command.DenyOOM
	blocks = command.Blocking
	fast   = command.Fast
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "lpush", Arity: -3, Flags: grows | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key element...", Run: push(left),
		Summary: "Adds elements at the head, one by one, and returns the new length.",
	},
	{
		Name: "rpush", Arity: -3, Flags: grows | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key element...", Run: push(right),
		Summary: "Adds elements at the tail, and returns the new length.",
	},
	{
		Name: "lpushx", Arity: -3, Flags: grows | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key element...", Run: pushIfPresent(left),
		Summary: "Does what LPUSH does, unless the list is absent.",
	},
	{
		Name: "rpushx", Arity: -3, Flags: grows | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key element...", Run: pushIfPresent(right),
		Summary: "Does what RPUSH does, unless the list is absent.",
	},
	{
		Name: "lpop", Arity: -2, Flags: writes | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key [count]", Run: pop(left),
		Summary: "Takes elements from the head.",
	},
	{
		Name: "rpop", Arity: -2, Flags: writes | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key [count]", Run: pop(right),
		Summary: "Takes elements from the tail.",
	},
	{
		Name: "blpop", Arity: -3, Flags: writes | blocks, Keys: members.KeysThenTimeout,
		Group: "list", Syntax: "key... timeout", Run: blockingPop(left),
		Summary: "Takes the head of the first list that has one, and waits if none has.",
	},
	{
		Name: "brpop", Arity: -3, Flags: writes | blocks, Keys: members.KeysThenTimeout,
		Group: "list", Syntax: "key... timeout", Run: blockingPop(right),
		Summary: "Takes the tail of the first list that has one, and waits if none has.",
	},
	{
		Name: "lmpop", Arity: -4, Flags: writes, Keys: members.CountedKeys,
		Group: "list", Syntax: "numkeys key... (LEFT | RIGHT) [COUNT count]", Run: multiPop,
		Summary: "Takes elements from one end of the first list that has any.",
	},
	{
		Name: "blmpop", Arity: -5, Flags: writes | blocks, Keys: members.TimeoutThenCountedKeys,
		Group: "list", Syntax: "timeout numkeys key... (LEFT | RIGHT) [COUNT count]", Run: multiPop,
		Summary: "Does what LMPOP does, and waits if no list has any.",
	},
	{
		Name: "lmove", Arity: 5, Flags: grows, Keys: command.TwoKeys,
		Group: "list", Syntax: "source destination (LEFT | RIGHT) (LEFT | RIGHT)", Run: move,
		Summary: "Moves an element from an end of one list to an end of another, and returns it.",
	},
	{
		Name: "blmove", Arity: 6, Flags: grows | blocks, Keys: command.TwoKeys,
		Group: "list", Syntax: "source destination (LEFT | RIGHT) (LEFT | RIGHT) timeout", Run: blockingMove,
		Summary: "Does what LMOVE does, and waits if the source is absent.",
	},
	{
		Name: "rpoplpush", Arity: 3, Flags: grows, Keys: command.TwoKeys,
		Group: "list", Syntax: "source destination", Run: route{right, left}.move,
		Summary: "Does what LMOVE does with RIGHT LEFT.",
	},
	{
		Name: "brpoplpush", Arity: 4, Flags: grows | blocks, Keys: command.TwoKeys,
		Group: "list", Syntax: "source destination timeout", Run: route{right, left}.awaitAndMove,
		Summary: "Does what BLMOVE does with RIGHT LEFT.",
	},
	{
		Name: "llen", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "list", Syntax: "key", Run: length,
		Summary: "Returns how many elements a list has.",
	},
	{
		Name: "lindex", Arity: 3, Flags: reads, Keys: command.OneKey,
		Group: "list", Syntax: "key index", Run: get,
		Summary: "Returns the element at an index, or nil if there is none.",
	},
	{
		Name: "lset", Arity: 4, Flags: grows, Keys: command.OneKey,
		Group: "list", Syntax: "key index element", Run: set,
		Summary: "Replaces the element at an index.",
	},
	{
		Name: "lrange", Arity: 4, Flags: reads, Keys: command.OneKey,
		Group: "list", Syntax: "key start stop", Run: getRange,
		Summary: "Returns the elements from one index to another, both included.",
	},
	{
		Name: "ltrim", Arity: 4, Flags: writes, Keys: command.OneKey,
		Group: "list", Syntax: "key start stop", Run: trim,
		Summary: "Keeps only the elements from one index to another, both included.",
	},
	{
		Name: "linsert", Arity: 5, Flags: grows, Keys: command.OneKey,
		Group: "list", Syntax: "key (BEFORE | AFTER) pivot element", Run: insert,
		Summary: "Adds an element beside the first that equals the pivot.",
	},
	{
		Name: "lrem", Arity: 4, Flags: writes, Keys: command.OneKey,
		Group: "list", Syntax: "key count element", Run: remove,
		Summary: "Removes up to count equal elements: from the tail if it is negative, and all if it is 0.",
	},
	{
		Name: "lpos", Arity: -3, Flags: reads, Keys: command.OneKey,
		Group: "list", Syntax: "key element [RANK rank] [COUNT num-matches] [MAXLEN len]", Run: position,
		Summary: "Returns the indexes at which an element is found.",
	},
}
