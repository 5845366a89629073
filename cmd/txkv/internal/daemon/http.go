package daemon

import (
	"errors"
	"fmt"
	"net"
	"strconv"
)

func hostAndPort(name, help string, p *string) setting {
	s := setting{name: name, placeholder: "HOST:PORT", help: help, get: func() string { return *p }}
	s.set = func(text string) error {
		// Go would take an empty host to mean every address, which should be asked for.
		host, port, splitErr := net.SplitHostPort(text)
		if _, err := strconv.ParseUint(port, 10, 16); splitErr != nil || err != nil || host == "" {
			return errors.New("it must be a host and a port, as in 127.0.0.1:9121, or 0.0.0.0:9121 for every address")
		}
		*p = text
		return nil
	}
	return s
}

// httpListener marks the listener of the status page.
type httpListener struct{ net.Listener }

func listenHTTP(address string) (net.Listener, error) {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--http cannot listen: %w", err)
	}
	return httpListener{l}, nil
}
