package release

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// server is a running txkv, and the program that it was started from.
type server struct {
	program string
	client  *redis.Client
	site    string // the URL of its HTTP listener
}

// The only TCP address in the ready line is that of --http.
var readyLine = regexp.MustCompile(`msg=ready .*?(127\.0\.0\.1:\d+)`)

func start(t *testing.T, program string) *server {
	t.Helper()
	log, logWriter, err := os.Pipe()
	must(t, err)
	dir := t.TempDir()
	cmd := exec.CommandContext(t.Context(), program, "--port", "0", "--unixsocket", "s", "--http", "127.0.0.1:0")
	cmd.Dir, cmd.Env, cmd.Stderr = dir, []string{}, logWriter
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // It reports only that the end of the test killed the server.
		must(t, log.Close())
	})
	must(t, logWriter.Close())

	var said []string
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if ready := readyLine.FindStringSubmatch(lines.Text()); ready != nil {
			client := redis.NewClient(&redis.Options{Network: "unix", Addr: filepath.Join(dir, "s"), Protocol: 2})
			t.Cleanup(func() { must(t, client.Close()) })
			return &server{program, client, "http://" + ready[1]}
		}
		if said = append(said, lines.Text()); strings.Contains(lines.Text(), "ready") {
			break
		}
	}
	t.Fatalf("the server gave no address to use:\n%s", strings.Join(said, "\n"))
	return nil
}
