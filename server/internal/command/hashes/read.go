package hashes

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func get(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	addValue(c, h, c.Args[2])
	return err
}

func getMany(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	c.Out.Array(len(c.Args) - 2)
	for _, field := range c.Args[2:] {
		addValue(c, h, field)
	}
	return err
}

func addValue(c *command.Call, h txn.Hash, field string) {
	if value, ok := h.Get(field); ok {
		c.Out.BulkString(value)
	} else {
		c.Out.Null()
	}
}

func exists(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	_, ok := h.Get(c.Args[2])
	c.Out.Bool(ok)
	return err
}

func length(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	c.Out.Int(int64(h.Len()))
	return err
}

func valueLength(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	value, _ := h.Get(c.Args[2])
	c.Out.Int(int64(len(value)))
	return err
}

func getAll(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	c.Out.Map(h.Len())
	for field, value := range h.All() {
		c.Out.BulkString(field)
		c.Out.BulkString(value)
	}
	return err
}

func listFields(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	c.Out.Array(h.Len())
	for field := range h.All() {
		c.Out.BulkString(field)
	}
	return err
}

func listValues(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	c.Out.Array(h.Len())
	for _, value := range h.All() {
		c.Out.BulkString(value)
	}
	return err
}

func randomFields(c *command.Call) error {
	sample, err := members.ParseSample(c, "WITHVALUES")
	if err != nil {
		return err
	}
	h, err := c.Tx.LookupHash(c.Args[1])
	if err != nil {
		return err
	}
	return sample.Reply(c, h.Len(), func(l members.Listing, i int) {
		if field, value := h.At(i); l.Add(c, field) {
			c.Out.BulkString(value)
		}
	})
}

func scan(c *command.Call) error {
	return members.Scan(c, c.Tx.LookupHash, txn.Hash.Scan, c.Out.BulkString)
}
