package compat

import (
	"bufio"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func (s server) tool(ctx context.Context, t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skipf("%s is not installed: Debian has it in redis-tools", name)
	}
	return exec.CommandContext(ctx, name, append([]string{"-h", host, "-p", s.port}, args...)...)
}

// prints runs cmd, which must succeed and print each of wants.
func prints(t *testing.T, cmd *exec.Cmd, wants ...string) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	for _, want := range wants {
		if !strings.Contains(string(out), want) {
			t.Errorf("%v did not print %q:\n%s", cmd, want, out)
		}
	}
	return string(out)
}

func TestRedisCLI(t *testing.T) {
	ctx, s := start(t)
	cli := func(args ...string) *exec.Cmd { return s.tool(ctx, t, "redis-cli", args...) }

	var load strings.Builder
	var keys []string
	for i := range 1000 {
		keys = append(keys, fmt.Sprintf("key:%03d", i))
		fmt.Fprintf(&load, "SET %s %s\r\n", keys[i], strings.Repeat("x", i+1))
		fmt.Fprintf(&load, "HSET h %[1]d v\r\nRPUSH l %[1]d\r\nSADD s %[1]d\r\nZADD z 1 %[1]d\r\n", i)
	}
	pipe := cli("--pipe")
	pipe.Stdin = strings.NewReader(load.String())
	prints(t, pipe, "errors: 0, replies: 5000")

	scanned := strings.Fields(prints(t, cli("--scan", "--pattern", "key:*")))
	slices.Sort(scanned)
	equal(t, scanned, keys)

	prints(t, cli("--bigkeys"), "Sampled 1004 keys", `'"key:999"' has 1000 bytes`,
		`'"h"' has 1000 fields`, `'"l"' has 1000 items`, `'"s"' has 1000 members`, `'"z"' has 1000 members`)
	size := strings.TrimSpace(prints(t, cli("MEMORY", "USAGE", "z")))
	prints(t, cli("--memkeys"), "Sampled 1004 keys", `'"z"' has `+size+" bytes")

	// --stat never ends, so only its first row is read, after two of headings.
	stat := cli("--stat", "-i", "0.001")
	out, err := stat.StdoutPipe()
	check(t, err)
	check(t, stat.Start())
	lines := bufio.NewScanner(out)
	for range 3 {
		lines.Scan()
	}
	check(t, stat.Process.Kill())
	t.Log("redis-cli --stat:", stat.Wait())
	if row := strings.Fields(lines.Text()); len(row) != 7 || row[0] != "1004" || slices.Contains(row, "-9223372036854775808") {
		t.Errorf("--stat printed %q", row)
	}
}

func TestRedisBenchmarkRunsItsDefaultTests(t *testing.T) {
	ctx, s := start(t)
	out := prints(t, s.tool(ctx, t, "redis-benchmark", "-n", "100", "-c", "10", "--csv"), `"PING_INLINE"`, `"MSET (10 keys)"`)
	for line := range strings.Lines(out) {
		if !strings.HasPrefix(line, `"`) {
			t.Errorf("redis-benchmark complained: %s", line)
		}
	}
	replies(t, s.client(t, 2).Get(ctx, "counter:__rand_int__"), "100")
}
