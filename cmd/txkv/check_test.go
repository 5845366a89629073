//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// fingerprint describes everything under dir, the lock files included.
func fingerprint(t *testing.T, dir string) map[string]string {
	t.Helper()
	prints := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		var data []byte
		if !info.IsDir() {
			data, err = os.ReadFile(path)
		}
		prints[path] = fmt.Sprint(info.Mode(), info.ModTime(), sha256.Sum256(data))
		return err
	}))
	return prints
}

// expectCheck runs txkv check on dir's data, which must be left as it is.
func expectCheck(t *testing.T, dir, flags string, status int, phrases ...string) {
	t.Helper()
	data := filepath.Join(dir, "txkv-data")
	before := fingerprint(t, data)
	cmd := program(t, dir, strings.Fields("check txkv-data "+flags)...)
	out, err := cmd.CombinedOutput()
	for _, phrase := range phrases {
		if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(out), phrase) {
			t.Fatalf("got %v and %q; want status %d and %q", err, out, status, phrase)
		}
	}
	if after := fingerprint(t, data); !maps.Equal(before, after) {
		t.Fatalf("the directory was changed from %v to %v", before, after)
	}
}

// stored returns a working directory whose store has had two commits.
func stored(t *testing.T, signal os.Signal) string {
	dir := shortTempDir(t)
	p := launch(t, dir)
	p.do("MSET acct:a 100 acct:b 50", "OK")
	p.do("TRANSFER acct:a acct:b 30", "[70 80]")
	expectRefusal(t, program(t, dir, "check", "txkv-data"), failed, "directory is in use")
	expectRefusal(t, program(t, dir, "check", "txkv-data", "--salvage", "new"), failed, "directory is in use")
	p.stop(signal)
	return dir
}

func lastFile(t *testing.T, dir, pattern string) string {
	names, err := filepath.Glob(filepath.Join(dir, "txkv-data", "pebble", pattern))
	if err != nil || len(names) == 0 {
		t.Fatal(names, err)
	}
	return names[len(names)-1]
}

func TestCheckOfASoundDirectory(t *testing.T) {
	dir := stored(t, syscall.SIGKILL)
	expectCheck(t, dir, "", 0, "txkv-data is sound", "last commit: 2", "keys: 2", "replay the log from commit 1")
	check(t, os.Remove(filepath.Join(dir, "txkv-data", "TXKV.lock")))
	check(t, os.Remove(filepath.Join(dir, "txkv-data", "pebble", "LOCK")))
	expectCheck(t, dir, "--salvage=new", 0, "Wrote new", "Nothing was lost")
	expectCheck(t, dir, "--salvage new", failed, "new is not empty")
	check(t, os.Symlink("txkv-data", filepath.Join(dir, "alias")))
	expectCheck(t, dir, "--salvage alias/a/b", failed, "is inside")
	launch(t, dir, "--dir", "new").do("MGET acct:a acct:b", `["70" "80"]`)
}

func TestSalvageSaysWhatWasLost(t *testing.T) {
	dir := stored(t, syscall.SIGTERM)
	p := launch(t, dir)
	p.do("TRANSFER acct:a acct:b 5", "[65 85]")
	for mark := []byte(nil); !strings.HasPrefix(string(mark), "3 "); {
		p.do("PING", "PONG")
		var err error
		mark, err = os.ReadFile(filepath.Join(dir, "txkv-data", "DURABLE"))
		check(t, err)
	}
	p.stop(syscall.SIGKILL)
	check(t, os.Truncate(lastFile(t, dir, "*.log"), 10))

	expectCheck(t, dir, "", failed, "the log ends at commit 2, but commit 3 was durable", "--salvage")
	expectCheck(t, dir, "--salvage new", 0, "cannot be opened", "last commit: 2", "LOST: commits 3 to 3")
	launch(t, dir, "--dir", "new").do("MGET acct:a acct:b", `["70" "80"]`)
}

func TestSalvageRefusesWhenRowsAreGone(t *testing.T) {
	dir := stored(t, syscall.SIGTERM)
	table := lastFile(t, dir, "*.sst")
	check(t, os.Remove(table))
	expectCheck(t, dir, "--salvage new", failed, "no consistent state", strings.TrimSuffix(filepath.Base(table), ".sst"))
	if _, err := os.Stat(filepath.Join(dir, "new")); !os.IsNotExist(err) {
		t.Fatalf("the new directory was made: %v", err)
	}
}

func TestCheckExplainsItself(t *testing.T) {
	dir := shortTempDir(t)
	expectRefusal(t, program(t, dir, "check"), misusage, "needs a data directory")
	expectRefusal(t, program(t, dir, "check", "a", "b"), misusage, `unexpected argument "b"`)
	expectRefusal(t, program(t, dir, "check", "a", "--salvage"), misusage, "needs a new directory")
	expectRefusal(t, program(t, dir, "check", "a", "--fix"), misusage, `unknown flag "--fix"`)
	expectRefusal(t, program(t, dir, "check", "missing"), failed, "cannot find")
	expectRefusal(t, program(t, dir, "check", "."), failed, "holds no txkv store")
	expectRefusal(t, program(t, dir, "check", "--help"), 0, "--salvage NEWDIR")
	expectRefusal(t, program(t, dir, "--help"), 0, "txkv check DIR")
	if left, err := os.ReadDir(dir); err != nil || len(left) != 0 {
		t.Fatal(left, err)
	}
}
