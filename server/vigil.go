package server

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/outbox"
)

// vigilDelay spares the many short waits a goroutine and a separate write.
const vigilDelay = 5 * time.Millisecond

var (
	errHungUp     = errors.New("the client hung up")
	errInputLimit = errors.New("it sent over 1 GiB while a command was waiting, or over what the memory cap leaves")
)

// vigil minds the connection while its own goroutine waits for a lock or a
// change. It sends the replies that were finished, since whoever is being waited
// for may be waiting for them, and then reads so as to notice a hang-up.
type vigil struct {
	armed bool
	timer *time.Timer
	ended chan struct{}

	// These belong to the timer's goroutine while it runs. The command only
	// appends to the output buffer, and so leaves this part of it alone.
	output  []byte
	replies replies
	resp3   bool
	owed    uint64
	spill   outbox.Queue
}

// beginVigil is called by a transaction that is about to sleep.
func (c *conn) beginVigil() {
	v := &c.vigil
	if v.armed {
		return
	}
	v.armed, v.replies, v.output, v.owed = true, c.replies, c.out.Buf[:c.replies.end()], 0
	v.resp3 = c.resp3
	for _, r := range c.replies {
		v.owed = max(v.owed, r.owed)
	}
	c.publishStatus(true)
	if v.timer == nil {
		v.ended = make(chan struct{}, 1)
		v.timer = time.AfterFunc(vigilDelay, c.keepVigil)
	} else {
		v.timer.Reset(vigilDelay)
	}
}

func (c *conn) keepVigil() {
	v := &c.vigil
	defer func() { v.ended <- struct{}{} }()
	if err := c.deliver(v.output, v.replies, v.resp3, backstage.Of(c.server.db).WaitDurable(v.owed)); err != nil {
		c.cancel(err)
		return
	}
	buf := make([]byte, 512)
	for v.spill.Len() <= c.server.limits.spillBytes {
		n, err := c.net.Read(buf)
		v.spill.Add(buf[:n])
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			return
		case errors.Is(err, io.EOF):
			c.cancel(errHungUp)
			return
		case err != nil:
			c.cancel(err)
			return
		case n == len(buf) && n < outbox.ChunkBytes:
			buf = make([]byte, outbox.ChunkBytes)
		}
	}
	c.cancel(errInputLimit)
}

// endVigil takes the connection back when the command is over.
func (c *conn) endVigil() {
	v := &c.vigil
	if !v.timer.Stop() {
		if c.net.SetReadDeadline(longAgo) != nil {
			c.server.closeQuietly(c.net)
		}
		<-v.ended
		if err := c.net.SetReadDeadline(time.Time{}); err != nil {
			c.cancel(err)
		}
		c.out.Truncate(copy(c.out.Buf, c.out.Buf[len(v.output):]))
		c.replies = c.replies[:0]
	}
	v.armed, v.output, v.replies = false, nil, nil
}
