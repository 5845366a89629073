package server

import (
	"errors"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// merge lets the writes of a pipeline join the transaction of the one before them,
// and so share its locks and its commit. The transaction refuses any that a client
// could tell from one run alone. That one then starts the next.
type merge struct {
	next   []request // the rest of the batch, if the command under way may be joined
	joined []joined
	follow func(*txn.Tx) error // made once
}

type joined struct {
	// start is where its reply starts. That counts from the start of the first
	// command's, since the replies before that may be sent meanwhile.
	start int
	took  time.Duration
}

// mergeable leaves out scripts, which may take long, and commands on a whole database.
func (r *request) mergeable() bool {
	return r.err == nil && r.spec.Class == command.Data && r.spec.Flags&(command.Write|command.Enclosed) == command.Write && r.spec.Keys.First > 0
}

// runAlone runs a data command in a transaction of its own, which others may join.
func (c *conn) runAlone(spec *command.Spec) error {
	m, opts := &c.merge, txn.TxOptions{ReadOnly: !spec.NeedsLocks()}
	err := c.session.Run(c.ctx, opts, c.runCall)
	if err == nil || len(m.joined) == 0 {
		return err
	}
	m.next, m.joined = nil, m.joined[:0]
	if errors.Is(err, txn.ErrDiskFull) || errors.Is(err, txn.ErrTooBig) {
		c.out.Limit = c.replies.end() + c.replyBytes
		return c.session.Run(c.ctx, opts, c.runCall) // It might have fitted alone.
	}
	return err
}

// mergeNext runs as many of the next commands in tx as can share its commit.
func (c *conn) mergeNext(tx *txn.Tx) {
	m, first, origin := &c.merge, c.call, c.replies.end()
	clock := time.Since(c.server.started)
	for i := range m.next {
		r, end := &m.next[i], c.out.Len()
		if !r.mergeable() || end-origin >= flushBytes || !c.out.IsComplete() {
			break
		}
		c.call.Spec, c.call.Args, c.out.Limit = r.spec, r.args, end+c.replyBytes
		if !backstage.Of(tx).Follow(m.follow) {
			c.out.Truncate(end)
			break
		}
		began := clock
		clock = time.Since(c.server.started)
		m.joined = append(m.joined, joined{end - origin, clock - began})
	}
	c.call, c.out.Limit = first, 0
}

// finishReplies ends the reply of the command under way, and of each that joined it.
func (c *conn) finishReplies(owed uint64) {
	origin := c.replies.end()
	for _, j := range c.merge.joined {
		c.replies = append(c.replies, finished{origin + j.start, owed})
	}
	c.replies.finish(&c.out, owed)
}

// runSome runs the first of requests and any that join it, and returns how many that is.
func (c *conn) runSome(requests []request) int {
	m := &c.merge
	if m.joined = m.joined[:0]; len(requests) > 1 && requests[0].mergeable() && requests[1].mergeable() {
		m.next = requests[1:]
	}
	c.dispatch(&requests[0])
	m.next = nil
	took := c.lap()
	for _, j := range m.joined {
		took -= j.took
	}
	c.noteIfSlow(&requests[0], took)
	for i, j := range m.joined {
		c.current = requests[1+i].spec
		c.noteIfSlow(&requests[1+i], j.took)
	}
	return 1 + len(m.joined)
}
