// Package clock has the operator's commands on the store's clock.
package clock

import (
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "clock", Arity: -2, Group: "server", Class: command.Plain,
		Summary: "Works on the store's clock, which judges deadlines.",
	},
	{
		Name: "clock|sync", Arity: 2, Flags: command.Write | command.Admin, Group: "server", Class: command.Outside, Run: synchronize,
		Summary: "Sets the store's clock to the system's, and returns the milliseconds that it moved. If it goes back, each key keeps the time that it had left.",
	},
}

func synchronize(c *command.Call) error {
	var moved time.Duration
	err := c.Session.Run(c.Context, txn.TxOptions{}, func(tx *txn.Tx) (err error) {
		moved, err = backstage.Of(tx).SyncClock()
		return err
	})
	if err != nil {
		return err
	}
	c.Out.Int(moved.Milliseconds())
	return c.Session.Sync()
}
