package server

import (
	"errors"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/txkv/txkv/txn"
)

// deafCrowd is a listener with many clients, none of which reads.
type deafCrowd struct {
	net.Listener
	accepted atomic.Int64
	closed   atomic.Bool
}

func (l *deafCrowd) Accept() (net.Conn, error) {
	if l.closed.Load() {
		return nil, net.ErrClosed
	}
	if l.accepted.Add(1) == 10*maxRefusals {
		l.closed.Store(true)
	}
	conn, _ := net.Pipe()
	return conn, nil
}

func (l *deafCrowd) Close() error {
	l.closed.Store(true)
	return nil
}

func TestClientsBeingTurnedAwayHoldFewDescriptors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, err := txn.Open("", txn.Options{})
		if err != nil {
			t.Fatal(err)
		}
		s, crowd, ended := New(db, Config{MaxClients: 1, Unprotected: true}), new(deafCrowd), make(chan error)
		go func() { ended <- s.Serve(crowd) }()
		synctest.Wait()
		// One more was admitted, and one more waits its turn.
		if got := crowd.accepted.Load(); got != maxRefusals+2 {
			t.Errorf("%d connections are open", got)
		}
		s.Shutdown()
		if err := errors.Join(<-ended, db.Close()); err != nil {
			t.Fatal(err)
		}
	})
}
