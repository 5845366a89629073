package server

import (
	"math"

	"github.com/txkv/txkv/server/internal/command"
)

var counterCommands = []entry{
	{Spec: command.Spec{
		Name: "counter", Arity: -2, Group: "account",
		Summary: "Works on counters, which take no locks and are never rolled back.",
	}},
	{class: standalone, serve: (*conn).counterAdd, Spec: command.Spec{
		Name: "counter|add", Arity: -4, Flags: command.Write | command.Fast | command.DenyOOM, Group: "account",
		Syntax:  "name delta [MIN n] [MAX n]",
		Summary: "Adds to a counter and returns its new value, or nil if that would be out of bounds.",
	}},
	{class: standalone, serve: (*conn).counterGet, Spec: command.Spec{
		Name: "counter|get", Arity: 3, Flags: command.ReadOnly | command.Fast, Group: "account", Syntax: "name",
		Summary: "Returns a counter's value, which starts at 0.",
	}},
	{class: standalone, serve: (*conn).counterDel, Spec: command.Spec{
		Name: "counter|del", Arity: 3, Flags: command.Write | command.Fast, Group: "account", Syntax: "name",
		Summary: "Removes a counter, and returns 1 if there was one.",
	}},
}

func (c *conn) counterAdd() error {
	call := &c.call
	delta, err := call.Int(3)
	low, high := int64(math.MinInt64), int64(math.MaxInt64)
	hasLow, hasHigh := false, false
	for i := 4; i < len(call.Args) && err == nil; i += 2 {
		switch hasValue := i+1 < len(call.Args); {
		case call.Is(i, "MIN") && hasValue && !hasLow:
			low, err = call.Int(i + 1)
			hasLow = true
		case call.Is(i, "MAX") && hasValue && !hasHigh:
			high, err = call.Int(i + 1)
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
	n, added, err := c.session.Counter(call.Args[2]).AddWithin(c.ctx, delta, low, high)
	if added {
		c.out.Int(n)
	} else {
		c.out.Null()
	}
	return err
}

func (c *conn) counterGet() error {
	n, err := c.session.Counter(c.call.Args[2]).Get()
	c.out.Int(n)
	return err
}

func (c *conn) counterDel() error {
	existed, err := c.session.Counter(c.call.Args[2]).Delete(c.ctx)
	c.out.Bool(existed)
	return err
}
