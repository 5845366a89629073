//go:build unix

package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestWhatRootRestoresOrSalvagesTakesTheOwnerOfItsDirectory(t *testing.T) {
	const user, group = 4321, 8765
	dir := shortTempDir(t)
	for _, name := range []string{"restored", "above", "salvaged"} {
		check(t, os.Mkdir(filepath.Join(dir, name), 0o700))
		if err := os.Chown(filepath.Join(dir, name), user, group); err != nil {
			t.Skip("only root can give a directory away:", err)
		}
	}
	launch(t, dir, "--in-memory").do("SET k v", "OK")
	expectSuccess(t, dir, "Wrote", "backup", "b", "--from", socketURL(dir))
	expectSuccess(t, dir, "Restored", "restore", "b", "--dir", "restored")
	expectSuccess(t, dir, "Restored", "restore", "b", "--dir", "above/missing/data/")
	expectSuccess(t, dir, "Wrote", "check", "restored", "--salvage", "salvaged")
	for _, name := range []string{"restored", "above", "salvaged"} {
		check(t, filepath.Walk(filepath.Join(dir, name), func(path string, info fs.FileInfo, err error) error {
			check(t, err)
			if stat := info.Sys().(*syscall.Stat_t); stat.Uid != user || stat.Gid != group {
				t.Errorf("%s belongs to %d:%d", path, stat.Uid, stat.Gid)
			}
			return nil
		}))
	}
}
