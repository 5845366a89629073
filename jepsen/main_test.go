//go:build unix

package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/program"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect runs the command, and returns what it left in the temporary directory.
func expect(ctx context.Context, t *testing.T, args []string, status int, phrases ...string) []os.DirEntry {
	t.Helper()
	report, temp := filepath.Join(t.TempDir(), "report.html"), t.TempDir()
	t.Setenv("TMPDIR", temp)
	var out strings.Builder
	if got := run(ctx, append([]string{"-report", report}, args...), &out, &out); got != status {
		t.Errorf("the exit status is %d, want %d", got, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(out.String(), phrase) {
			t.Errorf("the output lacks %q", phrase)
		}
	}
	if strings.Contains(out.String(), "the report is in "+report) {
		page, err := os.ReadFile(report)
		check(t, err)
		if verdict := strings.Fields(out.String()); !strings.Contains(string(page), verdict[len(verdict)-1]+"</title>") {
			t.Error("the report has another verdict")
		}
	}
	if t.Failed() {
		t.Log(&out)
	}
	left, err := os.ReadDir(temp)
	check(t, err)
	return left
}

func script(t *testing.T, body string) string {
	path := filepath.Join(t.TempDir(), "server")
	check(t, os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700))
	return path
}

func TestAShortRun(t *testing.T) {
	txkv, err := program.Build(t.Context(), t.TempDir())
	check(t, err)
	t.Run("txkv passes", func(t *testing.T) {
		left := expect(t.Context(), t, []string{"-length", "2s", "-server", txkv}, 0,
			"bank passed", "counter passed", "expiry passed", "id-contest passed",
			"phantom passed", "list-append passed", "register passed", "the report is in")
		if len(left) > 0 {
			t.Errorf("it left %v behind", left)
		}
	})
	// The arguments are --bind ADDRESS --port N --dir PATH.
	t.Run("a server that keeps nothing fails", func(t *testing.T) {
		server := script(t, fmt.Sprintf(`exec %q "$1" "$2" "$3" "$4" --in-memory`, txkv))
		left := expect(t.Context(), t, []string{"-length", "1ms", "-server", server}, 1,
			"bank FAILED", "wrong total", "counter FAILED", "count went back",
			"id-contest FAILED", "phantom FAILED",
			"list-append FAILED", "register FAILED", "not linearizable", "  T1: client ", "data is kept in")
		if len(left) != 1 {
			t.Errorf("it kept %v", left)
		}
	})
	t.Run("a server that does not come back fails", func(t *testing.T) {
		server := script(t, fmt.Sprintf(`if [ -d "$6" ]; then echo damaged >&2; exit 1; fi; exec %q "$@"`, txkv))
		expect(t.Context(), t, []string{"-length", "1ms", "-workloads", "counter", "-server", server}, 1, "server down", "damaged")
	})
}

func TestARunThatChecksNothingDoesNotPass(t *testing.T) {
	expect(t.Context(), t, []string{"-server", script(t, "echo refused >&2; exit 1")}, 2, "refused", "INCONCLUSIVE")
	expect(t.Context(), t, []string{"-server", filepath.Join(t.TempDir(), "absent")}, 2, "absent", "INCONCLUSIVE")
	interrupted, interrupt := context.WithCancel(t.Context())
	interrupt()
	expect(interrupted, t, []string{"-server", script(t, "exec sleep 60")}, 2, "canceled", "INCONCLUSIVE")
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"-length 0":             "-length must be positive",
		"-length 5":             "invalid value",
		"-seed x":               "invalid value",
		"-clients 1":            "-clients must be from 2 to 64",
		"-workloads bank,queue": `there is no workload "queue"; choose from bank,counter,`,
		"-workloads=":           `there is no workload ""`,
		"bank":                  `unexpected argument "bank"`,
		"-report .":             "creating the report",
	} {
		expect(t.Context(), t, strings.Fields(args), 2, want)
	}
}
