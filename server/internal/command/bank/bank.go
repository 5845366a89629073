// Package bank has the commands for accounts: transfers, totals, ledgers, and
// waiting for a balance.
package bank

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Commands declares the family.
var Commands = []command.Spec{
	{
		Name: "transfer", Arity: -4, Flags: command.Write | command.Fast | command.Blocking, Keys: command.TwoKeys,
		Group: "account", Syntax: "from to amount [FLOOR n] [ID id] [WAIT ms]", Run: transfer,
		Summary: "Moves an amount between two accounts, and returns both new balances.",
	},
	{
		Name: "total", Arity: -2, Flags: command.ReadOnly,
		Group: "account", Syntax: "prefix [SCAN]", Run: total,
		Summary: "Returns the exact sum, at one instant, of the keys that start with a prefix.",
	},
	{
		Name: "await", Arity: -4, Flags: command.ReadOnly | command.Blocking, Keys: command.OneKey,
		Group: "account", Syntax: "key (EQ | NE | LT | LE | GT | GE) n [TIMEOUT ms]", Run: await,
		Summary: "Waits until an integer compares with a number, and returns it, or nil on timeout.",
	},
	{Name: "ledger", Arity: -2, Group: "account", Summary: "Declares rules for the accounts under a prefix."},
	{
		Name: "ledger|create", Arity: -3, Flags: command.Write | command.DenyOOM,
		Group: "account", Syntax: "prefix [FLOOR n]", Run: createLedger,
		Summary: "Keeps the keys under a prefix integers, not below a floor, with no expiry and a running total.",
	},
	{
		Name: "ledger|drop", Arity: 3, Flags: command.Write,
		Group: "account", Syntax: "prefix", Run: dropLedger,
		Summary: "Lifts a ledger's rules, and leaves its keys.",
	},
	{
		Name: "ledger|list", Arity: 2, Flags: command.ReadOnly,
		Group: "account", Run: listLedgers,
		Summary: "Returns the prefix and floor of each ledger.",
	},
}

func transfer(c *command.Call) error {
	amount, err := c.Int(3)
	if err != nil {
		return err
	}
	var opts txn.TransferOptions
	for i := 4; i < len(c.Args) && err == nil; i += 2 {
		switch {
		case i+1 == len(c.Args):
			err = command.ErrSyntax
		case c.Is(i, "FLOOR") && !opts.HasFloor:
			opts.Floor, err = c.Int(i + 1)
			opts.HasFloor = true
		case c.Is(i, "ID") && opts.ID == "":
			if opts.ID = c.Args[i+1]; opts.ID == "" {
				err = command.Error("ERR a transfer id cannot be empty")
			}
		case c.Is(i, "WAIT") && opts.Wait == 0:
			opts.Wait, err = c.Timeout(i + 1)
		default:
			err = command.ErrSyntax
		}
	}
	if err != nil {
		return err
	}
	left, err := c.Tx.TransferWith(c.Args[1], c.Args[2], amount, opts)
	c.Out.Array(2)
	c.Out.Int(left.From)
	c.Out.Int(left.To)
	return err
}

func total(c *command.Call) error {
	add := c.Tx.Total
	if len(c.Args) == 3 && c.Is(2, "SCAN") {
		add = c.Tx.Recount
	} else if len(c.Args) > 2 {
		return command.ErrSyntax
	}
	sum, err := add(c.Args[1])
	c.Out.Int(sum)
	return err
}

var comparisons = map[string]txn.Comparison{
	"EQ": txn.Equal, "NE": txn.NotEqual,
	"LT": txn.Less, "LE": txn.LessOrEqual,
	"GT": txn.Greater, "GE": txn.GreaterOrEqual,
}

func await(c *command.Call) error {
	var op txn.Comparison
	for token, comparison := range comparisons {
		if c.Is(2, token) {
			op = comparison
		}
	}
	if op == 0 {
		return command.Error("ERR the comparison must be EQ, NE, LT, LE, GT or GE")
	}
	target, err := c.Int(3)
	if err != nil {
		return err
	}
	timeout := txn.Forever
	if len(c.Args) == 6 && c.Is(4, "TIMEOUT") {
		if timeout, err = c.Timeout(5); err != nil {
			return err
		}
	} else if len(c.Args) > 4 {
		return command.ErrSyntax
	}
	n, met, err := c.Tx.Await(c.Args[1], op, target, timeout)
	if met {
		c.Out.Int(n)
	} else {
		c.Out.Null()
	}
	return err
}

func createLedger(c *command.Call) (err error) {
	l := txn.Ledger{Prefix: c.Args[2]}
	if len(c.Args) == 5 && c.Is(3, "FLOOR") {
		if l.Floor, err = c.Int(4); err != nil {
			return err
		}
	} else if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	c.Out.OK()
	return c.Tx.CreateLedger(l)
}

func dropLedger(c *command.Call) error {
	c.Out.OK()
	return c.Tx.DropLedger(c.Args[2])
}

func listLedgers(c *command.Call) error {
	ledgers, err := c.Tx.Ledgers()
	c.Out.Array(len(ledgers))
	for _, l := range ledgers {
		c.Out.Map(2)
		c.Out.BulkString("prefix")
		c.Out.BulkString(l.Prefix)
		c.Out.BulkString("floor")
		c.Out.Int(l.Floor)
	}
	return err
}
