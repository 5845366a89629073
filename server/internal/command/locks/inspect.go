package locks

import (
	"fmt"
	"strings"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

func (f family) listLocks(c *command.Call) error {
	prefix := ""
	switch args := c.Args; {
	case len(args) > 2:
		return command.WrongArity("locks")
	case len(args) == 2:
		prefix = args[1]
	}
	locks := f.db.Locks(c.Database, prefix)
	c.Out.Array(len(locks))
	for _, l := range locks {
		if l.Target.Kind == "range" {
			c.Out.Map(5)
		} else {
			c.Out.Map(4)
		}
		c.Out.TextField("type", l.Target.Kind)
		c.Out.TextField("key", l.Target.Key)
		if l.Target.Kind == "range" {
			c.Out.TextField("end", l.Target.End)
		}
		claimsField(c.Out, "holders", l.Holders)
		claimsField(c.Out, "queue", l.Queue)
	}
	return nil
}

func claimsField(out *resp.Writer, name string, claims []lockmgr.Claim) {
	out.BulkString(name)
	out.Array(len(claims))
	for _, claim := range claims {
		out.Map(2)
		out.IntField("id", int64(claim.ID))
		out.TextField("mode", claim.Mode.String())
	}
}

func describeWait(w *txn.Wait) string { return fmt.Sprintf("%v lock on %v", w.Mode, w.Target) }

func (f family) listTransactions(c *command.Call) error {
	open, sleepers := f.db.Transactions(), backstage.Of(f.db).Sleepers()
	c.Out.Array(len(open) + len(sleepers))
	for _, t := range open {
		if t.Wait == nil {
			describeTransaction(c.Out, t, "", nil)
		} else {
			describeTransaction(c.Out, t, describeWait(t.Wait), t.Wait.BlockedBy)
		}
	}
	for _, s := range sleepers {
		describeTransaction(c.Out, s.TxInfo, s.Awaited, nil)
	}
	return nil
}

func describeTransaction(out *resp.Writer, t txn.TxInfo, waitingFor string, blockers []uint64) {
	out.Map(8)
	out.IntField("id", int64(t.ID))
	out.IntField("client", int64(t.Client))
	out.TextField("state", t.State)
	out.IntField("age-ms", t.Age.Milliseconds())
	out.IntField("priority", int64(t.Priority))
	out.IntField("locks", int64(t.Locks))
	out.BulkString("waiting-for")
	if waitingFor == "" {
		out.Null()
	} else {
		out.BulkString(waitingFor)
	}
	out.BulkString("blocked-by")
	out.Array(len(blockers))
	for _, id := range blockers {
		out.Int(int64(id))
	}
}

func (f family) killTransaction(c *command.Call) error {
	id, err := c.Int(2)
	if err != nil {
		return err
	}
	c.Out.Bool(id > 0 && f.db.Kill(uint64(id)))
	return nil
}

func (f family) listDeadlocks(c *command.Call) error {
	recent := f.db.Deadlocks()
	c.Out.Array(len(recent))
	for _, d := range recent {
		c.Out.Map(3)
		c.Out.IntField("time-ms", d.Time.UnixMilli())
		c.Out.IntField("victim", int64(d.Cycle[0].ID))
		c.Out.BulkString("cycle")
		c.Out.Array(len(d.Cycle))
		for i, w := range d.Cycle {
			c.Out.Map(4)
			c.Out.IntField("id", int64(w.ID))
			// It holds what the one before it wanted, or is ahead in that queue.
			c.Out.TextField("held", d.Cycle[(i+len(d.Cycle)-1)%len(d.Cycle)].Target.String())
			c.Out.TextField("wanted", describeWait(&w))
			c.Out.IntField("blocked-by", int64(w.BlockedBy[0]))
		}
	}
	return nil
}

// dotText keeps a label from being read as Graphviz's escapes or entities.
var dotText = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func (f family) drawWaits(c *command.Call) error {
	var dot strings.Builder
	dot.WriteString("digraph waits {\n")
	for _, t := range f.db.Transactions() {
		fmt.Fprintf(&dot, "  t%d [label=\"transaction %d\\nclient %d, %s\"];\n", t.ID, t.ID, t.Client, t.State)
		if t.Wait == nil {
			continue
		}
		for _, blocker := range t.Wait.BlockedBy {
			fmt.Fprintf(&dot, "  t%d -> t%d [label=\"%s\"];\n", t.ID, blocker, dotText.Replace(describeWait(t.Wait)))
		}
		if dot.Len() > c.Out.Room() {
			return command.ErrReplyTooBig
		}
	}
	dot.WriteString("}\n")
	c.Out.Verbatim(dot.String())
	return nil
}
