package web

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/txn"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Fatalf("%q is missing from:\n%s", want, text)
		}
	}
}

// served is a store on a disk in memory, and its site on a loopback port.
type served struct {
	*txn.DB
	t                  *testing.T
	address            string
	password           atomic.Pointer[string]
	keptOut, diskFails atomic.Bool
	disk               *fillableDisk
}

type fillableDisk struct {
	vfs.FS
	full atomic.Bool
}

func (d *fillableDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	if d.full.Load() {
		return vfs.DiskUsage{TotalBytes: 1 << 30, UsedBytes: 1 << 30}, nil
	}
	return vfs.DiskUsage{TotalBytes: 1 << 30, AvailBytes: 1 << 30}, nil
}

func serve(t *testing.T) *served {
	s := &served{t: t}
	s.password.Store(new(""))
	disk := errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData && s.diskFails.Load() {
			return errorfs.ErrInjected
		}
		return nil
	}))
	s.disk = &fillableDisk{FS: disk}
	var err error
	s.DB, err = txn.Open("data", txn.Options{FS: s.disk, LockTimeout: txn.Forever, IdleTimeout: txn.Forever})
	must(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s.address = l.Addr().String()
	ended := make(chan error)
	go func() { ended <- Serve(t.Context(), l, s.DB, s.access, slog.New(slog.DiscardHandler)) }()
	t.Cleanup(func() {
		must(t, <-ended)
		if err := s.Close(); !s.diskFails.Load() {
			must(t, err)
		}
	})
	return s
}

func (s *served) access(from netip.Addr, password string) (admitted, authenticated bool) {
	admitted, required := from.IsLoopback() && !s.keptOut.Load(), *s.password.Load()
	return admitted, admitted && (required == "" || password == required)
}

// ask sends a request with the given header names and values.
func (s *served) ask(method, path string, headers ...string) (status int, header http.Header, body string) {
	s.t.Helper()
	r, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.address+path, nil)
	must(s.t, err)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	r.Host, r.Close = r.Header.Get("Host"), true
	reply, err := http.DefaultTransport.RoundTrip(r)
	must(s.t, err)
	text, err := io.ReadAll(reply.Body)
	must(s.t, errors.Join(err, reply.Body.Close()))
	return reply.StatusCode, reply.Header, string(text)
}

func (s *served) get(want int, path string, headers ...string) string {
	s.t.Helper()
	status, _, body := s.ask("GET", path, headers...)
	if status != want {
		s.t.Fatalf("%s with %q gave %d, want %d: %s", path, headers, status, want, body)
	}
	return body
}

func set(keys ...string) func(*txn.Tx) error {
	return func(tx *txn.Tx) (err error) {
		for _, key := range keys {
			err = errors.Join(err, tx.Set(key, []byte("1234")))
		}
		return err
	}
}

func (s *served) update(fn func(*txn.Tx) error) {
	s.t.Helper()
	must(s.t, s.Update(context.Background(), fn))
}

func TestADiskFailureIsReportedEverywhere(t *testing.T) {
	s := serve(t)
	contains(t, s.get(200, "/healthz"), "ok")
	contains(t, s.get(200, "/metrics"), "\ntxkv_log_failed 0\n")
	s.diskFails.Store(true)
	if err := s.Update(t.Context(), set("k")); !errors.Is(err, txn.ErrIO) {
		t.Fatalf("the commit gave %v", err)
	}
	contains(t, s.get(503, "/healthz"), "the disk has failed")
	contains(t, s.get(200, "/metrics"), "\ntxkv_log_failed 1\n")
	contains(t, s.get(200, "/"), "The disk has failed")
}

func TestAFullDiskIsReportedButHealthy(t *testing.T) {
	s := serve(t)
	s.disk.full.Store(true)
	var err error
	for err == nil { // until the log next measures the disk
		err = s.Update(t.Context(), set("k"))
	}
	if !errors.Is(err, txn.ErrDiskFull) {
		t.Fatalf("the commit gave %v", err)
	}
	contains(t, s.get(200, "/healthz"), "the disk is full")
	contains(t, s.get(200, "/metrics"), "\ntxkv_log_disk_full 1\n")
	contains(t, s.get(200, "/"), "The disk is full")
}

