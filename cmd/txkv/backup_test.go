//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func socketURL(dir string) string { return "unix://" + filepath.Join(dir, "s") }

func expectSuccess(t *testing.T, dir, want string, args ...string) {
	t.Helper()
	if out, err := program(t, dir, args...).CombinedOutput(); err != nil || !strings.Contains(string(out), want) {
		t.Fatalf("%s gave %v and %q; want %q", args[0], err, out, want)
	}
}

func TestImportBackUpAndRestore(t *testing.T) {
	old, live, spare := shortTempDir(t), shortTempDir(t), shortTempDir(t)
	launch(t, old, "--in-memory").do("MSET acct:a 100 acct:b 50", "OK")
	p := launch(t, live)
	expectSuccess(t, spare, "Copied 2 keys", "import", socketURL(old), "--to", socketURL(live))
	p.do("TRANSFER acct:a acct:b 30 ID once", "[70 80]")
	p.do("COUNTER ADD ids 1", "1")

	expectSuccess(t, spare, "Wrote and verified b", "backup", "b", "--from", socketURL(live))
	expectSuccess(t, spare, "b is sound", "restore", "b", "--verify")
	whole, err := os.ReadFile(filepath.Join(spare, "b"))
	check(t, err)
	check(t, os.WriteFile(filepath.Join(spare, "cut"), whole[:len(whole)-1], 0o600))
	expectRefusal(t, program(t, spare, "restore", "cut", "--dir", "txkv-data"), failed, "cut off")
	expectRefusal(t, program(t, spare, "restore", "b"), misusage, "--dir")
	expectSuccess(t, spare, "Restored b", "restore", "b", "--dir", "txkv-data")
	expectRefusal(t, program(t, spare, "restore", "b", "--dir", "txkv-data"), failed, "not empty")
	expectSuccess(t, spare, "keys: 2", "check", "txkv-data")

	p = launch(t, spare)
	p.do("TRANSFER acct:a acct:b 30 ID once", "[70 80]")
	p.do("COUNTER ADD ids 1", "2")
}
