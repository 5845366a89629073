//go:build !unix

package daemon

import (
	"errors"
	"net"
)

// listenPrepared listens first here, where a file's mode does not decide who may connect.
func listenPrepared(path string, prepare func() error) (net.Listener, error) {
	l, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := prepare(); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}
