package server

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

const (
	// flushBytes is how much output is sent without waiting for the input to end.
	flushBytes = 256 << 10
	// keptOutputBytes is the largest output buffer whose memory is reused.
	keptOutputBytes = 2 * flushBytes
)

// replies divides the output buffer, in case some replies must be withdrawn.
type replies []finished

type finished struct {
	end  int
	owed uint64 // the commit that must be durable before it is sent
}

// end returns where the reply under way starts.
func (r replies) end() int {
	if len(r) == 0 {
		return 0
	}
	return r[len(r)-1].end
}

func (r *replies) finish(out *resp.Writer, owed uint64) {
	*r = append(*r, finished{out.Len(), owed})
}

// flush sends every reply, once it is safe to.
func (c *conn) flush() error {
	if len(c.replies) == 0 {
		return nil
	}
	syncErr := c.session.Sync()
	if syncErr != nil && c.open.tx != nil {
		backstage.Of(c.open.tx).Fail(syncErr)
	}
	err := c.deliver(c.out.Buf, c.replies, c.resp3, syncErr)
	c.replies = c.replies[:0]
	if c.out.Truncate(0); cap(c.out.Buf) > keptOutputBytes {
		c.out.Buf, c.replies = nil, nil
	}
	return err
}

// deliver sends replies that have been waited for. If the wait failed, each that
// depends on a commit which is not durable is replaced by the error.
//
// A vigil calls it while a command is under way, so it must not use c.call or c.out.
func (c *conn) deliver(buf []byte, list replies, resp3 bool, syncErr error) error {
	if syncErr != nil {
		var mended resp.Writer
		start := 0
		for _, r := range list {
			if err := backstage.Of(c.server.db).WaitDurable(r.owed); err != nil {
				mended.Error(command.Text(err) + "; the outcome is unknown until the server restarts")
			} else {
				mended.Buf = append(mended.Buf, buf[start:r.end]...)
			}
			start = r.end
		}
		buf = mended.Buf
	}
	c.traffic.bytesOut.Add(uint64(len(buf)))
	// Whoever hears of a PUBLISH's reply can count on its message being on the way.
	c.publisher.Settle()
	if c.feed != nil {
		return c.sendAmongMessages(buf, resp3)
	}
	return c.outbox.Send(buf)
}
