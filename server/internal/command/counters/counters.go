// Package counters has the commands on counters, which stand outside transactions.
package counters

import (
	"math"

	"github.com/txkv/txkv/server/internal/command"
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "counter", Arity: -2, Group: "account",
		Summary: "Works on counters, which take no locks and are never rolled back.",
		Class:   command.Plain,
	},
	{
		Name: "counter|add", Arity: -4, Flags: command.Write | command.Fast | command.DenyOOM, Group: "account",
		Syntax:  "name delta [MIN n] [MAX n]",
		Summary: "Adds to a counter and returns its new value, or nil if that would be out of bounds.",
		Class:   command.Standalone, Run: add,
	},
	{
		Name: "counter|get", Arity: 3, Flags: command.ReadOnly | command.Fast, Group: "account", Syntax: "name",
		Summary: "Returns a counter's value, which starts at 0.",
		Class:   command.Standalone, Run: get,
	},
	{
		Name: "counter|del", Arity: 3, Flags: command.Write | command.Fast, Group: "account", Syntax: "name",
		Summary: "Removes a counter, and returns 1 if there was one.",
		Class:   command.Standalone, Run: remove,
	},
}

func add(c *command.Call) error {
	delta, err := c.Int(3)
	low, high := int64(math.MinInt64), int64(math.MaxInt64)
	hasLow, hasHigh := false, false
	for i := 4; i < len(c.Args) && err == nil; i += 2 {
		switch hasValue := i+1 < len(c.Args); {
		case c.Is(i, "MIN") && hasValue && !hasLow:
			low, err = c.Int(i + 1)
			hasLow = true
		case c.Is(i, "MAX") && hasValue && !hasHigh:
			high, err = c.Int(i + 1)
			hasHigh = true
		default:
			err = command.ErrSyntax
		}
	}
	if err != nil {
		return err
	}
	if low > high {
		return command.Error("ERR MIN is greater than MAX")
	}
	n, added, err := c.Session.Counter(c.Args[2]).AddWithin(c.Context, delta, low, high)
	if added {
		c.Out.Int(n)
	} else {
		c.Out.Null()
	}
	return err
}

func get(c *command.Call) error {
	n, err := c.Session.Counter(c.Args[2]).Get()
	c.Out.Int(n)
	return err
}

func remove(c *command.Call) error {
	existed, err := c.Session.Counter(c.Args[2]).Delete(c.Context)
	c.Out.Bool(existed)
	return err
}
