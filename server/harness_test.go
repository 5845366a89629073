package server_test

import (
	"errors"
	"io"
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// patience is how long a test waits for what must happen, before it fails.
const patience = 2 * time.Minute

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// running is a server on a loopback port.
type running struct {
	t      *testing.T
	db     *txn.DB
	server *server.Server
	addr   string
}

func start(t *testing.T) *running { return startWith(t, "", txn.Options{}, server.Config{}) }

// set reconfigures the server, as the daemon would.
func (r *running) set(config server.Config, settings backstage.Settings) *running {
	backstage.Of(r.server).Reconfigure(config, settings)
	return r
}

func startWith(t *testing.T, dir string, opts txn.Options, config server.Config) *running {
	t.Helper()
	db, err := txn.Open(dir, opts)
	check(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	r := &running{t, db, server.New(db, config), l.Addr().String()}
	served := make(chan error, 1)
	go func() { served <- r.server.Serve(l) }()
	t.Cleanup(func() {
		r.server.Shutdown()
		check(t, <-served)
		if err := db.Close(); !errors.Is(err, txn.ErrIO) {
			check(t, err)
		}
	})
	return r
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// until waits for the server to reach a state that no reply announces.
func until(t *testing.T, what string, reached func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !reached(); runtime.Gosched() {
		if time.Now().After(deadline) {
			t.Fatalf("never saw %s", what)
		}
	}
}

func (r *running) untilLockWaits(n int) {
	r.t.Helper()
	until(r.t, "the waits for locks", func() bool {
		waiting := 0
		for _, info := range r.db.Transactions() {
			if info.Wait != nil {
				waiting++
			}
		}
		return waiting == n
	})
}

type client struct {
	*resp.Client
	t    *testing.T
	conn *net.TCPConn
}

func (r *running) dial() *client {
	r.t.Helper()
	conn, err := net.Dial("tcp", r.addr)
	check(r.t, err)
	check(r.t, conn.SetDeadline(time.Now().Add(patience)))
	r.t.Cleanup(func() {
		if err := conn.Close(); !errors.Is(err, net.ErrClosed) {
			check(r.t, err)
		}
	})
	return &client{resp.NewClient(conn), r.t, conn.(*net.TCPConn)}
}

// send writes commands, each a line of words, as one pipeline.
func (c *client) send(lines ...string) {
	c.t.Helper()
	for _, line := range lines {
		c.Send(strings.Fields(line)...)
	}
	check(c.t, c.Flush())
}

func (c *client) write(raw string) {
	c.t.Helper()
	_, err := io.WriteString(c.conn, raw)
	check(c.t, err)
}

// expect receives one reply for each of want. One that ends in "..." is a prefix.
func (c *client) expect(want ...string) {
	c.t.Helper()
	for _, w := range want {
		v, err := c.Receive()
		check(c.t, err)
		got := v.String()
		if prefix, open := strings.CutSuffix(w, "..."); got != w && (!open || !strings.HasPrefix(got, prefix)) {
			c.t.Fatalf("got %.300s, want %s", got, w)
		}
	}
}

func (c *client) do(line, want string) {
	c.t.Helper()
	c.send(line)
	c.expect(want)
}

func (c *client) expectClosed() {
	c.t.Helper()
	v, err := c.Receive()
	if timeout, ok := errors.AsType[net.Error](err); err == nil || ok && timeout.Timeout() {
		c.t.Fatalf("got %v, %v; want the connection closed", v, err)
	}
}
