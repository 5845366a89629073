// Package client sends transactions in each of their forms, and records no more
// about each outcome than the replies prove.
package client

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	// replyTimeout is far longer than a pause, or the server's wait for a lock.
	replyTimeout = 30 * time.Second
	auditBatch   = 500
)

// A Server is where a client connects.
type Server interface {
	Dial() (net.Conn, error)
	// Kills counts the faults that break every connection.
	Kills() int64
}

// A Client is one connection at a time, for one goroutine. It reconnects between
// operations, and never within one.
type Client struct {
	ID   int
	Rand *rand.Rand
	// Ending chooses how each read-write transaction ends.
	Ending func() Ending
	// Refusals are the codes of errors that the workload expects in every form. In
	// MULTI, a command that may get one must be the only write.
	Refusals []string

	server Server
	log    *history.Log
	err    error

	conn  net.Conn // nil if there is none
	wire  *resp.Client
	kills int64 // the server's count before conn was dialled
}

// New returns a client whose random choices follow from seed and id.
func New(id int, seed uint64, server Server, log *history.Log) *Client {
	c := &Client{ID: id, Rand: rand.New(rand.NewPCG(seed, uint64(id))), server: server, log: log}
	c.Ending = c.randomEnding
	return c
}

// Err returns why the client could not connect, after which it does nothing.
func (c *Client) Err() error { return c.err }

// Close hangs up.
func (c *Client) Close() {
	if c.conn != nil {
		_ = c.conn.Close() // outcomes rest on replies alone, whatever becomes of the socket
		c.conn = nil
	}
}

func (c *Client) connect() bool {
	if c.conn == nil && c.err == nil {
		c.kills = c.server.Kills()
		if c.conn, c.err = c.server.Dial(); c.err == nil {
			c.wire = resp.NewClient(c.conn)
		}
	}
	return c.err == nil
}

func (c *Client) send(commands []history.Command) error {
	if err := c.conn.SetDeadline(time.Now().Add(replyTimeout)); err != nil {
		return err
	}
	for _, command := range commands {
		c.wire.Send(command...)
	}
	return c.wire.Flush()
}

// exchange sends commands in one write, and returns the replies that came.
func (c *Client) exchange(commands ...history.Command) (replies []resp.Value, err error) {
	if err := c.send(commands); err != nil {
		return nil, err
	}
	for range commands {
		reply, err := c.wire.Receive()
		if err != nil {
			return replies, err
		}
		replies = append(replies, reply)
	}
	return replies, nil
}

// lost ends op because the connection broke.
func (c *Client) lost(op *history.Op, outcome history.Outcome, err error) {
	c.Close()
	op.Outcome, op.Why = outcome, "connection lost: "+err.Error()
	op.Unexpected = op.Unexpected || c.server.Kills() == c.kills || errors.Is(err, os.ErrDeadlineExceeded)
}

// refused ends op because of a reply. Any but an expected error proves nothing.
func refused(op *history.Op, reply resp.Value, expected ...string) {
	if code := history.Code(reply); !slices.Contains(expected, code) {
		op.Outcome, op.Why, op.Unexpected = history.Unknown, reply.String(), true
	} else if op.Outcome == "" {
		op.Outcome, op.Why = history.Failed, code
	}
}

func (c *Client) record(op *history.Op) {
	if op.Outcome == "" {
		op.Outcome = history.OK
	}
	op.End = c.log.Now()
	c.log.Add(op)
}

// Prepare runs commands that set a workload up, and keeps them out of the history.
func (c *Client) Prepare(commands ...history.Command) error {
	if !c.connect() {
		return c.err
	}
	replies, err := c.exchange(commands...)
	for i, reply := range replies {
		if reply.Kind == resp.Error {
			return fmt.Errorf("%s: %s", commands[i][0], reply.Str)
		}
	}
	return err
}

// Single runs a command by itself.
func (c *Client) Single(command history.Command) {
	c.autocommit(history.Single, []history.Command{command}, "INSUFFICIENT")
}

// Pipeline sends commands in one write, each a transaction of its own.
func (c *Client) Pipeline(commands ...history.Command) {
	c.autocommit(history.Pipeline, commands, "INSUFFICIENT")
}

// Audit runs the commands that find out what survived.
func (c *Client) Audit(commands ...history.Command) {
	for batch := range slices.Chunk(commands, auditBatch) {
		c.autocommit(history.Audit, batch, "INSUFFICIENT", "IDREUSED")
	}
}

func (c *Client) autocommit(form history.Form, commands []history.Command, refusals ...string) {
	if !c.connect() {
		return
	}
	start := c.log.Now()
	err := c.send(commands)
	for _, command := range commands {
		var reply resp.Value
		if err == nil {
			reply, err = c.wire.Receive()
		}
		op := &history.Op{Client: c.ID, Form: form, Start: start, Steps: []history.Step{{Command: command}}}
		if err != nil {
			c.lost(op, history.Unknown, err)
		} else if op.Steps[0].Reply = reply; reply.Kind == resp.Error {
			refused(op, reply, slices.Concat(refusals, c.Refusals)...)
		}
		c.record(op)
	}
}
