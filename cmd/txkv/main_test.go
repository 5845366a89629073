//go:build unix

package main

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/txkv/txkv/internal/resp"
)

// asProgram, in the environment, makes the test binary act as txkv.
const asProgram = "TXKV_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func program(t *testing.T, dir string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	check(t, err)
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), asProgram+"=1")
	return cmd
}

// process is a server that listens on the socket "s" in its working directory.
type process struct {
	t       *testing.T
	cmd     *exec.Cmd
	log     *bufio.Reader
	logPipe io.Closer
	// ready is the log up to the line that says so.
	ready string
	*resp.Client
}

func shortTempDir(t *testing.T) string {
	dir, err := os.MkdirTemp("", "txkv") //nolint:usetesting // a socket's path must be short
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return dir
}

func launch(t *testing.T, dir string, args ...string) *process {
	t.Helper()
	return launchCommand(t, onSocket(t, dir, args...))
}

func onSocket(t *testing.T, dir string, args ...string) *exec.Cmd {
	return program(t, dir, append([]string{"--port", "0", "--unixsocket", "s"}, args...)...)
}

func launchCommand(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd}
	stderr, err := p.cmd.StderrPipe()
	check(t, err)
	p.logPipe = stderr
	check(t, p.cmd.Start())
	t.Cleanup(func() {
		if p.cmd.ProcessState == nil {
			t.Logf("the server ended: %v", p.cmd.Wait())
		}
	})
	p.log = bufio.NewReader(stderr)
	p.awaitReady()
	conn, err := net.Dial("unix", filepath.Join(cmd.Dir, "s"))
	check(t, err)
	p.Client = resp.NewClient(conn)
	t.Cleanup(func() { check(t, p.Close()) })
	return p
}

func (p *process) awaitReady() {
	p.t.Helper()
	for !strings.Contains(p.ready, "msg=ready") {
		line, err := p.log.ReadString('\n')
		if p.ready += line; err != nil {
			p.t.Fatalf("the server said %q, %v", p.ready, err)
		}
	}
}

func (p *process) do(line, want string) {
	p.t.Helper()
	if v, err := p.Do(strings.Fields(line)...); err != nil || v.String() != want {
		p.t.Fatalf("%s gave %v, %v; want %s", line, v, err, want)
	}
}

// stop returns the rest of the log and the exit status.
func (p *process) stop(signal os.Signal) (log string, status int) {
	check(p.t, p.cmd.Process.Signal(signal))
	rest, err := io.ReadAll(p.log)
	check(p.t, err)
	if err := p.cmd.Wait(); p.cmd.ProcessState == nil {
		p.t.Fatal(err)
	}
	return string(rest), p.cmd.ProcessState.ExitCode()
}

func expectRefusal(t *testing.T, cmd *exec.Cmd, status int, want string) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), want) {
		t.Fatalf("got %v and %q; want status %d and %q", err, out, status, want)
	}
}

func TestAcknowledgedCommitsSurviveAKill(t *testing.T) {
	dir := shortTempDir(t)
	p := launch(t, dir)
	p.do("MSET acct:a 100 acct:b 50", "OK")
	p.do("TRANSFER acct:a acct:b 30", "[70 80]")
	p.do("COUNTER ADD ids 1", "1")
	p.do("BEGIN", "OK")
	p.do("SET acct:a 0", "OK")
	p.stop(syscall.SIGKILL)

	p = launch(t, dir)
	p.do("MGET acct:a acct:b", `["70" "80"]`)
	p.do("COUNTER ADD ids 1", "2")
}

func TestSIGTERMSyncsEverythingAndCleansUp(t *testing.T) {
	dir := shortTempDir(t)
	p := launch(t, dir, "--appendfsync", "everysec")
	p.do("SET k 1", "OK")
	if log, status := p.stop(syscall.SIGTERM); status != 0 || !strings.Contains(log, "stopped") {
		t.Fatalf("status %d, after %q", status, log)
	}
	if _, err := os.Lstat(filepath.Join(dir, "s")); !os.IsNotExist(err) {
		t.Fatalf("the socket is left: %v", err)
	}
	launch(t, dir).do("GET k", `"1"`)
}

func TestInMemoryLeavesNothing(t *testing.T) {
	dir := shortTempDir(t)
	p := launch(t, dir, "--in-memory")
	p.do("SET k 1", "OK")
	p.stop(syscall.SIGTERM)
	if left, err := os.ReadDir(dir); err != nil || len(left) != 0 {
		t.Fatal(left, err)
	}
}

func TestWhatIsInUseIsRefusedAndLeftAlone(t *testing.T) {
	dir := shortTempDir(t)
	p := launch(t, dir)
	p.do("SET k 1", "OK")
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { check(t, l.Close()) }()
	port := strconv.Itoa(l.Addr().(*net.TCPAddr).Port)

	expectRefusal(t, program(t, dir, "--port", port, "--dir", "other"), failed, port+" is already in use")
	expectRefusal(t, program(t, dir, "--port", "0", "--unixsocket", "s", "--dir", "other"), failed, "s is already in use")
	expectRefusal(t, program(t, dir, "--port", "0", "--unixsocket", "txkv-data/TXKV"), failed, "is not a socket")
	expectRefusal(t, program(t, dir, "--port", "0", "--unixsocket", "s2"), failed, "directory is in use")
	expectRefusal(t, program(t, dir, "--port", "many"), misusage, `--port cannot be "many"`)
	if left, err := os.ReadDir(dir); err != nil || len(left) != 2 {
		t.Fatalf("want only the socket and the data: %v, %v", left, err)
	}
	p.do("GET k", `"1"`)
}
