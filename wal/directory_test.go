package wal

import (
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"
)

// contenderEnv makes the test binary try to open a directory, and say how it went.
const contenderEnv = "TXKV_WAL_TEST_CONTENDER"

// wantRefused checks why Open refuses d, and that it changes nothing there.
func wantRefused(t *testing.T, d *disk, kind error, phrases ...string) {
	t.Helper()
	before := d.contents(t)
	e, err := tryOpen(dataDir, Options{FS: d})
	if err == nil {
		must(t, e.Close())
	}
	wantError(t, err, kind, phrases...)
	if !maps.Equal(before, d.contents(t)) {
		t.Error("the refused directory was changed")
	}
}

func TestAnUnknownFormatIsRefusedByName(t *testing.T) {
	d := newDisk()
	must(t, open(t, Options{FS: d}).Close())
	name := path.Join(dataDir, formatName)
	if got := string(d.read(t, name)); got != "txkv format 2\n" {
		t.Fatalf("a new store says %q", got)
	}
	for text, want := range map[string]string{
		"txkv format 3\nmore to come\n": "is in format 3, and this txkv reads up to format 2",
		"txkv format 0\n":               "names no txkv format",
		"1\n":                           "names no txkv format",
		"":                              "names no txkv format",
	} {
		d.write(t, name, []byte(text))
		wantRefused(t, d, ErrFormat, dataDir, want)
	}
}

func TestAForeignDirectoryIsRefused(t *testing.T) {
	d := newDisk()
	d.write(t, path.Join(dataDir, "dump.rdb"), []byte("REDIS"))
	wantRefused(t, d, ErrFormat, dataDir, "dump.rdb", "not a txkv store")
}

func TestTheRootOfANewFileSystemCountsAsEmpty(t *testing.T) {
	d := newDisk()
	must(t, d.MkdirAll(path.Join(dataDir, "lost+found"), 0o700))
	must(t, open(t, Options{FS: d}).commit(set("a", "1")))
}

func TestADirectoryInUseIsRefused(t *testing.T) {
	root := t.TempDir()
	dir, alias := filepath.Join(root, "data"), filepath.Join(root, "alias")
	e, err := tryOpen(dir, Options{})
	must(t, err)
	must(t, os.Symlink(dir, alias))
	for _, name := range []string{dir, dir + "/.", alias} {
		_, err := tryOpen(name, Options{})
		wantError(t, err, ErrInUse, "data is locked")
	}

	// This comes second because closing any descriptor drops a POSIX lock, so
	// the refusals above could have let another process in.
	self, err := os.Executable()
	must(t, err)
	contender := exec.CommandContext(t.Context(), self)
	contender.Env = append(os.Environ(), contenderEnv+"="+dir, "GORACE=atexit_sleep_ms=0")
	said, err := contender.Output()
	if err != nil || !strings.HasPrefix(string(said), "in use: true") {
		t.Errorf("another process said %q, %v", said, err)
	}

	must(t, e.commit(set("a", "1")))
	must(t, e.Close())
	next, err := tryOpen(alias, Options{})
	must(t, err)
	must(t, next.Close())
	wantRows(t, next, e.values)
}
