package daemon

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
	"github.com/txkv/txkv/internal/resp"
)

// patience only keeps a server that hangs from hanging the tests.
const patience = time.Minute

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// running is a server that listens on the socket "s" in the working directory.
type running struct {
	t     *testing.T
	ready chan struct{}

	mu  sync.Mutex
	log strings.Builder
}

func (r *running) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if strings.Contains(string(line), "msg=ready") {
		close(r.ready)
	}
	return r.log.Write(line)
}

func (r *running) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func start(t *testing.T, line string) *running {
	t.Helper()
	c, err := settings.ParseFlags(strings.Fields(line + " --unixsocket s"))
	check(t, err)
	r, ended := &running{t: t, ready: make(chan struct{})}, make(chan error, 1)
	ctx, stop := context.WithCancel(context.WithoutCancel(t.Context()))
	go func() {
		defer stop()
		ended <- Run(ctx, c, slog.New(slog.NewTextHandler(r, &slog.HandlerOptions{Level: slog.LevelDebug})))
	}()
	select {
	case err := <-ended:
		t.Fatal(err)
	case <-r.ready:
	}
	t.Cleanup(func() {
		stop()
		check(t, <-ended)
	})
	return r
}

func freePort(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, l.Close())
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
}

type client struct {
	*resp.Client
	t *testing.T
}

func connect(t *testing.T, network, address string) net.Conn {
	t.Helper()
	conn, err := net.Dial(network, address)
	check(t, err)
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { check(t, conn.Close()) })
	return conn
}

func (r *running) dial() client { return client{resp.NewClient(connect(r.t, "unix", "s")), r.t} }

// do takes a reply that contains want.
func (c client) do(line, want string) string {
	c.t.Helper()
	v, err := c.Do(strings.Fields(line)...)
	if err != nil || !strings.Contains(v.String(), want) {
		c.t.Fatalf("%s gave %v, %v; want %s", line, v, err, want)
	}
	return v.String()
}

func TestDebiansRedisConfStartsWithOneWarning(t *testing.T) {
	const stock = "/etc/redis/redis.conf"
	if _, err := os.ReadFile(stock); errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		t.Skip(err)
	}
	t.Chdir(t.TempDir())
	r := start(t, stock+" --maxclients 100 --dir data --port "+freePort(t))
	r.dial().do("CONFIG GET appendonly", `"yes"`)
	lines := strings.Split(strings.TrimSpace(r.logged()), "\n")
	if strings.Count(r.logged(), "level=WARN") != 1 || !strings.Contains(lines[0], " daemonize ") ||
		!strings.Contains(lines[len(lines)-1], "data at least once a second") {
		t.Fatal(lines)
	}
}

func TestOnlyAnOptionalAddressMayBeMissing(t *testing.T) {
	const missing = "192.0.2.1" // kept for examples, so no host has it
	for hosts, want := range map[string]int{"127.0.0.1 -" + missing: 1, "127.0.0.1 " + missing: 0, "-" + missing: 0} {
		port, err := strconv.ParseInt(freePort(t), 10, 64)
		check(t, err)
		listeners, err := listenOnAll(strings.Fields(hosts), port)
		if len(listeners) != want || (err == nil) != (want > 0) {
			t.Errorf("%s gave %v, %v", hosts, listeners, err)
		}
		check(t, closeAll(listeners))
	}
}

func TestTheSocketGetsItsPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	start(t, "--port 0 --in-memory --unixsocketperm 620")
	if info, err := os.Stat("s"); err != nil || info.Mode().Perm() != 0o620 {
		t.Fatal(info, err)
	}
}

func TestConfigSetChangesAllOrNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	r := start(t, "--port 0 --in-memory")
	a, b := r.dial(), r.dial()
	b.do("PING", "PONG")
	for _, last := range []string{"maxclients 0", "port 1", "nosuch 1", "maxmemory 2", "tls-auth-clients no", "maxmemory-policy allkeys-lru"} {
		a.do("CONFIG SET maxmemory 1 requirepass sesame "+last, "(error) ERR")
	}
	a.do("CONFIG SET maxmemory-policy noeviction", "OK")
	r.dial().do("SET k 1", "OK")

	a.do("CONFIG SET maxmemory 1 maxclients 3", "OK")
	a.do("CONFIG GET maxmemory", `"1"`)
	a.do("SET another 1", "OOM")
	if v, err := r.dial().Receive(); err != nil || !strings.Contains(v.Str, "max number of clients") {
		t.Fatal(v, err)
	}

	a.do("CONFIG SET maxmemory 0 lock-timeout 1", "OK")
	a.do("BEGIN", "OK")
	a.do("SET k 2", "OK")
	b.do("SET k 3", "LOCKTIMEOUT")
	// Only the new idle limit, reaching a transaction that is already open, can free the key in time.
	b.do("CONFIG SET idle-transaction-timeout 1 lock-timeout 30000", "OK")
	b.do("SET k 3", "OK")
	a.do("CONFIG SET idle-transaction-timeout 50000", "OK")
	a.do("COMMIT", "was idle")
	a.do("MULTI", "OK")
	a.do("SET k 4", "QUEUED")
	a.do("CONFIG SET idle-transaction-timeout 0", "QUEUED")
	a.do("EXEC", "[OK OK]")
}

func TestAPasswordCanBeChangedAndIsNeverShown(t *testing.T) {
	t.Chdir(t.TempDir())
	r := start(t, "--port 0 --in-memory --requirepass sesame1 --slowlog-log-slower-than 0")
	a, b := r.dial(), r.dial()
	a.do("AUTH sesame1", "OK")
	a.do("CONFIG SET requirepass sesame2", "OK")
	b.do("AUTH sesame1", "WRONGPASS")
	b.do("HELLO 2 AUTH default sesame2", "redis")
	shown := a.do("CONFIG GET *", "protected-mode") + a.do("SLOWLOG GET -1", "redacted") + a.do("INFO", "txkv_version") +
		a.do("CLIENT LIST", "id=") + r.logged()
	if strings.Contains(shown, "sesame") {
		t.Fatal(shown)
	}
	a.do("CONFIG SET slowlog-max-len 1 slowlog-log-slower-than -1", "OK")
	if got := a.do("SLOWLOG LEN", "1"); got != "1" {
		t.Fatalf("the slow log has %s", got)
	}
}

func TestProtectedModeIsOnUnlessTurnedOff(t *testing.T) {
	for line, want := range map[string]bool{"": false, "--bind *": false, "--protected-mode no": true} {
		c, err := settings.ParseFlags(strings.Fields(line))
		if check(t, err); serverConfig(c).Unprotected != want {
			t.Errorf("%q gave Unprotected = %t", line, !want)
		}
	}
}
