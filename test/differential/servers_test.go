package differential

import (
	"bufio"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/program"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

const (
	// maxBulkBytes is the lowest limit that Redis takes, and so the cheapest to reach.
	maxBulkBytes = 1 << 20
	// patience only keeps a server that hangs from hanging the tests.
	patience = time.Minute
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var skipShown sync.Once

// skip also tells the terminal, since go test ./... shows no skips without -v.
func skip(t *testing.T, reason string) {
	t.Helper()
	reason = "not comparing with Redis: " + reason
	skipShown.Do(func() {
		if terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0); err == nil {
			_, err = terminal.WriteString(reason + "\n")
			must(t, errors.Join(err, terminal.Close()))
		}
	})
	t.Skip(reason)
}

// startRedis skips the test if there is no Redis 7.0 to start.
func startRedis(t *testing.T) net.Addr {
	t.Helper()
	path, err := exec.LookPath("redis-server")
	if err != nil {
		skip(t, "redis-server is not on PATH")
	}
	version, err := exec.CommandContext(t.Context(), path, "--version").Output()
	must(t, err)
	if !strings.Contains(string(version), " v=7.0.") {
		skip(t, "txkv follows 7.0, and this is "+strings.TrimSpace(string(version)))
	}
	if runtime.GOARCH != "amd64" {
		skip(t, "its INCRBYFLOAT rounds by the processor, and txkv's as on amd64")
	}

	return startProcess(t, "ready to accept connections", path,
		"--save", "", "--appendonly", "no", "--proto-max-bulk-len", strconv.Itoa(maxBulkBytes),
		// Redis then keeps a small collection in order even if a member is long, as txkv does.
		"--hash-max-listpack-value", "1024", "--zset-max-listpack-value", "1024")
}

// startProgram runs txkv with its table of settings, which a bare server lacks.
func startProgram(t *testing.T) net.Addr {
	t.Helper()
	path, err := program.Build(t.Context(), t.TempDir())
	must(t, err)
	return startProcess(t, "msg=ready", path, "--in-memory")
}

// startProcess runs a server on a Unix socket, and waits for its log to say ready.
func startProcess(t *testing.T, ready, path string, args ...string) net.Addr {
	t.Helper()
	dir := t.TempDir()
	socket := filepath.Join(dir, "s")
	cmd := exec.CommandContext(t.Context(), path, append([]string{"--port", "0", "--unixsocket", socket}, args...)...)
	output, err := cmd.StdoutPipe()
	must(t, err)
	cmd.Dir, cmd.Stderr = dir, cmd.Stdout
	must(t, cmd.Start())
	t.Cleanup(func() {
		// The end of the test's context has killed it.
		if err := cmd.Wait(); cmd.ProcessState == nil || cmd.ProcessState.Exited() {
			t.Errorf("%s stopped by itself: %v", path, err)
		}
	})
	var log strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if strings.Contains(strings.ToLower(lines.Text()), ready) {
			return &net.UnixAddr{Net: "unix", Name: socket}
		}
		log.WriteString(lines.Text() + "\n")
	}
	t.Fatalf("%s did not start:\n%s", path, &log)
	return nil
}

// startTxkv keeps its data in dir, or in memory if that is empty. Calling stop is
// optional.
func startTxkv(t *testing.T, dir string) (addr net.Addr, stop func()) {
	t.Helper()
	db, err := txn.Open(dir, txn.Options{})
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s := server.New(db, server.Config{MaxBulkBytes: maxBulkBytes})
	served := make(chan error, 1)
	go func() { served <- s.Serve(listener) }()
	stop = sync.OnceFunc(func() {
		s.Shutdown()
		must(t, <-served)
		must(t, db.Close())
	})
	t.Cleanup(stop)
	return listener.Addr(), stop
}

// pipeline sends commands on a new connection, and on another after each QUIT.
// A server that stops answering fails the test.
func pipeline(t *testing.T, addr net.Addr, protocol string, commands []words) transcript {
	t.Helper()
	quit := slices.IndexFunc(commands, func(w words) bool { return w.name() == "QUIT" })
	var later []words
	if quit >= 0 {
		commands, later = commands[:quit+1], commands[quit+1:]
	}
	conn, err := net.Dial(addr.Network(), addr.String())
	must(t, err)
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	client := resp.NewClient(conn)
	defer func() { must(t, client.Close()) }()

	client.Send("HELLO", protocol)
	for _, command := range commands {
		client.Send(command...)
	}
	must(t, client.Flush())
	if hello, err := client.Receive(); err != nil || hello.Kind == resp.Error {
		t.Fatalf("HELLO %s: %v, %v", protocol, hello, err)
	}
	all := make(transcript, len(commands))
	for i, command := range commands {
		reply, err := client.Receive()
		if err != nil {
			t.Fatalf("no reply to %.200v: %v", command, err)
		}
		all[i] = exchange{command: command, reply: reply}
	}
	if quit < 0 {
		return all
	}
	if reply, err := client.Receive(); !errors.Is(err, io.EOF) {
		t.Fatalf("%v did not hang up after QUIT: %v, %v", addr, reply, err)
	}
	return append(all, pipeline(t, addr, protocol, later)...)
}
