// Package retries has the commands that make a whole transaction safe to send again.
package retries

import "github.com/txkv/txkv/server/internal/command"

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "once", Arity: 2, Flags: command.Write | command.DenyOOM | command.Fast | command.Enclosed,
		Group: "transactions", Syntax: "id", Run: once,
		Summary: "Commits an id with the transaction, or undoes the transaction if that id has committed before.",
	},
	{
		Name: "committed", Arity: 2, Flags: command.ReadOnly | command.Fast | command.Locking,
		Group: "transactions", Syntax: "id", Run: committed,
		Summary: "Returns 1 if a ONCE or a transfer with that id has committed, after waiting for a transaction that has it.",
	},
}

func once(c *command.Call) error {
	c.Out.OK()
	return c.Tx.Once(c.Args[1])
}

func committed(c *command.Call) error {
	done, err := c.Tx.Committed(c.Args[1])
	c.Out.Bool(done)
	return err
}
