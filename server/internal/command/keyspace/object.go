package keyspace

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var secondIsKey = command.Keys{First: 2, Last: 2, Step: 1}

// ObjectCommands declares the commands that say how a key is stored.
var ObjectCommands = []command.Spec{
	{Name: "object", Arity: -2, Group: "generic", Summary: "Describes how a key is stored."},
	{
		Name: "object|encoding", Arity: 3, Flags: reads, Keys: secondIsKey,
		Group: "generic", Syntax: "key", Run: ifPresent(reportEncoding),
		Summary: "Returns the nearest of Redis's names for the form of a value, or nil if the key is absent.",
	},
	{
		Name: "object|refcount", Arity: 3, Flags: reads, Keys: secondIsKey,
		Group: "generic", Syntax: "key", Run: ifPresent(reportOneReference),
		Summary: "Returns 1, since references are not counted, or nil if the key is absent.",
	},
	{
		Name: "object|idletime", Arity: 3, Flags: reads, Keys: secondIsKey,
		Group: "generic", Syntax: "key", Run: untracked(errNoIdleTime),
		Summary: "Fails, since no access times are kept, or returns nil if the key is absent.",
	},
	{
		Name: "object|freq", Arity: 3, Flags: reads, Keys: secondIsKey,
		Group: "generic", Syntax: "key", Run: untracked(errNoFrequency),
		Summary: "Fails, since accesses are not counted, or returns nil if the key is absent.",
	},
	{Name: "memory", Arity: -2, Group: "server", Summary: "Describes the use of memory."},
	{
		Name: "memory|usage", Arity: -3, Flags: reads, Keys: secondIsKey,
		Group: "server", Syntax: "key [SAMPLES count]", Run: memoryUsage,
		Summary: "Returns the bytes that a key counts for against the memory limit. SAMPLES changes nothing.",
	},
}

const (
	errNoIdleTime  = command.Error("ERR idle time is not tracked, since no key is ever evicted")
	errNoFrequency = command.Error("ERR An LFU maxmemory policy is not selected, access frequency not tracked. " +
		"Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.")
)

// ifPresent makes a subcommand that replies with a null if its key is absent.
func ifPresent(report func(*command.Call, txn.Entry) error) func(*command.Call) error {
	return func(c *command.Call) error {
		e, err := c.Tx.Lookup(c.Args[2])
		if err != nil || !e.Exists() {
			c.Out.Null()
			return err
		}
		return report(c, e)
	}
}

func untracked(err error) func(*command.Call) error {
	return ifPresent(func(*command.Call, txn.Entry) error { return err })
}

// encodings are Redis's forms for large values, since txkv has none for small ones.
var encodings = map[txn.Kind]string{
	txn.KindString: "raw", txn.KindHash: "hashtable", txn.KindList: "quicklist",
	txn.KindSet: "hashtable", txn.KindSortedSet: "skiplist",
}

func reportEncoding(c *command.Call, e txn.Entry) error {
	if _, isInt := e.Int(); isInt {
		c.Out.BulkString("int")
	} else {
		c.Out.BulkString(encodings[e.Kind()])
	}
	return nil
}

func reportOneReference(c *command.Call, _ txn.Entry) error {
	c.Out.Int(1)
	return nil
}

func memoryUsage(c *command.Call) error {
	for i := 3; i < len(c.Args); i += 2 {
		if !c.Is(i, "SAMPLES") || i+1 == len(c.Args) {
			return command.ErrSyntax
		}
		if samples, err := c.Int(i + 1); err != nil {
			return err
		} else if samples < 0 {
			return command.ErrSyntax
		}
	}
	return ifPresent(reportBytes)(c)
}

func reportBytes(c *command.Call, e txn.Entry) error {
	c.Out.Int(backstage.Of(c.Tx).Footprint(e))
	return nil
}
