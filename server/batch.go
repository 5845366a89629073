package server

import (
	"unsafe"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
)

const (
	// A batch ends at either of these, which keeps its rows within the cache.
	batchCommands = 32
	batchWords    = 256
	// keptWords is the longest list of words or keys whose memory is reused.
	keptWords = 1024
)

// request is a command as the client sent it, and as the table resolves it.
type request struct {
	args []string
	spec *command.Spec
	err  error
}

func (s *Server) request(args []string) request {
	spec, err := s.commands.Resolve(args)
	return request{args, spec, err}
}

// batch is the next few commands of a pipeline. Its strings point into the input
// buffer.
type batch struct {
	requests []request
	words    []string
}

// nextBatch returns some of the commands that have arrived, having prefetched
// their keys. It reports a broken frame only after the commands before it.
func (c *conn) nextBatch() ([]request, error) {
	b := &c.batch
	b.requests, b.words, c.keys = b.requests[:0], b.words[:0], c.keys[:0]
	if !c.login.done {
		c.logInIfOpen()
	}
	for len(b.requests) < batchCommands && len(b.words) < batchWords {
		words, err := c.in.Next()
		if words == nil && len(b.requests) == 0 {
			return nil, err
		} else if words == nil {
			break
		}
		start := len(b.words)
		for _, word := range words {
			b.words = append(b.words, unsafe.String(unsafe.SliceData(word), len(word)))
		}
		r := c.server.request(b.words[start:len(b.words):len(b.words)])
		if b.requests = append(b.requests, r); r.err == nil {
			c.keys = r.spec.Keys.Append(c.keys, r.args)
		}
		if !c.login.done || r.mayLogOut() {
			break // the limits on the next command depend on this one
		}
	}
	if len(c.keys) > 1 {
		backstage.Of(c.session).Prefetch(c.keys[:min(len(c.keys), batchWords)])
	}
	return b.requests, nil
}

// forgetInput lets go of the input buffer, which may be a large one.
func (c *conn) forgetInput() {
	b := &c.batch
	if cap(b.words) > keptWords || cap(c.keys) > keptWords {
		b.words, c.keys = nil, nil
	}
	clear(b.requests[:cap(b.requests)])
	clear(b.words[:cap(b.words)])
	clear(c.keys[:cap(c.keys)])
	c.call.Args = nil
	size := c.in.Size()
	c.in.Shrink()
	c.collectInput(size)
}
