package server_test

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

const (
	noAuth    = "(error) NOAUTH Authentication required."
	wrongPass = "(error) WRONGPASS invalid username-password pair or user is disabled."
	denied    = "(error) DENIED txkv is running in protected mode..."
)

func startLocked(t *testing.T) *running {
	config := server.Config{Password: "sesame"}
	return startWith(t, "", txn.Options{}, config).set(config, backstage.Settings{SlowLog: &backstage.SlowLog{MaxLen: 100}})
}

func TestEveryOtherCommandNeedsThePassword(t *testing.T) {
	c := startLocked(t).dial()
	specs := server.Specs()
	for i, s := range specs {
		if i+1 < len(specs) && strings.HasPrefix(specs[i+1].Name, s.Name+"|") {
			continue
		}
		words := strings.Split(s.Name, "|")
		line := strings.Join(words, " ") + strings.Repeat(" 1", max(s.Arity, -s.Arity)-len(words))
		switch s.Name {
		case "auth", "hello", "reset", "quit":
		case "exec":
			c.do(line, "(error) EXECABORT Transaction discarded because of: NOAUTH Authentication required.")
		default:
			c.do(line, noAuth)
		}
	}
	c.do("TX t AUTH sesame", noAuth)
	c.do("AUTH sesame", "OK")
	c.do("DBSIZE", "0")
}

func TestOnlyTheRightPasswordLogsIn(t *testing.T) {
	c := startLocked(t).dial()
	for _, line := range []string{"AUTH sesam", "AUTH sesame!", "AUTH SESAME", "AUTH root sesame", "HELLO 3 AUTH default x"} {
		c.do(line, wrongPass)
	}
	c.do("HELLO 3 SETNAME ann", "(error) NOAUTH HELLO must be called...")
	c.do("HELLO 3 AUTH default sesame junk", "(error) ERR Syntax error...")
	c.do("GET k", noAuth)
	c.do("HELLO 3 AUTH default sesame", `{"server": "redis"...`)
	c.do("AUTH wrong", wrongPass)
	c.do("PING", "PONG")
	for _, line := range []string{"SLOWLOG GET -1", "INFO", "CLIENT LIST", "CONFIG GET *"} {
		c.send(line)
		if v, err := c.Receive(); err != nil || strings.Contains(v.String(), "sesam") || v.Kind == resp.Error {
			t.Errorf("%s gave %v, %v", line, v, err)
		}
	}
}

func TestTheLimitsFollowAuthAndResetWithinAPipeline(t *testing.T) {
	r := startLocked(t)
	for oversized, want := range map[string]string{
		"DEL" + strings.Repeat(" k", 10):       "multibulk",
		"DEL " + strings.Repeat("k", 16<<10+1): "bulk",
	} {
		want = "(error) ERR Protocol error: unauthenticated " + want + " length"
		c := r.dial()
		c.send(oversized)
		c.expect(want)
		c.expectClosed()

		c = r.dial()
		c.send("AUTH sesame", oversized, "RESET", "PING", "AUTH sesame", oversized, "RESET", oversized)
		c.expect("OK", "0", "RESET", noAuth, "OK", "0", "RESET", want)
		c.expectClosed()
	}
}

func TestAStrangerCannotPileUpReplies(t *testing.T) {
	r := startLocked(t)
	c := r.dial()
	var err error
	// These would be answered by 128 MiB, far less than a client may leave after AUTH.
	for i := 0; i < 64 && err == nil; i++ {
		_, err = io.WriteString(c.conn, strings.Repeat("HELLO\nRESET\n", 10_000))
	}
	admin := r.dial()
	admin.do("AUTH sesame", "OK")
	until(t, "the stranger dropped", func() bool {
		v, err := admin.Do("INFO", "stats")
		check(t, err)
		return strings.Contains(v.Str, "dropped_connections:1")
	})
}

func TestRepliesEarnedBeforeResetAreDelivered(t *testing.T) {
	c := startLocked(t).dial()
	c.send("AUTH sesame", "SETRANGE k 8000000 x", "GET k", "RESET", "PING")
	c.expect("OK", "8000001")
	if v, err := c.Receive(); err != nil || len(v.Str) != 8000001 {
		t.Fatalf("got %d bytes, %v", len(v.Str), err)
	}
	c.expect("RESET", noAuth)
}

func TestAStrangerHasThirtySeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, err := txn.Open("", txn.Options{})
		check(t, err)
		srv, listener, served := server.New(db, server.Config{Password: "sesame"}), make(pipes), make(chan error)
		go func() { served <- srv.Serve(listener) }()
		dial := func() *client {
			near := listener.dial()
			check(t, near.SetDeadline(time.Now().Add(time.Hour)))
			return &client{Client: resp.NewClient(near), t: t}
		}
		stranger, member, began := dial(), dial(), time.Now()
		member.do("AUTH sesame", "OK")
		time.Sleep(20 * time.Second)
		stranger.do("AUTH guess", wrongPass)
		if _, err := stranger.Receive(); errors.Is(err, os.ErrDeadlineExceeded) || time.Since(began) != 30*time.Second {
			t.Errorf("got %v after %v", err, time.Since(began))
		}
		time.Sleep(time.Minute)
		member.do("PING", "PONG")
		srv.Shutdown()
		check(t, errors.Join(<-served, db.Close()))
	})
}

// farAway makes loopback clients seem to come from an address kept for examples.
type farAway struct{ net.Listener }

type farConn struct{ net.Conn }

var farAddress = netip.MustParseAddrPort("192.0.2.1:5000")

func (farConn) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(farAddress) }

func (l farAway) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return farConn{conn}, err
}

// through returns the same server, as reached by another listener.
func (r *running) through(wrap func(net.Listener) net.Listener) *running {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(r.t, err)
	served := make(chan error, 1)
	go func() { served <- r.server.Serve(wrap(l)) }()
	r.t.Cleanup(func() {
		r.server.Shutdown()
		check(r.t, <-served)
	})
	return &running{r.t, r.db, r.server, l.Addr().String()}
}

func TestProtectedModeRefusesOtherHostsUntilThereIsAPassword(t *testing.T) {
	near := start(t)
	far := near.through(func(l net.Listener) net.Listener { return farAway{l} })
	expectAuthorized := func(password string, wantAdmitted, want bool) {
		t.Helper()
		if admitted, ok := backstage.Of(near.server).Authorize(farAddress.Addr(), password); admitted != wantAdmitted || ok != want {
			t.Errorf("Authorize gave %t, %t", admitted, ok)
		}
	}
	local, refused := near.dial(), far.dial()
	local.do("PING", "PONG")
	refused.expect(denied)
	refused.expectClosed()
	expectAuthorized("", false, false)

	near.set(server.Config{Password: "sesame"}, backstage.Settings{})
	local.do("PING", "PONG")
	member, stranger := far.dial(), far.dial()
	member.do("AUTH sesame", "OK")
	stranger.do("PING", noAuth)
	expectAuthorized("", true, false)
	expectAuthorized("sesame", true, true)

	// Losing the password must not let in whoever was waiting at the door.
	near.set(server.Config{}, backstage.Settings{})
	member.do("PING", "PONG")
	stranger.do("PING", noAuth)
	stranger.do("AUTH default anything", denied)

	near.set(server.Config{Unprotected: true}, backstage.Settings{})
	stranger.do("PING", "PONG")
	far.dial().do("PING", "PONG")
	expectAuthorized("", true, true)
}
