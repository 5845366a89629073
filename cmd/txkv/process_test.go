//go:build unix

package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

// limited has cmd run under the shell's ulimit with the given arguments.
func limited(cmd *exec.Cmd, limit string) *exec.Cmd {
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", "ulimit " + limit + ` && exec "$0" "$@"`}, cmd.Args...)
	return cmd
}

func dial(t *testing.T, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	check(t, err)
	t.Cleanup(func() { check(t, conn.Close()) })
	return conn
}

func TestACrowdCannotTakeTheStoresDescriptors(t *testing.T) {
	dir := shortTempDir(t)
	p := launchCommand(t, limited(onSocket(t, dir, "--http", "127.0.0.1:0"), "-n 1024"))
	// Go may keep the soft limit one short of the hard one.
	got, err := p.Do("CONFIG", "GET", "maxclients")
	check(t, err)
	room := strings.TrimSuffix(strings.TrimPrefix(got.String(), `["maxclients" "`), `"]`)
	if room != "703" && room != "704" || !strings.Contains(p.ready, "maxclients="+room) {
		t.Fatalf("maxclients is %s, after %q", room, p.ready)
	}
	p.do("CONFIG SET maxclients 705", "(error) ERR CONFIG SET failed (possibly related to argument 'maxclients') - "+
		"The operating system is not able to handle the specified number of clients, try with "+room)
	p.do("CONFIG SET maxclients 700", "OK")

	for range 300 {
		dial(t, "tcp", p.httpAddress())
	}
	for i := 1; i < 1100; i++ {
		conn := dial(t, "unix", filepath.Join(dir, "s"))
		if i < 700 {
			// Each is answered in turn, so that none finds the listener's queue full.
			_, err := resp.NewClient(conn).Do("PING")
			check(t, err)
		} else if reply, err := io.ReadAll(conn); !strings.Contains(string(reply), "max number of clients") {
			t.Fatalf("client %d got %q, %v", i, reply, err)
		}
	}
	// Each of these needs a new file.
	for range 3 {
		p.do("SET k "+strings.Repeat("v", 4<<20), "OK")
	}
	p.fetch("/healthz", "", 200)
	if log, status := p.stop(syscall.SIGTERM); status != 0 || strings.Contains(log, "too many open files") {
		t.Fatalf("status %d, after %q", status, log)
	}
}

func TestAHangUpOrALostLogDoesNotStopTheServer(t *testing.T) {
	p := launch(t, shortTempDir(t))
	check(t, p.logPipe.Close())
	for _, ignored := range []os.Signal{syscall.SIGHUP, syscall.SIGPIPE} {
		check(t, p.cmd.Process.Signal(ignored))
		p.do("CONFIG SET maxmemory 0", "OK") // which is logged
	}
	p.do("SET k 1", "OK")
	check(t, p.cmd.Process.Signal(syscall.SIGTERM))
	check(t, p.cmd.Wait())
}

// fillLog has the server log more than a pipe holds.
func (p *process) fillLog() {
	for range 2000 {
		p.do("CONFIG SET maxmemory 0", "OK")
	}
}

// supervise returns a function that waits for the next message to systemd.
func supervise(t *testing.T, cmd *exec.Cmd) (expect func(state string)) {
	socket := filepath.Join(cmd.Dir, "notify")
	conn, err := net.ListenPacket("unixgram", socket)
	check(t, err)
	t.Cleanup(func() { check(t, conn.Close()) })
	check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+socket)
	return func(state string) {
		t.Helper()
		message := make([]byte, 64)
		if n, _, err := conn.ReadFrom(message); err != nil || string(message[:n]) != state {
			t.Fatalf("systemd got %q, %v; want %s", message, err, state)
		}
	}
}

// A log that is not read makes the stop last long enough for a second signal to find it.
func TestOnlyAnInterruptCutsAStopShort(t *testing.T) {
	// In a shell's background job SIGINT is ignored, and the server would inherit that.
	_, restore := signal.NotifyContext(t.Context(), os.Interrupt)
	defer restore()
	for second, want := range map[syscall.Signal]string{syscall.SIGTERM: "<nil>", syscall.SIGINT: "signal: interrupt"} {
		cmd := onSocket(t, shortTempDir(t))
		expect := supervise(t, cmd)
		p := launchCommand(t, cmd)
		expect("READY=1")
		p.fillLog()
		check(t, cmd.Process.Signal(syscall.SIGTERM))
		expect("STOPPING=1")
		check(t, cmd.Process.Signal(second))
		if got := fmt.Sprint(cmd.Wait()); got != want {
			t.Errorf("after a second signal, %v, it ended with %s", second, got)
		}
	}
}

func TestSIGTERMDoesNotWaitForTheStoreToLoad(t *testing.T) {
	dir := shortTempDir(t)
	// Reading this pipe takes for ever, as on a disk that hangs.
	format := filepath.Join(dir, "txkv-data", "TXKV")
	check(t, os.Mkdir(filepath.Dir(format), 0o700))
	check(t, syscall.Mkfifo(format, 0o600))
	cmd := onSocket(t, dir)
	check(t, cmd.Start())
	pipe, err := os.OpenFile(format, os.O_WRONLY, 0) // returns once the server is reading
	check(t, err)
	check(t, cmd.Process.Signal(syscall.SIGTERM))
	check(t, errors.Join(cmd.Wait(), pipe.Close()))
}

func TestACrashDoesNotLookLikeBadSettings(t *testing.T) {
	t.Setenv("GOTRACEBACK", "")
	p := launchCommand(t, limited(onSocket(t, shortTempDir(t), "--in-memory"), "-c 0"))
	if log, _ := p.stop(syscall.SIGSEGV); !strings.Contains(p.cmd.ProcessState.String(), "abort") || !strings.Contains(log, "goroutine") {
		t.Fatalf("it ended with %v, after %.200q", p.cmd.ProcessState, log)
	}
}
