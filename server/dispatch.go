package server

import (
	"errors"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var errNotRedis = errors.New("the client is speaking HTTP")

// dispatch runs one command from the client, and finishes its reply.
func (c *conn) dispatch(r *request) {
	c.current = nil
	queueing, inTx := c.multi.open, c.open.tx != nil
	c.out.Limit = c.out.Len() + c.replyBytes
	if err := c.checkReply(c.execute(r)); err != nil {
		c.out.Truncate(c.replies.end())
		c.out.Error(command.Text(c.blameCap(err)))
		// Even a misspelt name fails the transaction. What follows it in a
		// pipeline was written on the assumption that it worked.
		if c.open.tx != nil && (!c.open.named || !errors.Is(err, errNoSuchName)) {
			backstage.Of(c.open.tx).Fail(err)
		}
	}
	c.out.Complete()
	if c.vigil.armed {
		c.endVigil()
		c.clock += backstage.Of(c.session).TakeSlept()
	}
	var owed uint64
	if spec := c.current; spec != nil {
		// RESET and QUIT answer for a transaction that they end, as ROLLBACK does.
		endedTx := spec.Class == command.Immediate && inTx && c.open.tx == nil
		if endedTx || reveals(spec) && (!queueing || !c.multi.open) {
			owed = backstage.Of(c.session).Owed()
		}
	}
	c.out.Limit, c.resp3 = 0, c.out.RESP3
	c.finishReplies(owed)
}

// checkReply fails a command that has left its reply incomplete. One that writes
// must come this way before it commits.
func (c *conn) checkReply(err error) error {
	if err == nil && c.out.Full() {
		return command.ErrReplyTooBig
	}
	return err
}

// reveals reports whether the command's reply may depend on a commit.
func reveals(spec *command.Spec) bool {
	return spec.Class == command.Data || spec.Class == command.Standalone || spec.Class == command.Inside || spec.Name == "exec"
}

func (c *conn) execute(r *request) error {
	if r.err == nil && !c.login.done && !allowsStrangers(r.spec) {
		r.err = errNoAuth
	}
	if r.err == nil && c.onlyListens() {
		r.err = checkListener(r.spec)
	}
	if r.err != nil {
		return c.refuse(r)
	}
	if c.open.named && r.spec.Class != command.Plain && r.spec.Class != command.Immediate {
		// Whoever began it would have guarded this, so the connection has changed hands.
		if err := c.abandonTx(); err != nil {
			return err
		}
	}
	return c.run(r.spec, r.args)
}

// refuse deals with a command that is unknown, has the wrong arity, or is not allowed now.
func (c *conn) refuse(r *request) error {
	switch {
	case r.spec != nil && r.spec.Name == "exec":
		c.endMulti()
		return command.Error("EXECABORT Transaction discarded because of: " + strings.TrimPrefix(r.err.Error(), "ERR "))
	case strings.EqualFold(r.args[0], "post") || strings.EqualFold(r.args[0], "host:"):
		// A web page can make a browser send commands in the body of a request.
		c.cancel(errNotRedis)
	}
	return c.multi.spoil(r.err)
}

func (c *conn) run(spec *command.Spec, args []string) error {
	c.current, c.call.Spec, c.call.Args, c.call.Database = spec, spec, args, c.database
	switch {
	case c.multi.open && (spec.Class == command.Plain || spec.Class == command.Data || spec.Class == command.Standalone):
		return c.enqueue(spec, args)
	case spec.Class == command.Plain || spec.Class == command.Immediate:
		return c.carryOut()
	case c.open.tx != nil:
		return c.runInOpenTx(spec)
	case spec.Flags&command.Enclosed != 0:
		return command.Error("NOTX " + strings.ToUpper(spec.Name) + " needs a transaction; use it in BEGIN, MULTI or a script")
	case spec.Class == command.Data:
		return c.runAlone(spec)
	case spec.Name == "commit" && !c.multi.open:
		return errNothingToCommit
	case spec.Class == command.Inside:
		return c.multi.spoil(command.Error("NOTX " + strings.ToUpper(spec.Name) + " needs a transaction; start one with BEGIN"))
	}
	return c.carryOut()
}

// runInOwnTx may be called again, after a deadlock or a wait.
func (c *conn) runInOwnTx(tx *txn.Tx) error {
	c.out.Truncate(c.replies.end())
	c.merge.joined = c.merge.joined[:0]
	err := c.runHandler(tx, c.call.Spec.Flags&command.Write != 0)
	if err == nil && c.merge.next != nil {
		c.mergeNext(tx)
	}
	return err
}

// runHandler runs the data command in c.call. Locking its keys beforehand puts
// them in order, and spares a handler that reads and then writes an upgrade.
func (c *conn) runHandler(tx *txn.Tx, lock bool) error {
	spec := c.call.Spec
	if lock {
		c.keys = spec.Keys.Append(c.keys[:0], c.call.Args)
		if err := tx.Lock(txn.LockOptions{Shared: spec.Flags&command.Write == 0}, c.keys...); err != nil {
			return err
		}
	}
	c.call.Tx = tx
	return c.checkReply(spec.Run(&c.call))
}
