package server

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var multiCommands = []connCommand{
	{serve: (*conn).startMulti, Spec: command.Spec{
		Name: "multi", Arity: -1, Class: command.Outside, Flags: command.Fast, Group: "transactions", Syntax: "[ATOMIC]",
		Summary: "Starts queueing commands for EXEC. With ATOMIC, the first to fail undoes them all.",
	}},
	{serve: (*conn).atomic, Spec: command.Spec{
		Name: "atomic", Arity: 1, Class: command.Plain, Flags: command.Fast, Group: "transactions",
		Summary: "Anywhere inside MULTI, makes the block MULTI ATOMIC.",
	}},
	{serve: (*conn).exec, Spec: command.Spec{
		Name: "exec", Arity: 1, Class: command.Outside, Group: "transactions",
		Summary: "Runs the queued commands as one transaction, unless a watched key has changed.",
	}},
	{serve: (*conn).discard, Spec: command.Spec{
		Name: "discard", Arity: 1, Class: command.Outside, Flags: command.Fast, Group: "transactions",
		Summary: "Drops the queued commands, and stops watching keys.",
	}},
	{serve: (*conn).watch, Spec: command.Spec{
		Name: "watch", Arity: -2, Class: command.Outside, Flags: command.Fast, Keys: command.AllKeys, Group: "transactions", Syntax: "key...",
		Summary: "Makes the next EXEC do nothing, or the next COMMIT fail, if any of these keys changes first.",
	}},
	{serve: (*conn).unwatch, Spec: command.Spec{
		Name: "unwatch", Arity: 1, Class: command.Plain, Flags: command.Fast, Group: "transactions",
		Summary: "Stops watching keys.",
	}},
}

const (
	// queuedCommandBytes and queuedArgBytes are what each costs beyond its text.
	queuedCommandBytes, queuedArgBytes = 64, 16
)

// multi is the state of MULTI and WATCH.
type multi struct {
	open, atomic bool
	spoiled      bool // a command was refused, so EXEC must run none
	watching     bool
	running      bool // EXEC is under way
	queue        []queued
	bytes        int64
}

type queued struct {
	spec *command.Spec
	args []string
	// reply is kept for a standalone command, whose effect a rerun must not repeat.
	reply []byte
	ran   bool // outside the transaction, in any attempt
}

// spoil notes that a command was refused with err, and returns it.
func (m *multi) spoil(err error) error {
	if m.open {
		m.spoiled, m.queue = true, nil
	}
	return err
}

func (c *conn) endMulti() {
	backstage.Of(c.session).Unwatch()
	c.multi = multi{}
}

func (c *conn) startMulti() error {
	atomic := len(c.call.Args) == 2 && c.call.Is(1, "ATOMIC")
	switch {
	case len(c.call.Args) > 1 && !atomic:
		return c.multi.spoil(command.WrongArity("multi"))
	case c.multi.open:
		return command.Error("ERR MULTI calls can not be nested")
	}
	c.multi.open, c.multi.atomic = true, atomic
	c.out.OK()
	return nil
}

// atomic only replies. It took effect when it was queued.
func (c *conn) atomic() error {
	if !c.multi.running {
		return command.Error("ERR ATOMIC without MULTI")
	}
	c.out.OK()
	return nil
}

func (c *conn) enqueue(spec *command.Spec, args []string) error {
	m := &c.multi
	c.out.Simple("QUEUED")
	if m.spoiled {
		return nil
	}
	m.atomic = m.atomic || spec.Name == "atomic"
	size := 0
	for _, arg := range args {
		size += len(arg)
	}
	if m.bytes += int64(queuedCommandBytes + queuedArgBytes*len(args) + size); m.bytes > c.in.Limits.CommandBytes {
		return m.spoil(command.Error(fmt.Sprintf("TOOBIG the queued commands are over the limit of %d bytes", c.in.Limits.CommandBytes)))
	}
	var text strings.Builder
	text.Grow(size)
	kept := make([]string, len(args))
	for i, arg := range args {
		text.WriteString(arg)
		kept[i] = text.String()[text.Len()-len(arg):]
	}
	m.queue = append(m.queue, queued{spec: spec, args: kept})
	return nil
}

func (c *conn) discard() error {
	if !c.multi.open {
		return command.Error("ERR DISCARD without MULTI")
	}
	c.endMulti()
	c.out.OK()
	return nil
}

