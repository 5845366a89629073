package server

import (
	"fmt"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var lockCommands = []entry{
	{class: inside, serve: (*conn).lock, Spec: command.Spec{
		Name: "lock", Arity: -4, Flags: command.Blocking, Keys: command.Keys{Find: keysOfLock}, Group: "locking",
		Syntax:  "(SHARED | EXCLUSIVE) [NOWAIT | TIMEOUT ms] (KEYS key... | PREFIX prefix)",
		Summary: "Locks keys in sorted order, or every key with a prefix, until the transaction ends.",
	}},
	{serve: (*conn).listLocks, Spec: command.Spec{
		Name: "locks", Arity: -1, Flags: command.Admin, Group: "locking", Syntax: "[prefix]",
		Summary: "Returns the holders and the queue of each locked key or range in this database.",
	}},
	{Spec: command.Spec{Name: "transactions", Arity: -2, Group: "locking", Summary: "Shows and ends open transactions."}},
	{serve: (*conn).listTransactions, Spec: command.Spec{
		Name: "transactions|list", Arity: 2, Flags: command.Admin, Group: "locking",
		Summary: "Describes each open transaction and what it is waiting for, and then those asleep until a change.",
	}},
	{serve: (*conn).killTransaction, Spec: command.Spec{
		Name: "transactions|kill", Arity: 3, Flags: command.Admin, Group: "locking", Syntax: "id",
		Summary: "Rolls a transaction back and frees its locks, and returns 1 if there was one.",
	}},
	{serve: (*conn).listDeadlocks, Spec: command.Spec{
		Name: "transactions|deadlocks", Arity: 2, Flags: command.Admin, Group: "locking",
		Summary: "Returns the recent deadlocks, the newest first, each with its cycle and victim.",
	}},
	{serve: (*conn).drawWaits, Spec: command.Spec{
		Name: "transactions|graph", Arity: 2, Flags: command.Admin, Group: "locking",
		Summary: "Returns who waits for whom, as Graphviz text.",
	}},
}

// lockRequest is the arguments of LOCK. It has keys or else a prefix.
type lockRequest struct {
	opts   txn.LockOptions
	keys   []string
	prefix string
}

func parseLock(call *command.Call) (r lockRequest, err error) {
	hasMode, hasPrefix := false, false
	for i := 1; i < len(call.Args) && r.keys == nil && err == nil; i++ {
		switch hasValue := i+1 < len(call.Args); {
		case (call.Is(i, "SHARED") || call.Is(i, "EXCLUSIVE")) && !hasMode:
			r.opts.Shared, hasMode = call.Is(i, "SHARED"), true
		case call.Is(i, "NOWAIT") && r.opts.Timeout == 0:
			r.opts.Timeout = txn.NoWait
		case call.Is(i, "TIMEOUT") && hasValue && r.opts.Timeout == 0:
			i++
			r.opts.Timeout, err = call.Timeout(i)
		case call.Is(i, "PREFIX") && hasValue && !hasPrefix:
			i++
			r.prefix, hasPrefix = call.Args[i], true
		case call.Is(i, "KEYS") && hasValue && !hasPrefix:
			r.keys = call.Args[i+1:]
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && (!hasMode || r.keys == nil && !hasPrefix) {
		err = command.ErrSyntax
	}
	return r, err
}

func keysOfLock(args []string) []string {
	r, err := parseLock(&command.Call{Args: args})
	if err != nil {
		return nil
	}
	return r.keys
}

func (c *conn) lock() error {
	r, err := parseLock(&c.call)
	if err != nil {
		return err
	}
	c.out.OK()
	tx := c.open.tx.In(c.database)
	if r.keys == nil {
		return tx.LockRange(r.opts, txn.Prefix(r.prefix))
	}
	return tx.Lock(r.opts, r.keys...)
}

func (c *conn) textField(name, text string) {
	c.out.BulkString(name)
	c.out.BulkString(text)
}

func (c *conn) intField(name string, n int64) {
	c.out.BulkString(name)
	c.out.Int(n)
}

func (c *conn) listLocks() error {
	prefix := ""
	switch args := c.call.Args; {
	case len(args) > 2:
		return command.WrongArity("locks")
	case len(args) == 2:
		prefix = args[1]
	}
	locks := c.server.db.Locks(c.database, prefix)
	c.out.Array(len(locks))
	for _, l := range locks {
		if l.Target.Kind == "range" {
			c.out.Map(5)
		} else {
			c.out.Map(4)
		}
		c.textField("type", l.Target.Kind)
		c.textField("key", l.Target.Key)
		if l.Target.Kind == "range" {
			c.textField("end", l.Target.End)
		}
		c.claimsField("holders", l.Holders)
		c.claimsField("queue", l.Queue)
	}
	return nil
}

func (c *conn) claimsField(name string, claims []lockmgr.Claim) {
	c.out.BulkString(name)
	c.out.Array(len(claims))
	for _, claim := range claims {
		c.out.Map(2)
		c.intField("id", int64(claim.ID))
		c.textField("mode", claim.Mode.String())
	}
}

func describeWait(w *txn.Wait) string { return fmt.Sprintf("%v lock on %v", w.Mode, w.Target) }

func (c *conn) listTransactions() error {
	open, sleepers := c.server.db.Transactions(), backstage.Of(c.server.db).Sleepers()
	c.out.Array(len(open) + len(sleepers))
	for _, t := range open {
		if t.Wait == nil {
			c.describeTransaction(t, "", nil)
		} else {
			c.describeTransaction(t, describeWait(t.Wait), t.Wait.BlockedBy)
		}
	}
	for _, s := range sleepers {
		c.describeTransaction(s.TxInfo, s.Awaited, nil)
	}
	return nil
}

func (c *conn) describeTransaction(t txn.TxInfo, waitingFor string, blockers []uint64) {
	c.out.Map(8)
	c.intField("id", int64(t.ID))
	c.intField("client", int64(t.Client))
	c.textField("state", t.State)
	c.intField("age-ms", t.Age.Milliseconds())
	c.intField("priority", int64(t.Priority))
	c.intField("locks", int64(t.Locks))
	c.out.BulkString("waiting-for")
	if waitingFor == "" {
		c.out.Null()
	} else {
		c.out.BulkString(waitingFor)
	}
	c.out.BulkString("blocked-by")
	c.out.Array(len(blockers))
	for _, id := range blockers {
		c.out.Int(int64(id))
	}
}

func (c *conn) killTransaction() error {
	id, err := c.call.Int(2)
	if err != nil {
		return err
	}
	c.out.Bool(id > 0 && c.server.db.Kill(uint64(id)))
	return nil
}

func (c *conn) listDeadlocks() error {
	recent := c.server.db.Deadlocks()
	c.out.Array(len(recent))
	for _, d := range recent {
		c.out.Map(3)
		c.intField("time-ms", d.Time.UnixMilli())
		c.intField("victim", int64(d.Cycle[0].ID))
		c.out.BulkString("cycle")
		c.out.Array(len(d.Cycle))
		for i, w := range d.Cycle {
			c.out.Map(4)
			c.intField("id", int64(w.ID))
			// It holds what the one before it wanted, or is ahead in that queue.
			c.textField("held", d.Cycle[(i+len(d.Cycle)-1)%len(d.Cycle)].Target.String())
			c.textField("wanted", describeWait(&w))
			c.intField("blocked-by", int64(w.BlockedBy[0]))
		}
	}
	return nil
}

// dotText keeps a label from being read as Graphviz's escapes or entities.
var dotText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func (c *conn) drawWaits() error {
	var dot strings.Builder
	dot.WriteString("digraph waits {\n")
	for _, t := range c.server.db.Transactions() {
		fmt.Fprintf(&dot, "  t%d [label=\"transaction %d\\nclient %d, %s\"];\n", t.ID, t.ID, t.Client, t.State)
		if t.Wait == nil {
			continue
		}
		for _, blocker := range t.Wait.BlockedBy {
			fmt.Fprintf(&dot, "  t%d -> t%d [label=\"%s\"];\n", t.ID, blocker, dotText.Replace(describeWait(t.Wait)))
		}
		if dot.Len() > c.out.Room() {
			return command.ErrReplyTooBig
		}
	}
	dot.WriteString("}\n")
	c.out.Verbatim(dot.String())
	return nil
}
