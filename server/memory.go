package server

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

// fitLimits lowers the fixed limits to what a memory cap always leaves spare.
func (s *Server) fitLimits() {
	_, spare := backstage.Of(s.db).SpareMemory()
	s.limits.backlogBytes = int(min(int64(s.limits.backlogBytes), spare))
	s.limits.spillBytes = int(min(int64(s.limits.spillBytes), spare))
	s.scripts.FitLimits(spare)
}

// fitLimits sizes the next commands and replies to what a memory cap leaves spare
// now. Either may be in memory twice: a command while its buffer grows or MULTI
// copies it, and a reply while it waits for a slow client.
func (c *conn) fitLimits() {
	spare, _ := backstage.Of(c.server.db).SpareMemory()
	c.in.Limits.CommandBytes = min(maxCommandBytes, spare/2)
	c.replyBytes = int(min(int64(c.server.limits.replyBytes), spare/2))
}

// blameCap names the memory cap in an error, if that is what lowered the limit.
func (c *conn) blameCap(err error) error {
	switch {
	case errors.Is(err, command.ErrReplyTooBig) && c.replyBytes < c.server.limits.replyBytes:
		return command.LimitError(fmt.Sprintf("TOOBIG the reply would be over the %d bytes that the process's memory cap leaves; ask for less at a time", c.replyBytes))
	case errors.Is(err, resp.ErrLongCommand) && c.in.Limits.CommandBytes < maxCommandBytes:
		return fmt.Errorf("%w: the process's memory cap leaves room for %d bytes", err, c.in.Limits.CommandBytes)
	}
	return err
}

// collectedBufferBytes is the smallest input buffer that is worth a collection.
const collectedBufferBytes = 32 << 20

// collectInput collects garbage if the input buffer, which had that size, has been
// replaced. The next copy of a long value can then use its memory. A collection
// takes time in step with the data, so a buffer that is small beside that must wait.
func (c *conn) collectInput(oldBytes int) {
	if oldBytes >= collectedBufferBytes && c.in.Size() != oldBytes && int64(oldBytes) >= c.server.db.Stats().DataBytes/4 {
		runtime.GC()
	}
}
