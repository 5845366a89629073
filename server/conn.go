package server

import (
	"context"
	"errors"
	"io"
	"math"
	"net"
	"sync"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/outbox"
	"github.com/txkv/txkv/server/internal/pubsub"
	"github.com/txkv/txkv/txn"
)

// maxCommandBytes leaves room for framing around a full transaction.
const maxCommandBytes = txn.MaxTxBytes + 64<<20

var (
	errQuit = errors.New("the client asked to quit")
	longAgo = time.Unix(1, 0) // as a deadline, it interrupts a read
)

// conn is one client. Its fields belong to its goroutine, unless they say not.
type conn struct {
	server  *Server
	id      uint64
	net     net.Conn
	created time.Time
	ctx     context.Context // ends when the connection is to close
	cancel  context.CancelCauseFunc

	login   login
	in      resp.Reader
	batch   batch
	merge   merge
	out     resp.Writer
	replies replies
	outbox  outbox.Outbox
	vigil   vigil
	feed    *feed // nil until it is needed
	// replyBytes is the limit on one reply.
	replyBytes int
	// resp3 is the protocol as of the last finished reply. That of out changes
	// during a command, as for each call that a script makes.
	resp3 bool
	// publisher never changes, so the vigil's goroutine may use it.
	publisher *pubsub.Publisher

	session   *txn.Session
	database  int
	open      openTx
	beginning string // the name, while TX runs a BEGIN
	multi     multi
	host      scriptHost
	backup    backup

	// The command under way. Its strings point into the input buffer.
	call    command.Call
	keys    []string
	current *command.Spec
	clock   time.Duration       // when it began, since the server did, plus the time it has slept
	runCall func(*txn.Tx) error // c.runInOwnTx, made once

	traffic traffic // any goroutine may use it

	// status is what other connections may know of this one.
	statusMu sync.Mutex
	status   status
}

// status is brought up to date before each read from the client and each wait,
// except for the names, which their commands set.
type status struct {
	name, libName, libVersion string

	active      time.Time
	lastCommand string
	database    int
	resp3       bool
	queued      int // commands in MULTI, or -1 outside it
	inTx        bool
	blocked     bool

	channels, patterns int // subscribed to
}

func newConn(s *Server, id uint64, nc net.Conn) *conn {
	c := &conn{server: s, id: id, net: nc, created: time.Now(), publisher: s.broker.NewPublisher()}
	c.ctx, c.cancel = newConnContext(s.ctx)
	c.in.Limits = resp.Limits{BulkBytes: s.config.MaxBulkBytes, Args: math.MaxInt32}
	c.fitLimits()
	c.outbox.Init(nc, s.limits.backlogBytes)
	c.session = backstage.Of(s.db).NewClientSession(id, c.beginVigil)
	c.call = command.Call{
		Out: &c.out, MaxValueBytes: s.config.MaxBulkBytes,
		Context: c.ctx, Session: c.session, Publisher: c.publisher, Host: &c.host,
	}
	c.runCall, c.host.c = c.runInOwnTx, c
	c.merge.follow = func(tx *txn.Tx) error { return c.runHandler(tx, true) }
	c.publishStatus(false)
	return c
}

func (c *conn) serve() {
	err := c.handshake()
	defer c.login.timer.Stop()
	for err == nil {
		if err = c.receive(); err == nil {
			err = c.runReceived()
		}
	}
	c.cancel(err)
	c.endBackup()
	c.session.Close()
	c.stopFeed()
	if err := errors.Join(c.flush(), c.outbox.Drain()); err != nil {
		c.server.config.Logger.Debug("replies were not delivered", "client", c.id, "error", err)
	}
	c.server.closeQuietly(c.net)
	c.outbox.Stop()
	if errors.Is(err, outbox.ErrLimit) || errors.Is(err, errInputLimit) || errors.Is(err, errStrangerOutput) {
		c.server.counts.dropped.Add(1)
		c.server.config.Logger.Warn("dropped a client", "client", c.id, "reason", err)
	}
}

// hangUp has the connection close after the command under way, which stops
// waiting. Any goroutine may call it.
func (c *conn) hangUp(cause error) {
	c.cancel(cause)
	if c.net.SetReadDeadline(longAgo) != nil {
		c.server.closeQuietly(c.net)
	}
}

// receive gets more input, first from what arrived during a wait.
func (c *conn) receive() error {
	if c.ctx.Err() != nil {
		return context.Cause(c.ctx)
	}
	var source io.Reader = c.net
	if c.vigil.spill.Len() > 0 {
		source = &c.vigil.spill
	}
	size := c.in.Size()
	space := c.in.Space()
	c.collectInput(size)
	n, err := source.Read(space)
	c.in.Filled(n)
	c.traffic.bytesIn.Add(uint64(n))
	if n > 0 {
		return nil // an error will come again
	}
	return err
}

// runReceived runs every whole command that has arrived, and sends the replies.
func (c *conn) runReceived() error {
	if c.ctx.Err() != nil {
		return context.Cause(c.ctx)
	}
	var ran uint64
	defer func() { c.traffic.commands.Add(ran) }()
	c.startClock()
	c.fitLimits()
	for {
		requests, err := c.nextBatch()
		if err != nil {
			c.out.Error("ERR " + c.blameCap(err).Error())
			c.replies.finish(&c.out, 0)
			return err
		}
		if requests == nil {
			c.forgetInput()
			c.publishStatus(false)
			return c.flush()
		}
		for len(requests) > 0 {
			n := c.runSome(requests)
			requests, ran = requests[n:], ran+uint64(n)
			if c.ctx.Err() != nil {
				return context.Cause(c.ctx)
			}
			if !c.login.done {
				if err := c.limitStranger(); err != nil {
					return err
				}
			}
			if c.out.Len() >= flushBytes {
				if err := c.flush(); err != nil {
					return err
				}
				c.startClock()
			}
		}
	}
}

func (c *conn) publishStatus(blocked bool) {
	c.statusMu.Lock()
	defer c.statusMu.Unlock()
	s := &c.status
	s.active, s.database, s.resp3, s.inTx, s.blocked = time.Now(), c.database, c.out.RESP3, c.open.tx != nil, blocked
	if blocked {
		s.resp3 = c.resp3
	}
	if s.queued = -1; c.multi.open {
		s.queued = len(c.multi.queue)
	}
	if c.feed != nil {
		s.channels, s.patterns = c.feed.Count(pubsub.Channel), c.feed.Count(pubsub.Pattern)
	}
	if c.current != nil {
		s.lastCommand = c.current.Name
	}
}

func (c *conn) selectDatabase(database int) {
	c.database = database
	c.session.Select(database)
}
