package keyspace

import (
	"github.com/txkv/txkv/internal/command"
	"github.com/txkv/txkv/txn"
)

// typeName is the one place that tells the types apart.
func typeName(e txn.Entry) string {
	if !e.Exists() {
		return "none"
	}
	return "string"
}

func reportType(c *command.Call) error {
	e, err := c.Tx.Lookup(c.Args[1])
	c.Out.Simple(typeName(e))
	return err
}

func countPresent(c *command.Call) error {
	var n int64
	for _, key := range c.Args[1:] {
		e, err := c.Tx.Lookup(key)
		if err != nil {
			return err
		}
		if e.Exists() {
			n++
		}
	}
	c.Out.Int(n)
	return nil
}

func deleteKeys(c *command.Call) error {
	var n int64
	for _, key := range c.Args[1:] {
		existed, err := c.Tx.Delete(key)
		if err != nil {
			return err
		}
		if existed {
			n++
		}
	}
	c.Out.Int(n)
	return nil
}
