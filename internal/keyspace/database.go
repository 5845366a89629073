package keyspace

import (
	"github.com/txkv/txkv/internal/command"
	"github.com/txkv/txkv/txn"
)

func size(c *command.Call) error {
	n, err := c.Tx.Len()
	c.Out.Int(n)
	return err
}

func flush(c *command.Call) error { return clearDatabases(c, c.Database, c.Database) }

func flushAll(c *command.Call) error { return clearDatabases(c, 0, txn.Databases-1) }

// clearDatabases treats ASYNC as SYNC: the collector frees the memory either way.
func clearDatabases(c *command.Call, first, last int) error {
	if len(c.Args) > 2 || len(c.Args) == 2 && !c.Is(1, "ASYNC") && !c.Is(1, "SYNC") {
		return command.ErrSyntax
	}
	for database := first; database <= last; database++ {
		if err := c.Tx.In(database).Clear(); err != nil {
			return err
		}
	}
	c.Out.OK()
	return nil
}
