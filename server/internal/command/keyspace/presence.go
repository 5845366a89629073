package keyspace

import "github.com/txkv/txkv/server/internal/command"

func reportType(c *command.Call) error {
	e, err := c.Tx.Lookup(c.Args[1])
	c.Out.Simple(e.Kind().String())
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
