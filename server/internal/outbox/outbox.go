// Package outbox sends replies to a client that may not be reading.
package outbox

import (
	"errors"
	"net"
	"sync"
	"time"
)

const (
	// Past paceBytes of backlog, a connection goes at the speed of its reader. If
	// that takes nothing for stallTime, it may be waiting to finish sending, so
	// the connection goes on regardless, up to its limit.
	paceBytes = 16 << 20
	stallTime = 100 * time.Millisecond
	// drainStallTime is how long a closing connection waits for each chunk.
	drainStallTime = 10 * time.Second
)

var (
	// ErrLimit reports a backlog over its limit.
	ErrLimit      = errors.New("it left over 1 GiB of replies unread, or over what the memory cap leaves")
	errNotReading = errors.New("the client stopped reading")
)

// Outbox writes to a connection without blocking the caller. Many clients send a
// whole pipeline before they read, and both sides would otherwise wait for ever.
// One goroutine at a time may call its methods.
type Outbox struct {
	conn     net.Conn
	limit    int // of the backlog, in bytes
	direct   directWriter
	progress chan struct{} // the writer has finished a chunk
	writer   sync.WaitGroup

	mu      sync.Mutex
	backlog Queue
	writing bool // whether the writer goroutine is running
	stalled bool // whether it has written nothing for stallTime
	err     error
}

// Init limits the backlog to that many bytes.
func (o *Outbox) Init(conn net.Conn, limit int) {
	o.conn, o.limit, o.progress = conn, limit, make(chan struct{}, 1)
	o.direct.init(conn)
}

// Send writes b or queues a copy of it.
func (o *Outbox) Send(b []byte) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.err == nil && o.backlog.Len() > o.limit {
		o.err = ErrLimit
	}
	// A long reply is copied only as fast as the client takes it.
	for len(b) > 0 && o.err == nil {
		if !o.writing {
			if b = b[o.direct.write(b):]; len(b) == 0 {
				return nil
			}
			o.writing = true
			o.writer.Go(o.writeBacklog)
		}
		n := min(len(b), paceBytes/4)
		o.backlog.Add(b[:n])
		for b = b[n:]; o.backlog.Len() > paceBytes && !o.stalled && o.err == nil; {
			o.stalled = !o.awaitProgressLocked(stallTime)
		}
	}
	return o.err
}

// Unsent returns the size of the backlog.
func (o *Outbox) Unsent() int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.backlog.Len()
}

func (o *Outbox) awaitProgressLocked(limit time.Duration) bool {
	o.mu.Unlock()
	defer o.mu.Lock()
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case <-o.progress:
		return true
	case <-timer.C:
		return false
	}
}

func (o *Outbox) writeBacklog() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.writing {
		chunk := o.backlog.take(ChunkBytes)
		o.mu.Unlock()
		_, err := o.conn.Write(chunk)
		o.mu.Lock()
		if o.err == nil {
			o.err = err
		}
		o.stalled, o.writing = false, o.err == nil && o.backlog.Len() > 0
		select {
		case o.progress <- struct{}{}:
		default:
		}
	}
}

// Drain waits for the backlog to be written, for as long as the client reads.
func (o *Outbox) Drain() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.writing && o.err == nil {
		if !o.awaitProgressLocked(drainStallTime) {
			return errNotReading
		}
	}
	return o.err
}

// Stop waits for the writer, once the connection is closed.
func (o *Outbox) Stop() { o.writer.Wait() }
