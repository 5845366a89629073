package daemon

import (
	"bytes"
	"io"
	"log/slog"
	"sync"
	"time"
)

const (
	maxQueuedLogBytes = 1 << 20
	// logGrace is how long the log's reader has to take the last lines.
	logGrace = 2 * time.Second
)

// LogQueue stands between the server and its log, so that a reader which stops
// reading or goes away costs lines of the log, and never holds up a client.
type LogQueue struct {
	out     io.Writer
	pending chan struct{} // has a token while there may be lines to write
	closing chan struct{}
	drained chan struct{}

	mu      sync.Mutex
	lines   []byte
	dropped int // lines that came after those, and found no room
}

// NewLogQueue starts a goroutine that writes to out until [LogQueue.Close].
func NewLogQueue(out io.Writer) *LogQueue {
	q := &LogQueue{out: out, pending: make(chan struct{}, 1), closing: make(chan struct{}), drained: make(chan struct{})}
	go q.writeLoop()
	return q
}

// Write takes one line. It never waits, and never fails.
func (q *LogQueue) Write(line []byte) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.lines) < maxQueuedLogBytes {
		q.lines = append(q.lines, line...)
	} else {
		q.dropped++
	}
	select {
	case q.pending <- struct{}{}:
	default:
	}
	return len(line), nil
}

func (q *LogQueue) writeLoop() {
	defer close(q.drained)
	lost := 0 // lines that the reader has not been told it missed
	for more := true; more; {
		select {
		case <-q.pending:
		case <-q.closing:
			more = false
		}
		q.mu.Lock()
		lines, dropped := q.lines, q.dropped
		q.lines, q.dropped = nil, 0
		q.mu.Unlock()

		lost += dropped
		if n, err := q.out.Write(lines); err != nil {
			lost += bytes.Count(lines[n:], []byte("\n"))
		} else if lost > 0 && q.reportLoss(lost) == nil {
			lost = 0
		}
	}
}

func (q *LogQueue) reportLoss(lines int) error {
	var notice bytes.Buffer
	slog.New(slog.NewTextHandler(&notice, nil)).Warn("the log was not being read, so lines were dropped", "lines", lines)
	_, err := notice.WriteTo(q.out)
	return err
}

// Close writes what is queued, but waits only briefly for the reader.
func (q *LogQueue) Close() {
	close(q.closing)
	select {
	case <-q.drained:
	case <-time.After(logGrace):
	}
}
