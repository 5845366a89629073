package server

import (
	"time"

	"github.com/txkv/txkv/server/internal/command/slowlog"
)

// startClock reads only the monotonic clock, where time.Now would read two.
func (c *conn) startClock() { c.clock = time.Since(c.server.started) }

// timeCommand takes the end of one command as the start of the next.
func (c *conn) timeCommand(r *request) {
	start := c.clock
	c.startClock()
	// A command that was refused may be a misspelt AUTH, and a queued one has not run.
	if took := c.clock - start; c.server.slow.Wants(took) && r.err == nil && !c.multi.open {
		address, _ := c.addresses()
		c.server.slow.Add(slowlog.Command{
			Args: r.args, RefusedByTX: c.current != nil && c.current.Name == "tx",
			Took: took, Address: address, Name: c.readStatus().name,
		})
	}
}
