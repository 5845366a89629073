package historytest

import (
	"bytes"
	"errors"
	"log/slog"
	"net"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// A Server is txkv in this process, in memory. It is never killed.
type Server struct {
	address string
}

// NewServer returns a server that lasts as long as the test.
func NewServer(t *testing.T) Server {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	db, err := txn.Open("", txn.Options{})
	if err != nil {
		t.Fatal(errors.Join(err, l.Close()))
	}
	srv, served := server.New(db, server.Config{Logger: slog.New(slog.DiscardHandler)}), make(chan error)
	go func() { served <- srv.Serve(l) }()
	t.Cleanup(func() {
		srv.Shutdown()
		if err := errors.Join(<-served, db.Close()); err != nil {
			t.Error(err)
		}
	})
	return Server{l.Addr().String()}
}

// Dial connects.
func (s Server) Dial() (net.Conn, error) { return net.Dial("tcp", s.address) }

// Kills is always 0.
func (Server) Kills() int64 { return 0 }

// careless connections send EXISTS in place of WATCH. The server is as correct as
// ever, but the client takes its reads and writes for one transaction.
type careless struct{ Server }

func (c careless) Dial() (net.Conn, error) {
	conn, err := c.Server.Dial()
	return carelessConn{conn}, err
}

type carelessConn struct{ net.Conn }

func (c carelessConn) Write(p []byte) (int, error) {
	_, err := c.Conn.Write(bytes.ReplaceAll(p, []byte("$5\r\nWATCH\r\n"), []byte("$6\r\nEXISTS\r\n")))
	return len(p), err
}

// NewClient returns a client that commits every transaction.
func NewClient(t *testing.T, id int, s client.Server, log *history.Log) *client.Client {
	c := client.New(id, 1, s, log)
	c.Ending = func() client.Ending { return client.Commit }
	t.Cleanup(c.Close)
	return c
}

// A Workload is the part of one that a race needs.
type Workload interface {
	Prepare(*client.Client) error
	Audit(*client.Client, []*history.Op)
	Check([]*history.Op) history.Findings
}

// Race runs the whole of inner between outer's reads and its writes, and then has
// a third client run reads. It does so twice. With WATCH the history must pass,
// and without it Summary must return want. Inner is line 1, and outer line 2.
func Race(t *testing.T, w Workload, outer, inner client.Plan, reads []history.Command, want string) {
	t.Run("with the locking", func(t *testing.T) {
		race(t, NewServer(t), w, outer, inner, reads, string(history.Passed))
	})
	t.Run("without the locking", func(t *testing.T) {
		race(t, careless{NewServer(t)}, w, outer, inner, reads, want)
	})
}

func race(t *testing.T, s client.Server, w Workload, outer, inner client.Plan, reads []history.Command, want string) {
	log := history.NewLog()
	a, b, reader := NewClient(t, 1, s, log), NewClient(t, 2, s, log), NewClient(t, 3, s, log)
	if err := w.Prepare(reader); err != nil {
		t.Fatal(err)
	}
	a.Watch(client.Plan{First: outer.First, Then: func(replies []resp.Value) []history.Command {
		b.Watch(inner)
		return outer.Then(replies)
	}})
	reader.Pipeline(reads...)
	w.Audit(reader, log.Ops())
	if err := errors.Join(a.Err(), b.Err(), reader.Err()); err != nil {
		t.Fatal(err)
	}
	f := w.Check(log.Ops())
	f.ReportUnexpected(log.Ops())
	if got := Summary(f, log.Ops()); got != want {
		t.Errorf("got %q, want %q\n%v\n%v", got, want, log.Ops(), f.Doubts)
	}
}
