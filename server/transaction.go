package server

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var transactionCommands = []connCommand{
	{serve: (*conn).begin, Spec: command.Spec{
		Name: "begin", Arity: -1, Class: command.Outside, Flags: command.Fast, Group: "transactions",
		Syntax:  "[READONLY] [PRIORITY n] [TIMEOUT ms]",
		Summary: "Starts a transaction whose commands run at once, or with READONLY a snapshot.",
	}},
	{serve: (*conn).commit, Spec: command.Spec{
		Name: "commit", Arity: 1, Class: command.Inside, Group: "transactions",
		Summary: "Ends the transaction and makes its writes take effect.",
	}},
	{serve: (*conn).rollback, Spec: command.Spec{
		Name: "rollback", Arity: -1, Class: command.Inside, Group: "transactions", Syntax: "[TO name]",
		Summary: "Ends the transaction and discards its writes, or goes back to a savepoint.",
	}},
	{serve: (*conn).savepoint, Spec: command.Spec{
		Name: "savepoint", Arity: 2, Class: command.Inside, Flags: command.Fast, Group: "transactions", Syntax: "name",
		Summary: "Marks a point in the transaction that ROLLBACK TO can return to.",
	}},
	{serve: (*conn).release, Spec: command.Spec{
		Name: "release", Arity: 2, Class: command.Inside, Flags: command.Fast, Group: "transactions", Syntax: "name",
		Summary: "Forgets a savepoint and the later ones, and keeps their writes.",
	}},
	{serve: (*conn).guard, Spec: command.Spec{
		Name: "tx", Arity: -3, Class: command.Immediate, Group: "transactions", Syntax: "name command [arg...]",
		Summary: "Runs a command only if this connection's open transaction has that name.",
	}},
}

// Neither error may simply tell the client to start again, since its first try
// may have committed.
const (
	errNoSuchName = command.Error("NOTX this connection has no open transaction of that name; " +
		"it has ended, or was on a connection that was lost; " + unknownOutcome)
	errNothingToCommit = command.Error("NOTX COMMIT needs a transaction; start one with BEGIN; " + unknownOutcome)

	unknownOutcome = "if an earlier COMMIT got no reply, its outcome is unknown, and only ONCE makes it safe to run again"
)

var errWatchedChanged = errors.New("a watched key has changed")

// openTx is a transaction from BEGIN. It stays, failed or not, until the client
// ends it, so that the rest of its commands can never commit by themselves.
type openTx struct {
	tx       *txn.Tx // nil if there is none
	readOnly bool
	named    bool
	name     string
}

func (c *conn) runInOpenTx(spec *command.Spec) error {
	tx := c.open.tx
	if spec.Name == "commit" || spec.Name == "rollback" {
		return c.carryOut()
	}
	if err := tx.Err(); err != nil {
		return err
	}
	switch {
	case spec.Class == command.Outside && (spec.Name == "exec" || spec.Name == "discard"):
		return c.carryOut()
	case spec.Class == command.Outside:
		return command.Error("ERR " + strings.ToUpper(spec.Name) + " inside BEGIN is not allowed")
	case c.open.readOnly && spec.Flags&command.Write != 0:
		return txn.ErrReadOnly
	case spec.Class == command.Data:
		return c.runHandler(tx.In(c.database), !c.open.readOnly)
	}
	backstage.Of(tx).Fail(nil) // which counts as activity
	if spec.Class == command.Inside {
		c.call.Tx = tx.In(c.database)
	}
	return c.carryOut()
}

func (c *conn) begin() (err error) {
	if c.multi.open {
		return c.multi.spoil(command.Error("ERR BEGIN inside MULTI is not allowed"))
	}
	opts, err := parseBegin(&c.call)
	if err != nil {
		return err
	}
	opts.Name = c.beginning
	tx, err := c.session.Begin(c.ctx, opts)
	if err != nil {
		return err
	}
	c.open = openTx{tx: tx, readOnly: opts.ReadOnly}
	c.out.OK()
	return nil
}

func parseBegin(call *command.Call) (opts txn.TxOptions, err error) {
	prioritized := false
	for i := 1; i < len(call.Args) && err == nil; i++ {
		switch hasValue := i+1 < len(call.Args); {
		case call.Is(i, "READONLY") && !opts.ReadOnly:
			opts.ReadOnly = true
		case call.Is(i, "TIMEOUT") && hasValue && opts.LockTimeout == 0:
			i++
			opts.LockTimeout, err = call.Timeout(i)
		case call.Is(i, "PRIORITY") && hasValue && !prioritized:
			i++
			n, err := call.Int(i)
			if err != nil || n < 0 || n > txn.MaxPriority {
				return opts, command.Error(fmt.Sprintf("ERR PRIORITY must be an integer from 0 to %d", txn.MaxPriority))
			}
			opts.Priority, prioritized = int(n), true
		default:
			err = command.ErrSyntax
		}
	}
	return opts, err
}

// watched reports whether the open transaction answers to a WATCH. A snapshot has
// no writes to guard, and leaves the watch for whatever follows it.
func (c *conn) watched() bool { return c.multi.watching && !c.open.readOnly }

// takeTx returns the open transaction, which the caller then ends.
func (c *conn) takeTx() *txn.Tx {
	if c.watched() {
		c.endMulti()
	}
	tx := c.open.tx
	c.open = openTx{}
	return tx
}

func (c *conn) abandonTx() error {
	if c.open.tx == nil {
		return nil
	}
	return c.takeTx().Rollback()
}

func (c *conn) commit() error {
	if tx := c.open.tx; c.watched() && tx.Err() == nil {
		if changed, err := backstage.Of(tx).WatchedChanged(); err != nil {
			return cmp.Or(c.abandonTx(), err)
		} else if changed {
			backstage.Of(tx).Fail(errWatchedChanged)
		}
	}
	c.out.OK()
	return c.takeTx().Commit()
}

func (c *conn) rollback() error {
	c.out.OK()
	switch args := c.call.Args; {
	case len(args) == 1:
		return c.takeTx().Rollback()
	case len(args) == 3 && c.call.Is(1, "TO"):
		return c.open.tx.RollbackTo(args[2])
	}
	return command.ErrSyntax
}

func (c *conn) savepoint() error {
	c.out.OK()
	return c.open.tx.Savepoint(c.call.Args[1])
}

func (c *conn) release() error {
	c.out.OK()
	return c.open.tx.Release(c.call.Args[1])
}

// guard is TX, which protects a transaction from clients that reconnect, or
// swap connections, without telling the program.
func (c *conn) guard() error {
	name, args := c.call.Args[1], c.call.Args[2:]
	if c.multi.open {
		return c.multi.spoil(command.Error("ERR TX inside MULTI is not allowed"))
	}
	if c.call.Is(2, "BEGIN") {
		return c.beginNamed(name, args)
	}
	if !c.open.named || c.open.name != name {
		return errNoSuchName
	}
	spec, err := c.server.commands.Resolve(args)
	if err != nil {
		return err
	}
	if spec.Name == "tx" {
		return command.Error("ERR TX calls can not be nested")
	}
	return c.run(spec, args)
}

func (c *conn) beginNamed(name string, args []string) error {
	if len(name) > txn.MaxKeyBytes {
		return command.Error(fmt.Sprintf("TOOBIG a transaction's name is limited to %d bytes", txn.MaxKeyBytes))
	}
	c.beginning = strings.Clone(name)
	defer func() { c.beginning = "" }()
	if err := c.execute(new(c.server.request(args))); err != nil {
		return err
	}
	c.open.named, c.open.name = true, c.beginning
	return nil
}
