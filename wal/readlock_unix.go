//go:build unix

package wal

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// lockForReading conflicts with Pebble's kind of lock, and works on a disk that
// is mounted read-only.
func lockForReading(name string) (io.Closer, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	if err := syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_RDLCK}); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
