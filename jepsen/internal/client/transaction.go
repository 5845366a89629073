package client

import (
	"slices"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// A Plan is a transaction in two parts, of which the second may depend on the first.
type Plan struct {
	// First runs one command at a time. Under WATCH it must be GETs alone.
	First []history.Command
	// Then is given First's replies. It may be nil.
	Then func(replies []resp.Value) []history.Command
}

// Always returns a Then that takes no notice of the first part's replies.
func Always(commands ...history.Command) func([]resp.Value) []history.Command {
	return func([]resp.Value) []history.Command { return commands }
}

// An Ending is how a client ends a read-write transaction.
type Ending int

// The endings.
const (
	Commit    Ending = iota // COMMIT or EXEC
	Rollback                // ROLLBACK or DISCARD
	CutBefore               // hang up instead of committing
	CutAfter                // send the commit, and hang up without its reply
)

func (c *Client) randomEnding() Ending {
	switch n := c.Rand.IntN(100); {
	case n < 2:
		return CutBefore
	case n < 4:
		return CutAfter
	case n < 9:
		return Rollback
	}
	return Commit
}

// conflicts are the errors that a correct server may give inside BEGIN. It has to
// rerun a single command or an EXEC that deadlocks, so those may not get them.
var conflicts = []string{"DEADLOCK", "TXABORTED", "INSUFFICIENT"}

// transaction is an operation under way. It has gone wrong once it has an outcome.
type transaction struct {
	*Client
	op       *history.Op
	refusals []string
}

func (c *Client) open(form history.Form, refusals []string) transaction {
	return transaction{c, &history.Op{Client: c.ID, Form: form, Start: c.log.Now()}, slices.Concat(refusals, c.Refusals)}
}

// close records the operation. After a surprise the connection's state is
// anyone's guess, so it is not used again.
func (t transaction) close() {
	if t.op.Unexpected {
		t.Close()
	}
	t.record(t.op)
}

// do sends a command that cannot commit, unless the transaction has gone wrong.
func (t transaction) do(command history.Command) resp.Value {
	if t.op.Outcome != "" {
		return resp.Value{}
	}
	replies, err := t.exchange(command)
	if err != nil {
		t.lost(t.op, history.Failed, err)
		return resp.Value{}
	}
	if replies[0].Kind == resp.Error {
		refused(t.op, replies[0], t.refusals...)
	}
	return replies[0]
}

// steps runs commands one at a time, and adds them to the history.
func (t transaction) steps(commands []history.Command) (replies []resp.Value) {
	for _, command := range commands {
		if t.op.Outcome == "" {
			reply := t.do(command)
			t.op.Steps = append(t.op.Steps, history.Step{Command: command, Reply: reply})
			replies = append(replies, reply)
		}
	}
	return replies
}

// decide runs a plan's first part, and returns its second.
func (t transaction) decide(plan Plan) []history.Command {
	if replies := t.steps(plan.First); t.op.Outcome == "" && plan.Then != nil {
		return plan.Then(replies)
	}
	return nil
}

// expect adds commands to the history, and returns the steps for their replies.
func (t transaction) expect(commands []history.Command) []history.Step {
	for _, command := range commands {
		t.op.Steps = append(t.op.Steps, history.Step{Command: command})
	}
	return t.op.Steps[len(t.op.Steps)-len(commands):]
}

// end sends body and then commit or rollback in one write, and returns the
// replies that came.
func (t transaction) end(ending Ending, body []history.Command, commit, rollback string) []resp.Value {
	body = slices.Clip(body)
	switch ending {
	case CutBefore:
		t.cut(history.CutBefore, history.Failed, body)
		return nil
	case CutAfter:
		t.cut(history.CutAfter, history.Unknown, append(body, history.Command{commit}))
		return nil
	}
	last, ifLost := commit, history.Unknown
	if ending == Rollback {
		last, ifLost = rollback, history.Failed
	}
	replies, err := t.exchange(append(body, history.Command{last})...)
	if err != nil {
		t.lost(t.op, ifLost, err)
	}
	for _, reply := range replies {
		if reply.Kind == resp.Error {
			refused(t.op, reply, t.refusals...)
		}
	}
	if ending == Rollback && t.op.Outcome == "" {
		t.op.Outcome, t.op.Why = history.Failed, rollback
	}
	return replies
}

func (t transaction) cut(kind history.FaultKind, outcome history.Outcome, commands []history.Command) {
	if err := t.send(commands); err != nil {
		t.lost(t.op, outcome, err)
		return
	}
	t.Close()
	t.op.Outcome, t.op.Why = outcome, string(kind)
	t.log.AddFault(kind, t.log.Now())
}

// Begin runs a plan between BEGIN and COMMIT.
func (c *Client) Begin(plan Plan) {
	if c.connect() {
		c.open(history.Begin, conflicts).interact(history.Command{"BEGIN"}, plan, c.Ending())
	}
}

// Snapshot runs reads, one at a time, after BEGIN READONLY.
func (c *Client) Snapshot(reads ...history.Command) {
	if c.connect() {
		c.open(history.Snapshot, nil).interact(history.Command{"BEGIN", "READONLY"}, Plan{First: reads}, Commit)
	}
}

func (t transaction) interact(begin history.Command, plan Plan, ending Ending) {
	defer t.close()
	t.do(begin)
	rest := t.decide(plan)
	// Half the time the rest goes with the COMMIT, which must then fail if any of it does.
	if t.Rand.IntN(2) == 0 {
		t.steps(rest)
		rest = nil
	}
	if t.op.Outcome != "" {
		if t.conn == nil {
			return
		}
		ending = Rollback
	}
	steps := t.expect(rest)
	replies := t.end(ending, rest, "COMMIT", "ROLLBACK")
	for i := range min(len(steps), len(replies)) {
		steps[i].Reply = replies[i]
	}
}

// Watch runs a plan's first part under WATCH, and its second in MULTI.
func (c *Client) Watch(plan Plan) {
	if !c.connect() {
		return
	}
	t, ending := c.open(history.Watch, nil), c.Ending()
	defer t.close()
	watch := history.Command{"WATCH"}
	for _, get := range plan.First {
		watch = append(watch, get[1])
	}
	if len(watch) > 1 {
		t.do(watch)
	}
	queued := t.decide(plan)
	if t.op.Outcome != "" {
		return
	}
	steps := t.expect(queued)
	replies := t.end(ending, append([]history.Command{{"MULTI"}}, queued...), "EXEC", "DISCARD")
	if t.op.Outcome != "" {
		return
	}
	switch exec := replies[len(replies)-1]; {
	case exec.Kind == resp.NullArray && len(watch) > 1:
		t.op.Outcome, t.op.Why = history.Failed, "a watched key changed"
	case exec.Kind != resp.Array || len(exec.Elems) != len(steps):
		refused(t.op, exec)
	default:
		for i, reply := range exec.Elems {
			if steps[i].Reply = reply; reply.Kind == resp.Error {
				refused(t.op, reply, t.refusals...)
			}
		}
	}
}
