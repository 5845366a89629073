package examples_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// python is Debian's, which is the one that sees python3-redis.
const python = "/usr/bin/python3"

func needRedisPy(t *testing.T) {
	need(t, "redis-py, from Debian's python3-redis", python, "-c", "import redis")
}

func needIoredis(t *testing.T) {
	modules, err := filepath.Abs("ioredis/node_modules")
	must(t, err)
	t.Setenv("NODE_PATH", modules)
	need(t, "ioredis, from npm ci --prefix examples/ioredis", "node", "-e", "require('ioredis')")
}

// need skips the test unless the program succeeds, or fails it if REQUIRE_CLIENTS is set.
func need(t *testing.T, client, program string, args ...string) {
	out, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
	if err == nil {
		return
	}
	if os.Getenv("REQUIRE_CLIENTS") != "" {
		t.Fatalf("REQUIRE_CLIENTS is set, and this needs %s: %v\n%s", client, err, out)
	}
	t.Skipf("this needs %s", client)
}

// copyTogether copies files to a new directory, as a user copies a helper into a program.
func copyTogether(t *testing.T, paths ...string) (dir string) {
	dir = t.TempDir()
	for _, path := range paths {
		text, err := os.ReadFile(path)
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, filepath.Base(path)), text, 0o600))
	}
	return dir
}
