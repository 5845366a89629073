package web

import (
	"crypto/tls"
	"net"
	"net/http"
	"slices"
	"sync"
)

// MaxConnections is how many connections [Serve] keeps open.
const MaxConnections = 128

// connections makes room for a new connection by closing an old one. Refusing the
// new one would let idle clients keep a health check out.
type connections struct {
	mu         sync.Mutex
	idle, busy []net.Conn // each in the order that they became so
}

// track notes a connection's new state, and closes another if there are too many.
func (cs *connections) track(c net.Conn, state http.ConnState) error {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if state != http.StateNew && !remove(&cs.idle, c) && !remove(&cs.busy, c) {
		return nil // it was closed to make room
	}
	var err error
	if len(cs.idle)+len(cs.busy) >= MaxConnections {
		err = cs.closeOldestLocked()
	}
	switch state {
	case http.StateNew, http.StateIdle:
		cs.idle = append(cs.idle, c)
	case http.StateActive:
		cs.busy = append(cs.busy, c)
	case http.StateClosed, http.StateHijacked:
	}
	return err
}

// closeOldestLocked interrupts a request only if no connection is idle.
func (cs *connections) closeOldestLocked() error {
	from := &cs.idle
	if len(cs.idle) == 0 {
		from = &cs.busy
	}
	oldest := (*from)[0]
	remove(from, oldest)
	if encrypted, ok := oldest.(*tls.Conn); ok {
		oldest = encrypted.NetConn() // TLS would write a last message, and that can block
	}
	return oldest.Close()
}

func remove(from *[]net.Conn, c net.Conn) (found bool) {
	i := slices.Index(*from, c)
	if i >= 0 {
		*from = slices.Delete(*from, i, i+1)
	}
	return i >= 0
}
