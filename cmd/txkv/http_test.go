//go:build unix

package main

import (
	"bufio"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func (p *process) httpAddress() string {
	p.t.Helper()
	found := regexp.MustCompile(`([0-9.:]+)\(HTTP\)`).FindStringSubmatch(p.ready)
	if found == nil {
		p.t.Fatalf("there is no HTTP address in %q", p.ready)
	}
	return found[1]
}

func (p *process) fetch(path, password string, status int) string {
	p.t.Helper()
	r, err := http.NewRequestWithContext(p.t.Context(), "GET", "http://"+p.httpAddress()+path, nil)
	check(p.t, err)
	r.SetBasicAuth("default", password)
	reply, err := http.DefaultTransport.RoundTrip(r)
	check(p.t, err)
	body, err := io.ReadAll(reply.Body)
	check(p.t, errors.Join(err, reply.Body.Close()))
	if reply.StatusCode != status || strings.Contains(string(body), "-secret") {
		p.t.Fatalf("%s gave %d, want %d and no password: %s", path, reply.StatusCode, status, body)
	}
	return string(body)
}

func TestHTTPFollowsThePassword(t *testing.T) {
	p := launch(t, shortTempDir(t), "--in-memory", "--http", "127.0.0.1:0", "--requirepass", "old-secret")
	p.fetch("/healthz", "", 200)
	p.fetch("/", "", 401)
	p.fetch("/", "old-secret", 200)
	p.fetch("/debug/pprof/cmdline", "old-secret", 404)
	p.do("AUTH old-secret", "OK")
	p.do("SET k 1", "OK")
	p.do("CONFIG SET requirepass new-secret", "OK")
	p.fetch("/metrics", "old-secret", 401)
	if metrics := p.fetch("/metrics", "new-secret", 200); !strings.Contains(metrics, "\ntxkv_commits_total 1\n") {
		t.Fatalf("the commit is missing from:\n%s", metrics)
	}
	if log, status := p.stop(syscall.SIGTERM); status != 0 {
		t.Fatalf("status %d, after %q", status, log)
	}
}

func TestHTTPNeedsAGoodAddress(t *testing.T) {
	dir := shortTempDir(t)
	if p := launch(t, shortTempDir(t), "--in-memory"); strings.Contains(p.ready, "HTTP") {
		t.Fatalf("it is on by default: %s", p.ready)
	}
	refuse := func(address string, status int, want string) {
		expectRefusal(t, program(t, dir, "--port", "0", "--unixsocket", "s", "--http", address), status, want)
	}
	for _, bad := range []string{"9121", ":9121", "127.0.0.1", "127.0.0.1:70000", "http://127.0.0.1:9121"} {
		refuse(bad, misusage, "a host and a port")
	}
	refuse(launch(t, shortTempDir(t), "--in-memory", "--http", "127.0.0.1:0").httpAddress(), failed, "--http cannot listen")
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Fatalf("a refused start left %v, %v", left, err)
	}
}

func TestThePackagedSettingsWorkWithEveryExample(t *testing.T) {
	dir := shortTempDir(t)
	text, err := os.ReadFile("../../packaging/txkv.conf")
	check(t, err)
	text = regexp.MustCompile(`(?m)^# ([a-z-]+ (\S+|".*"))$`).ReplaceAll(text, []byte("$1"))
	local := strings.NewReplacer("/etc/txkv", dir, "/run/txkv", dir, "/var/lib/txkv", dir+"/data", "port 6379", "port 0", ":9121", ":0")
	check(t, os.WriteFile(filepath.Join(dir, "txkv.conf"), []byte(local.Replace(string(text))), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "password"), []byte("file-secret\n"), 0o600))

	cmd := program(t, dir, "txkv.conf")
	stderr, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	p := &process{t: t, cmd: cmd, log: bufio.NewReader(stderr)}
	p.awaitReady()
	p.fetch("/", "", 401)
	p.fetch("/", "file-secret", 200)
	if log, status := p.stop(syscall.SIGTERM); status != 0 || !strings.Contains(p.ready, "every commit synced") {
		t.Fatalf("status %d, after %q", status, p.ready+log)
	}
}
