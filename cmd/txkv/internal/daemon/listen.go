package daemon

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
)

// tlsListener marks a listener whose connections are encrypted.
type tlsListener struct{ net.Listener }

// httpListener marks the listener of the status page.
type httpListener struct {
	net.Listener
	encrypted bool
}

// listen opens every listener, or none.
func listen(c *settings.Config, secure *tls.Config) ([]net.Listener, error) {
	plain, err := listenOnAll(c.Bind, c.Port)
	if err != nil {
		return nil, err
	}
	encrypted, err := listenOnAll(c.Bind, c.TLS.Port)
	listeners := plain
	for _, l := range encrypted {
		listeners = append(listeners, tlsListener{tls.NewListener(l, secure)})
	}
	if c.UnixSocket != "" && err == nil {
		var l net.Listener
		if l, err = listenUnix(c.UnixSocket, fs.FileMode(c.UnixSocketPerm)); err == nil {
			listeners = append(listeners, l)
		}
	}
	if c.HTTP != "" && err == nil {
		var l net.Listener
		if l, err = listenHTTP(c, secure); err == nil {
			listeners = append(listeners, l)
		}
	}
	if err != nil {
		return nil, errors.Join(err, closeAll(listeners))
	}
	return listeners, nil
}

// listenOnAll passes over an address that starts with "-" if this host lacks it.
func listenOnAll(hosts []string, port int64) (listeners []net.Listener, _ error) {
	if port == 0 {
		return nil, nil
	}
	for _, host := range hosts {
		host, optional := strings.CutPrefix(host, "-")
		switch l, err := listenTCP(host, port); {
		case err == nil:
			listeners = append(listeners, l)
		case !optional || !isMissingAddress(err):
			return nil, errors.Join(err, closeAll(listeners))
		}
	}
	if listeners == nil {
		return nil, fmt.Errorf("this host has none of the addresses in bind %s", strings.Join(hosts, " "))
	}
	return listeners, nil
}

func isMissingAddress(err error) bool {
	return errors.Is(err, syscall.EADDRNOTAVAIL) || errors.Is(err, syscall.EAFNOSUPPORT) || errors.Is(err, syscall.EPROTONOSUPPORT)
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
// A mode of zero leaves the permissions to the umask.
func listenUnix(path string, mode fs.FileMode) (net.Listener, error) {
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
	if mode == 0 {
		return net.Listen("unix", path)
	}
	return listenPrepared(path, func() error { return os.Chmod(path, mode) })
}

func listenHTTP(c *settings.Config, secure *tls.Config) (net.Listener, error) {
	l, err := net.Listen("tcp", c.HTTP)
	if err != nil {
		return nil, fmt.Errorf("--http cannot listen: %w", err)
	}
	if c.TLS.HTTP {
		l = tls.NewListener(l, secure)
	}
	return httpListener{l, c.TLS.HTTP}, nil
}

func closeAll(listeners []net.Listener) (err error) {
	for _, l := range listeners {
		err = errors.Join(err, l.Close())
	}
	return err
}
