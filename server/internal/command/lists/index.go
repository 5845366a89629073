package lists

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func length(c *command.Call) error {
	l, err := c.Tx.LookupList(c.Args[1])
	c.Out.Int(int64(l.Len()))
	return err
}

// parseIndex parses argument 2, and reports whether l has such an element.
func parseIndex(c *command.Call, l txn.List) (i int, ok bool, err error) {
	n, err := c.Int(2)
	if n < 0 {
		n += int64(l.Len())
	}
	return int(n), err == nil && 0 <= n && n < int64(l.Len()), err
}

func get(c *command.Call) error {
	l, err := c.Tx.LookupList(c.Args[1])
	if l.Len() == 0 {
		c.Out.Null()
		return err
	}
	i, ok, err := parseIndex(c, l)
	if ok {
		c.Out.BulkString(l.At(i))
	} else {
		c.Out.Null()
	}
	return err
}

func set(c *command.Call) error {
	l, err := c.Tx.LookupList(c.Args[1])
	if err != nil {
		return err
	}
	if l.Len() == 0 {
		return command.Error("ERR no such key")
	}
	i, ok, err := parseIndex(c, l)
	if err != nil {
		return err
	}
	if !ok {
		return command.Error("ERR index out of range")
	}
	c.Out.OK()
	return c.Tx.Store(c.Args[1], l.With(i, c.Args[3]))
}

// lookupRange parses "key start stop". The range that it returns excludes stop.
func lookupRange(c *command.Call) (l txn.List, start, stop int, err error) {
	indexes, err := members.ParseIndexes(c, 2)
	if err != nil {
		return l, 0, 0, err
	}
	l, err = c.Tx.LookupList(c.Args[1])
	start, stop = indexes.Within(l.Len())
	return l, start, stop, err
}

func getRange(c *command.Call) error {
	l, start, stop, err := lookupRange(c)
	c.Out.Array(stop - start)
	for element := range l.Ascend(start, stop) {
		c.Out.BulkString(element)
	}
	return err
}

func trim(c *command.Call) error {
	l, start, stop, err := lookupRange(c)
	c.Out.OK()
	if l.Len() == 0 {
		return err
	}
	if stop-start == l.Len() {
		// Redis breaks a WATCH even when there is nothing to trim.
		l = l.With(0, l.At(0))
	}
	return c.Tx.Store(c.Args[1], l.Delete(stop, l.Len()).Delete(0, start))
}
