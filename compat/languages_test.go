package compat

import (
	"os"
	"os/exec"
	"testing"
)

// missing skips a test for want of a client, or fails it if REQUIRE_CLIENTS is set.
func missing(t *testing.T, reason string) {
	t.Helper()
	if os.Getenv("REQUIRE_CLIENTS") != "" {
		t.Fatal("REQUIRE_CLIENTS is set, and " + reason)
	}
	t.Skip(reason)
}

func TestRedisPy(t *testing.T) {
	// Debian's packages are seen only by its own Python, which may not be first on the path.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import redis").Run() == nil {
			ctx, s := start(t)
			prints(t, exec.CommandContext(ctx, python, "testdata/redis_py.py", host, s.port), "passed")
			return
		}
	}
	missing(t, "redis-py is not installed: Debian has it in python3-redis")
}

func TestNodeClients(t *testing.T) {
	for module, script := range map[string]string{"redis": "testdata/node_redis.js", "ioredis": "testdata/ioredis.js"} {
		t.Run(module, func(t *testing.T) {
			if exec.Command("node", "-e", "require(process.argv[1])", module).Run() != nil {
				missing(t, "node cannot load "+module+": install it, and name its node_modules in NODE_PATH")
			}
			ctx, s := start(t)
			prints(t, exec.CommandContext(ctx, "node", script, host, s.port), "passed")
		})
	}
}
