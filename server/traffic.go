package server

import (
	"sync/atomic"

	"github.com/txkv/txkv/server/internal/command/info"
	"github.com/txkv/txkv/server/internal/pubsub"
)

type counts struct {
	rejected, dropped atomic.Uint64
	closed            traffic // of the connections that have gone
}

// traffic is counted by each connection, since cores would contend for one count.
type traffic struct {
	commands, bytesIn, bytesOut atomic.Uint64
}

func (t *traffic) add(other *traffic) {
	t.commands.Add(other.commands.Load())
	t.bytesIn.Add(other.bytesIn.Load())
	t.bytesOut.Add(other.bytesOut.Load())
}

// describe gathers the server's part of INFO.
func (s *Server) describe() info.Server {
	d := info.Server{
		Started: s.started, Settings: s.settings(),
		Channels: s.broker.Count(pubsub.Channel), Patterns: s.broker.Count(pubsub.Pattern),
		Rejected: s.counts.rejected.Load(), Dropped: s.counts.dropped.Load(),
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var total traffic
	total.add(&s.counts.closed)
	for _, c := range s.conns {
		if total.add(&c.traffic); c.ctx.Err() != nil {
			continue
		}
		if d.Clients++; c.readStatus().blocked {
			d.Blocked++
		}
	}
	d.Accepted, d.Commands, d.BytesIn, d.BytesOut = s.lastID, total.commands.Load(), total.bytesIn.Load(), total.bytesOut.Load()
	return d
}
