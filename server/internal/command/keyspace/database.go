package keyspace

import (
	"math"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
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

func swap(c *command.Call) error {
	var databases [2]int
	for i, which := range []string{"first", "second"} {
		n, err := c.Int(1 + i)
		if err != nil || n < math.MinInt32 || n > math.MaxInt32 {
			return command.Error("ERR invalid " + which + " DB index")
		}
		databases[i] = int(n)
	}
	if min(databases[0], databases[1]) < 0 || max(databases[0], databases[1]) >= txn.Databases {
		return command.ErrNoDatabase
	}
	c.Out.OK()
	return backstage.Of(c.Tx.In(databases[0])).Swap(databases[1])
}
