package server

import (
	"time"

	"github.com/txkv/txkv/server/internal/command/slowlog"
)

// startClock reads only the monotonic clock, where time.Now would read two.
func (c *conn) startClock() { c.clock = time.Since(c.server.started) }

// lap takes the end of one command as the start of the next, and returns its time.
func (c *conn) lap() time.Duration {
	start := c.clock
	c.startClock()
	return c.clock - start
}

func (c *conn) noteIfSlow(r *request, took time.Duration) {
	// A command that was refused may be a misspelt AUTH, and a queued one has not run.
	if c.server.slow.Wants(took) && r.err == nil && !c.multi.open {
		address, _ := c.addresses()
		c.server.slow.Add(slowlog.Command{
			Args: r.args, RefusedByTX: c.current != nil && c.current.Name == "tx",
			Took: took, Address: address, Name: c.readStatus().name,
		})
	}
}
