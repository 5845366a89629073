//go:build unix

package outbox

import (
	"net"
	"syscall"
)

// directWriter writes as much as a socket will take at once.
type directWriter struct {
	raw     syscall.RawConn // nil unless the connection is a plain socket
	attempt func(fd uintptr) bool
	buf     []byte
	written int
}

func (w *directWriter) init(conn net.Conn) {
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return
	}
	if raw, err := socket.SyscallConn(); err == nil {
		w.raw = raw
	}
	w.attempt = func(fd uintptr) bool {
		if n, err := syscall.Write(int(fd), w.buf); err == nil {
			w.written = n
		}
		return true
	}
}

// write returns how much it wrote. It leaves errors for the ordinary write of
// the rest to meet again.
func (w *directWriter) write(b []byte) int {
	if w.raw == nil {
		return 0
	}
	w.buf, w.written = b, 0
	err := w.raw.Write(w.attempt)
	if w.buf = nil; err != nil {
		return 0
	}
	return w.written
}
