//go:build unix

package daemon

import (
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"syscall"
)

// listenPrepared calls prepare once the socket's file exists, and before anyone can
// connect to it. Package net has no such step between its bind and its listen.
func listenPrepared(path string, prepare func() error) (net.Listener, error) {
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		return nil, fmt.Errorf("cannot make the socket %s: %w", path, err)
	}
	file := os.NewFile(uintptr(fd), path)
	if err := syscall.Bind(fd, &syscall.SockaddrUnix{Name: path}); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot make the socket %s: %w", path, err), file.Close())
	}
	if err = prepare(); err == nil {
		// The kernel lowers the length of the queue to its own limit.
		err = syscall.Listen(fd, math.MaxUint16)
	}
	var l net.Listener
	if err == nil {
		l, err = net.FileListener(file) // which has a descriptor of its own
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, errors.Join(fmt.Errorf("cannot listen on %s: %w", path, err), os.Remove(path))
	}
	if unix, ok := l.(*net.UnixListener); ok {
		unix.SetUnlinkOnClose(true)
	}
	return l, nil
}
