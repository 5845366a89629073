package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strconv"
	"syscall"
	"time"
)

// listen opens every listener, or none.
func (c *Config) listen() (listeners []net.Listener, err error) {
	add := func(l net.Listener, listenErr error) {
		if err = listenErr; err == nil {
			listeners = append(listeners, l)
		}
	}
	for i := 0; i < len(c.Bind) && c.Port != 0 && err == nil; i++ {
		add(listenTCP(c.Bind[i], c.Port))
	}
	if c.UnixSocket != "" && err == nil {
		add(listenUnix(c.UnixSocket))
	}
	if err != nil {
		return nil, errors.Join(err, closeAll(listeners))
	}
	return listeners, nil
}

func listenTCP(host string, port int64) (net.Listener, error) {
	// Go would take either wildcard to mean both families.
	network := "tcp"
	switch host {
	case "*", "0.0.0.0":
		network, host = "tcp4", "0.0.0.0"
	case "::*", "::":
		network, host = "tcp6", "::"
	}
	address := net.JoinHostPort(host, strconv.FormatInt(port, 10))
	l, err := net.Listen(network, address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s is already in use; stop what is listening there, or choose another --port", address)
	}
	return l, err
}

// listenUnix replaces a socket that a killed server left behind, but nothing else.
func listenUnix(path string) (net.Listener, error) {
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, fmt.Errorf("%s exists and is not a socket; choose another --unixsocket", path)
		}
		conn, err := net.DialTimeout("unix", path, time.Second)
		if err == nil {
			return nil, errors.Join(fmt.Errorf("%s is already in use; choose another --unixsocket", path), conn.Close())
		}
		if !errors.Is(err, syscall.ECONNREFUSED) {
			return nil, err
		}
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	return net.Listen("unix", path)
}

func closeAll(listeners []net.Listener) (err error) {
	for _, l := range listeners {
		err = errors.Join(err, l.Close())
	}
	return err
}
