// Package keyspace has the commands that work on keys of any type.
//
// Each checks its arguments in the order that Redis does, since that decides
// which error a command with several mistakes gets.
package keyspace

import "github.com/txkv/txkv/server/internal/command"

const (
	reads  = command.ReadOnly
	writes = command.Write
	fast   = command.Fast
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "del", Arity: -2, Flags: writes, Keys: command.AllKeys,
		Group: "generic", Syntax: "key...", Run: deleteKeys,
		Summary: "Deletes keys, and returns how many were present.",
	},
	{
		Name: "unlink", Arity: -2, Flags: writes | fast, Keys: command.AllKeys,
		Group: "generic", Syntax: "key...", Run: deleteKeys,
		Summary: "Deletes keys, just as DEL does.",
	},
	{
		Name: "exists", Arity: -2, Flags: reads | fast, Keys: command.AllKeys,
		Group: "generic", Syntax: "key...", Run: countPresent,
		Summary: "Returns how many of some keys are present, counting repeats.",
	},
	{
		Name: "touch", Arity: -2, Flags: reads | fast, Keys: command.AllKeys,
		Group: "generic", Syntax: "key...", Run: countPresent,
		Summary: "Counts keys as EXISTS does, since no access times are kept.",
	},
	{
		Name: "type", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: reportType,
		Summary: "Returns the type of a key's value, or none if it is absent.",
	},
	{
		Name: "rename", Arity: 3, Flags: writes, Keys: command.TwoKeys,
		Group: "generic", Syntax: "key newkey", Run: rename,
		Summary: "Moves a value and its deadline to another key, replacing what was there.",
	},
	{
		Name: "renamenx", Arity: 3, Flags: writes | fast, Keys: command.TwoKeys,
		Group: "generic", Syntax: "key newkey", Run: renameIfAbsent,
		Summary: "Moves a value and its deadline to another key, unless that is present.",
	},
	{
		Name: "copy", Arity: -3, Flags: writes | command.DenyOOM, Keys: command.TwoKeys,
		Group: "generic", Syntax: "source destination [DB destination-db] [REPLACE]", Run: copyKey,
		Summary: "Copies a value and its deadline to another key, in any database.",
	},
	{
		Name: "move", Arity: 3, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key db", Run: move,
		Summary: "Moves a key to another database, unless it is present there.",
	},
	{
		Name: "keys", Arity: 2, Flags: reads,
		Group: "generic", Syntax: "pattern", Run: listKeys,
		Summary: "Returns the keys that match a pattern, in order.",
	},
	{
		Name: "scan", Arity: -2, Flags: reads,
		Group: "generic", Syntax: "cursor [MATCH pattern] [COUNT count] [TYPE type]", Run: scan,
		Summary: "Returns some of the keys, and a cursor from which to get more.",
	},
	{
		Name: "randomkey", Arity: 1, Flags: reads,
		Group: "generic", Run: randomKey,
		Summary: "Returns a key picked at random, or nil if there are none.",
	},
	{
		Name: "range", Arity: -3, Flags: reads,
		Group: "generic", Syntax: "min max [REV] [LIMIT n] [WITHVALUES]", Run: listRange,
		Summary: "Returns the keys between two bounds, in order, at one instant.",
	},
	{
		Name: "expire", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key seconds [NX | XX | GT | LT]", Run: expire(Seconds),
		Summary: "Has a key expire after some seconds.",
	},
	{
		Name: "pexpire", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key milliseconds [NX | XX | GT | LT]", Run: expire(Milliseconds),
		Summary: "Has a key expire after some milliseconds.",
	},
	{
		Name: "expireat", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key unix-time-seconds [NX | XX | GT | LT]", Run: expire(UnixSeconds),
		Summary: "Has a key expire at a Unix time in seconds.",
	},
	{
		Name: "pexpireat", Arity: -3, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key unix-time-milliseconds [NX | XX | GT | LT]", Run: expire(UnixMilliseconds),
		Summary: "Has a key expire at a Unix time in milliseconds.",
	},
	{
		Name: "ttl", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: reportDeadline(Seconds),
		Summary: "Returns the seconds that a key has left: -1 if there is no limit, -2 if it is absent.",
	},
	{
		Name: "pttl", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: reportDeadline(Milliseconds),
		Summary: "Returns the milliseconds that a key has left: -1 if there is no limit, -2 if it is absent.",
	},
	{
		Name: "expiretime", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: reportDeadline(UnixSeconds),
		Summary: "Returns a key's deadline in Unix seconds: -1 if it has none, -2 if it is absent.",
	},
	{
		Name: "pexpiretime", Arity: 2, Flags: reads | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: reportDeadline(UnixMilliseconds),
		Summary: "Returns a key's deadline in Unix milliseconds: -1 if it has none, -2 if it is absent.",
	},
	{
		Name: "persist", Arity: 2, Flags: writes | fast, Keys: command.OneKey,
		Group: "generic", Syntax: "key", Run: persist,
		Summary: "Removes a key's deadline.",
	},
	{
		Name: "dbsize", Arity: 1, Flags: reads | fast,
		Group: "server", Run: size,
		Summary: "Returns how many keys this database has.",
	},
	{
		Name: "swapdb", Arity: 3, Flags: writes | fast, // as Redis declares it
		Group: "server", Syntax: "index1 index2", Run: swap,
		Summary: "Exchanges the keys, ledgers and transfer ids of two databases, by rewriting all but the ids. Counters stay.",
	},
	{
		Name: "flushdb", Arity: -1, Flags: writes,
		Group: "server", Syntax: "[ASYNC | SYNC]", Run: flush,
		Summary: "Empties this database of keys, ledgers, transfer ids and counters.",
	},
	{
		Name: "flushall", Arity: -1, Flags: writes,
		Group: "server", Syntax: "[ASYNC | SYNC]", Run: flushAll,
		Summary: "Empties every database of keys, ledgers, transfer ids and counters.",
	},
}
