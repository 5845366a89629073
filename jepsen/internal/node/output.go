package node

import (
	"bytes"
	"sync"
)

// maxOutputBytes has room for a panic and its first stacks.
const maxOutputBytes = 16 << 10

// output keeps the start of a server's log, and closes ready when that says so.
type output struct {
	ready chan struct{}

	mu        sync.Mutex
	text      []byte
	announced bool
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.text = append(o.text, p[:min(len(p), maxOutputBytes-len(o.text))]...)
	if !o.announced && bytes.Contains(o.text, []byte("msg=ready")) {
		o.announced = true
		close(o.ready)
	}
	return len(p), nil
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return string(bytes.TrimSpace(o.text))
}
