package importer

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// peer is a server that the test started, and a connection to it.
type peer struct {
	t      *testing.T
	addr   net.Addr
	client *resp.Client
}

func urlOf(addr net.Addr) string {
	if addr.Network() == "unix" {
		return "unix://" + addr.String()
	}
	return "redis://" + addr.String()
}

func (p peer) url() string { return urlOf(p.addr) }

func connect(t *testing.T, addr net.Addr) peer {
	conn, err := net.Dial(addr.Network(), addr.String())
	must(t, err)
	t.Cleanup(func() { must(t, conn.Close()) })
	return peer{t, addr, resp.NewClient(conn)}
}

// do may be called from a relay's goroutine.
func (p peer) do(args ...string) resp.Value {
	p.t.Helper()
	v, err := p.client.Do(args...)
	if err != nil || v.Kind == resp.Error {
		p.t.Errorf("%.100q gave %v, %v", args, v, err)
	}
	return v
}

func (p peer) run(lines ...string) {
	p.t.Helper()
	for _, line := range lines {
		p.do(strings.Fields(line)...)
	}
}

func (p peer) expect(line, want string) {
	p.t.Helper()
	if got := p.do(strings.Fields(line)...).String(); got != want {
		p.t.Fatalf("%s gave %.200s, want %s", line, got, want)
	}
}

func startRedis(t *testing.T, args ...string) peer {
	t.Helper()
	program, err := exec.LookPath("redis-server")
	if err != nil {
		t.Skip("redis-server is not on PATH")
	}
	dir, err := os.MkdirTemp("", "txkv") //nolint:usetesting // a socket's path must be short
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	socket := filepath.Join(dir, "s")
	cmd := exec.CommandContext(t.Context(), program, append([]string{"--port", "0", "--unixsocket", socket, "--dir", dir, "--save", ""}, args...)...)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() {
		// The end of the test's context has killed it.
		if err := cmd.Wait(); cmd.ProcessState == nil || cmd.ProcessState.Exited() {
			t.Errorf("redis-server stopped by itself: %v", err)
		}
	})
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if strings.Contains(strings.ToLower(lines.Text()), "ready to accept connections") {
			return connect(t, &net.UnixAddr{Net: "unix", Name: socket})
		}
	}
	t.Fatal("redis-server did not start")
	return peer{}
}

func startTxkv(t *testing.T) peer { return startTxkvWith(t, txn.Options{}, server.Config{}) }

func startTxkvWith(t *testing.T, opts txn.Options, config server.Config) peer {
	db, err := txn.Open("", opts)
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s := server.New(db, config)
	served := make(chan error, 1)
	go func() { served <- s.Serve(l) }()
	t.Cleanup(func() {
		s.Shutdown()
		must(t, errors.Join(<-served, db.Close()))
	})
	return connect(t, l.Addr())
}

// relay returns a URL that passes one connection on to p. It shows before each
// command, which may alter it, or return false to hang up.
func (p peer) relay(before func(command []string) bool) string {
	return p.rewritingRelay(func(command []string) []string {
		if !before(command) {
			return nil
		}
		return command
	})
}

// rewritingRelay passes on what rewrite makes of each command, and hangs up at nil.
func (p peer) rewritingRelay(rewrite func(command []string) []string) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(p.t, err)
	upstream := connect(p.t, p.addr)
	var relaying sync.WaitGroup
	relaying.Go(func() {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		defer func() { p.t.Log("the relay hung up:", conn.Close()) }()
		for commands := bufio.NewReader(conn); ; {
			v, err := resp.ReadValue(commands)
			if err != nil {
				return
			}
			command := rewrite(texts(v.Elems))
			if command == nil {
				return
			}
			if v, err = upstream.client.Do(command...); err != nil {
				return
			}
			var reply resp.Writer
			encode(&reply, v)
			if _, err := conn.Write(reply.Buf); err != nil {
				return
			}
		}
	})
	p.t.Cleanup(func() {
		must(p.t, l.Close())
		relaying.Wait()
	})
	return urlOf(l.Addr())
}

func encode(w *resp.Writer, v resp.Value) {
	switch v.Kind {
	case resp.Array:
		w.Array(len(v.Elems))
		for _, elem := range v.Elems {
			encode(w, elem)
		}
	case resp.Int:
		w.Int(v.Int)
	case resp.Error:
		w.Error(v.Str)
	case resp.Null, resp.NullArray:
		w.Null()
	default:
		w.BulkString(v.Str)
	}
}

// runImport returns the report, and after it any error.
func runImport(t *testing.T, from string, to peer, flags ...string) string {
	t.Helper()
	request, err := Parse(append([]string{from, "--to", to.url()}, flags...))
	must(t, err)
	report, err := request.Run(t.Context(), io.Discard)
	if err != nil {
		report += "error: " + err.Error()
	}
	return report
}

// says also requires that there is no error, unless one of the phrases is about it.
func says(t *testing.T, report string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(report, phrase) {
			t.Fatalf("the report does not say %q:\n%s", phrase, report)
		}
	}
	if strings.Contains(report, "error: ") && !strings.Contains(strings.Join(phrases, ""), "error: ") {
		t.Fatalf("the import failed:\n%s", report)
	}
}