func TestProfilesLeaveOutTheCommandLine(t *testing.T) {
	s := serve(t)
	contains(t, s.get(200, "/debug/pprof/"), "heap")
	contains(t, s.get(200, "/debug/pprof/goroutine?debug=1"), "web.Serve")
	s.get(404, "/debug/pprof/cmdline")
	s.get(404, "/debug/vars")
}

func TestOnlyGETIsServed(t *testing.T) {
	s := serve(t)
	for _, path := range []string{"/", "/metrics", "/debug/pprof/heap"} {
		if status, _, _ := s.ask("POST", path); status != http.StatusMethodNotAllowed {
			t.Errorf("POST %s gave %d", path, status)
		}
	}
}

func TestIdleConnectionsMakeWayForANewOne(t *testing.T) {
	s := serve(t)
	var idle []net.Conn
	for range MaxConnections {
		c, err := net.Dial("tcp", s.address)
		must(t, err)
		t.Cleanup(func() { must(t, c.Close()) })
		// An answered request leaves it open for longer than the test may take.
		must(t, c.SetDeadline(time.Now().Add(idleTimeout/2)))
		_, err = io.WriteString(c, "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
		must(t, err)
		_, err = c.Read(make([]byte, 1))
		must(t, err)
		idle = append(idle, c)
	}
	s.get(200, "/healthz")
	ended := make(chan error, len(idle))
	for _, c := range idle {
		go func() {
			_, err := io.ReadAll(c)
			ended <- err
		}()
	}
	must(t, <-ended)
}

func TestARequestIsInterruptedOnlyIfNoConnectionIsIdle(t *testing.T) {
	var open connections
	arrive := func(states ...http.ConnState) net.Conn {
		c, _ := net.Pipe()
		for _, state := range states {
			must(t, open.track(c, state))
		}
		return c
	}
	closed := func(c net.Conn) bool { return c.SetDeadline(time.Time{}) != nil }
	busy, idle := arrive(http.StateNew, http.StateActive), arrive(http.StateNew)
	for range MaxConnections - 1 {
		arrive(http.StateNew, http.StateActive)
	}
	if closed(busy) || !closed(idle) {
		t.Fatal("the idle connection was not the one to go")
	}
	must(t, open.track(idle, http.StateClosed))
	if newest := arrive(http.StateNew); !closed(busy) || closed(newest) {
		t.Fatal("the oldest request was not the one to go")
	}
}

func TestHeadersAreLimited(t *testing.T) {
	serve(t).get(431, "/", "Padding", strings.Repeat("x", 2*maxHeaderBytes))
}

func TestAProbeNeedsNoPasswordWithAnyOfItsMethods(t *testing.T) {
	s := serve(t)
	s.password.Store(new("sesame"))
	for _, method := range []string{"GET", "HEAD", "OPTIONS"} {
		if status, _, _ := s.ask(method, "/healthz"); status != http.StatusOK {
			t.Errorf("%s gave %d", method, status)
		}
	}
}

func TestASyncThatHangsIsUnhealthyUntilItReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hangs atomic.Bool
		answered := make(chan struct{})
		db, err := txn.Open("data", txn.Options{FS: errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
			if op.Kind == errorfs.OpFileSyncData && hangs.Load() {
				<-answered
			}
			return nil
		}))})
		must(t, err)
		health := func() int {
			reply := httptest.NewRecorder()
			(&site{db: db}).serveHealth(reply, nil)
			return reply.Code
		}
		hangs.Store(true)
		committed := make(chan error)
		go func() { committed <- db.Update(t.Context(), set("k")) }()
		time.Sleep(11 * time.Second)
		during := health()
		close(answered)
		must(t, <-committed)
		if after := health(); during != http.StatusServiceUnavailable || after != http.StatusOK {
			t.Errorf("got %d during the sync, and %d after it", during, after)
		}
		must(t, db.Close())
	})
}
