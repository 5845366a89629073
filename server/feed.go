package server

import (
	"errors"
	"sync"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/pubsub"
)

var errSlowSubscriber = errors.New("it left over 32 MiB of messages unread")

// feed puts a subscriber's messages between its replies. A connection has none
// until its first command about subscriptions.
type feed struct {
	*pubsub.Subscriber
	mail    chan struct{} // holds a token if the mailbox may have something
	sender  sync.WaitGroup
	dropped sync.Once

	// mu is held by whoever uses the connection's outbox.
	mu sync.Mutex
	// paused is whether a change of subscriptions has yet to be confirmed.
	paused bool
	resp3  bool // as of the last reply that was sent
}

// pauseFeed prepares for a change of subscriptions. Messages then wait until the
// next replies have been sent, so that none precedes its confirmation.
func (c *conn) pauseFeed() *feed {
	// The client's own messages go to the subscriptions that it had when it sent them.
	c.publisher.Settle()
	if c.feed == nil {
		c.startFeed()
	}
	c.feed.mu.Lock()
	defer c.feed.mu.Unlock()
	c.feed.paused = true
	return c.feed
}

func (c *conn) startFeed() {
	f := &feed{mail: make(chan struct{}, 1)}
	f.Subscriber = c.server.broker.NewSubscriber(pubsub.SubscriberOptions{
		LimitBytes: c.server.limits.messageBytes,
		OnOverflow: c.dropSubscriber,
		OnMail: func() {
			select {
			case f.mail <- struct{}{}:
			default:
			}
		},
	})
	c.feed = f
	f.sender.Go(func() {
		for range f.mail {
			f.mu.Lock()
			if err := c.sendMailLocked(); err != nil {
				c.hangUp(err)
			}
			f.mu.Unlock()
		}
	})
}

// stopFeed leaves the outbox to the connection's goroutine, for its last flush.
func (c *conn) stopFeed() {
	if f := c.feed; f != nil {
		f.RemoveAll()
		close(f.mail)
		f.sender.Wait()
	}
}

// dropSubscriber does not wait for the client to read what it has been sent.
func (c *conn) dropSubscriber() {
	c.feed.dropped.Do(func() {
		c.server.counts.dropped.Add(1)
		c.cancel(errSlowSubscriber)
		c.server.serving.Go(func() {
			c.server.config.Logger.Warn("dropped a client", "client", c.id, "reason", errSlowSubscriber)
			c.server.closeQuietly(c.net)
		})
	})
}

// sendAmongMessages sends whole replies, after the messages that came before them.
func (c *conn) sendAmongMessages(buf []byte, resp3 bool) error {
	f := c.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := c.sendMailLocked(); err != nil {
		return err
	}
	if err := c.outbox.Send(buf); err != nil {
		return err
	}
	wasPaused := f.paused
	if f.paused, f.resp3 = false, resp3; wasPaused {
		return c.sendMailLocked()
	}
	return nil
}

func (c *conn) sendMailLocked() error {
	if c.feed.paused {
		return nil
	}
	out, messages := resp.Writer{RESP3: c.feed.resp3}, c.feed.Take()
	for i, m := range messages {
		if writeMessage(&out, m); out.Len() < flushBytes && i+1 < len(messages) {
			continue
		}
		c.traffic.bytesOut.Add(uint64(out.Len()))
		if err := c.outbox.Send(out.Buf); err != nil {
			return err
		}
		if out.Truncate(0); c.outbox.Unsent() > c.server.limits.messageBytes {
			c.dropSubscriber()
			return errSlowSubscriber
		}
	}
	return nil
}

// replyWithMail moves the waiting messages ahead of the reply under way, which
// must not have been begun. After that reply the client may not expect them.
func (c *conn) replyWithMail() {
	c.out.Limit = 0
	for _, m := range c.feed.Take() {
		writeMessage(&c.out, m)
	}
	c.out.Limit = c.out.Len() + c.replyBytes
	c.replies.finish(&c.out, 0)
}

func writeMessage(out *resp.Writer, m pubsub.Message) {
	if m.Kind == pubsub.Pattern {
		out.Push(4)
		out.BulkString("pmessage")
		out.BulkString(m.Name)
	} else {
		out.Push(3)
		out.BulkString("message")
	}
	out.BulkString(m.Channel)
	out.BulkString(m.Text)
}
