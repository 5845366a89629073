package settings

import (
	"errors"
	"net"
	"strconv"
	"strings"
)

// checkAddress catches an empty host, which Go would take to mean every address.
func checkAddress(word string) error {
	host := strings.TrimPrefix(word, "-")
	if _, _, err := net.SplitHostPort(host); err == nil || host == "" || strings.ContainsAny(host, "#,;/[]") {
		return errors.New("it takes addresses or host names, with no port, comma or comment")
	}
	return nil
}

func hostAndPort(name, help string, p *string) setting {
	s := setting{name: name, placeholder: "HOST:PORT", help: help, get: func() string { return *p }}
	s.clear = func() { *p = "" }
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
