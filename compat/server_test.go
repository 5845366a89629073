package compat

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

const (
	host = "127.0.0.1"
	// patience only ends a test that has hung.
	patience = 2 * time.Minute
)

var binary string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	dir, err := os.MkdirTemp("", "txkv-compat")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	binary = filepath.Join(dir, "txkv")
	build := exec.Command("go", "-C", "..", "build", "-o", binary, "./cmd/txkv")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building txkv: %w\n%s", err, out)
	}
	m.Run()
	return nil
}

// server is a txkv process with the default settings and no data.
type server struct{ port string }

func (s server) addr() string { return net.JoinHostPort(host, s.port) }

// start returns a server, and the context in which the test should use it.
func start(t *testing.T) (context.Context, server) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	// Another process may take the port between our choosing and its use.
	var log string
	for range 3 {
		s := server{port: freePort(t)}
		var ready bool
		if log, ready = launch(t, s); ready {
			return ctx, s
		}
	}
	t.Fatalf("txkv did not start:\n%s", log)
	return nil, server{}
}

func freePort(t *testing.T) string {
	t.Helper()
	l, err := net.Listen("tcp", host+":0")
	check(t, err)
	_, port, err := net.SplitHostPort(l.Addr().String())
	check(t, errors.Join(err, l.Close()))
	return port
}

func launch(t *testing.T, s server) (log string, ready bool) {
	t.Helper()
	cmd := exec.Command(binary, "--bind", host, "--port", s.port, "--dir", t.TempDir())
	stderr, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	lines := bufio.NewScanner(stderr)
	for !ready && lines.Scan() {
		log += lines.Text() + "\n"
		ready = strings.Contains(lines.Text(), "msg=ready")
	}
	if !ready {
		return fmt.Sprint(log, cmd.Wait()), false
	}
	rest := make(chan string)
	go func() {
		var text strings.Builder
		for lines.Scan() {
			text.WriteString(lines.Text() + "\n")
		}
		rest <- text.String()
	}()
	t.Cleanup(func() {
		err := cmd.Process.Signal(syscall.SIGTERM)
		text := <-rest
		if err := errors.Join(err, cmd.Wait()); err != nil {
			t.Errorf("txkv: %v\n%s", err, text)
		}
	})
	return log, true
}

func (s server) client(t *testing.T, protocol int) *redis.Client {
	c := redis.NewClient(&redis.Options{Addr: s.addr(), Protocol: protocol, ReadTimeout: patience})
	t.Cleanup(func() { check(t, c.Close()) })
	return c
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %#v, want %#v", got, want)
	}
}

func replies[T any](t *testing.T, cmd interface{ Result() (T, error) }, want T) {
	t.Helper()
	got, err := cmd.Result()
	check(t, err)
	equal(t, got, want)
}

func fails(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

// together runs work in n goroutines, and waits for them.
func together(t *testing.T, n int, work func() error) {
	t.Helper()
	results := make(chan error)
	for range n {
		go func() { results <- work() }()
	}
	var err error
	for range n {
		err = errors.Join(err, <-results)
	}
	check(t, err)
}