func (c *conn) watch() error {
	if c.multi.open {
		return command.Error("ERR WATCH inside MULTI is not allowed")
	}
	c.multi.watching = true
	keys := c.call.Args[1:]
	// One key that is too long is refused before any is watched.
	longest := slices.MaxFunc(keys, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
	if len(longest) > txn.MaxKeyBytes {
		return backstage.Of(c.session).Watch(longest)
	}
	for _, key := range keys {
		if err := backstage.Of(c.session).Watch(key); err != nil {
			return err
		}
	}
	c.out.OK()
	return nil
}

func (c *conn) unwatch() error {
	// A rerun of EXEC must still see the watch, which ends with it anyway.
	if !c.multi.running {
		backstage.Of(c.session).Unwatch()
		c.multi.watching = false
	}
	c.out.OK()
	return nil
}

func (c *conn) exec() error {
	m := &c.multi
	if !m.open {
		return command.Error("ERR EXEC without MULTI")
	}
	defer c.endMulti()
	if m.spoiled {
		return command.Error("EXECABORT Transaction discarded because of previous errors.")
	}
	m.running = true
	readOnly := !m.watching && !slices.ContainsFunc(m.queue, func(q queued) bool { return q.spec.NeedsLocks() })
	database, resp3 := c.database, c.out.RESP3
	restore := func() {
		c.selectDatabase(database)
		c.out.RESP3 = resp3
	}
	err := c.session.Run(c.ctx, txn.TxOptions{ReadOnly: readOnly}, func(tx *txn.Tx) error {
		// The next attempt begins in whichever database this one leaves selected.
		restore()
		c.out.Truncate(c.replies.end())
		if !readOnly {
			if err := c.lockQueued(tx); err != nil {
				return err
			}
		}
		if changed, err := backstage.Of(tx).WatchedChanged(); changed || err != nil {
			c.out.NullArray()
			return err
		}
		return c.runQueued(tx)
	})
	if err != nil {
		restore()
		return m.withRemaining(err)
	}
	return nil
}

// lockQueued locks every key that is known beforehand, in order.
func (c *conn) lockQueued(tx *txn.Tx) error {
	type wanted struct {
		database int
		key      string
		shared   bool
	}
	var all []wanted
	database := c.database
	for _, q := range c.multi.queue {
		if q.spec.Name == "select" {
			if next, err := command.ParseDatabase(q.args[1]); err == nil {
				database = next
			}
		}
		c.keys = q.spec.Keys.Append(c.keys[:0], q.args)
		for _, key := range c.keys {
			if len(key) <= txn.MaxKeyBytes { // a longer one fails only its own command
				all = append(all, wanted{database, key, q.spec.Flags&command.Write == 0})
			}
		}
	}
	slices.SortFunc(all, func(a, b wanted) int {
		order := cmp.Or(cmp.Compare(a.database, b.database), cmp.Compare(a.key, b.key))
		switch {
		case order != 0 || a.shared == b.shared:
			return order
		case a.shared:
			return 1
		}
		return -1
	})
	for _, w := range all {
		if err := tx.In(w.database).Lock(txn.LockOptions{Shared: w.shared}, w.key); err != nil {
			return err
		}
	}
	// The block sees one instant, which comes after any wait for its locks.
	backstage.Of(tx).Freeze()
	for _, w := range all {
		backstage.Of(tx.In(w.database)).KeepAlive(w.key)
	}
	return nil
}

func (c *conn) runQueued(tx *txn.Tx) error {
	m := &c.multi
	c.out.Array(len(m.queue))
	for i := range m.queue {
		q, start := &m.queue[i], c.out.Len()
		run := func() error { return c.runOneQueued(tx, q) }
		if m.atomic {
			if err := run(); errors.Is(err, txn.ErrDuplicate) {
				return err
			} else if err != nil {
				return m.abort(i, err)
			}
			continue
		}
		if err := tx.Try(run); errors.Is(err, txn.ErrOutOfMemory) {
			return command.Error("EXECABORT Transaction discarded because of: " + command.Text(err)) // as Redis words it
		} else if err != nil && (command.IsLimit(err) || tx.Err() != nil) {
			return err
		} else if err != nil {
			c.out.Truncate(start)
			c.out.Error(command.Text(err))
		}
	}
	return c.checkReply(nil)
}

func (c *conn) runOneQueued(tx *txn.Tx, q *queued) error {
	c.call.Spec, c.call.Args, c.call.Database = q.spec, q.args, c.database
	switch {
	case c.out.Full():
		return command.ErrReplyTooBig
	case q.spec.Class == command.Data:
		return c.runHandler(tx.In(c.database), false)
	case q.reply != nil:
		c.out.Buf = append(c.out.Buf, q.reply...)
		return c.checkReply(nil)
	}
	start := c.out.Len()
	err := c.carryOut()
	q.ran = q.ran || err == nil
	if err = c.checkReply(err); err == nil && q.spec.Class == command.Standalone {
		q.reply = bytes.Clone(c.out.Since(start))
	}
	return err
}
