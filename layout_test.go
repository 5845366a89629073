package txkv_test

import (
	"errors"
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/txkv/txkv"

// layers lists the top-level folders from the top down. A package may import those
// in its own folder and in lower layers. The compiler guards each internal folder.
var layers = [][]string{
	{"cmd", "examples", "jepsen", "test"},
	{"server"},
	{"txn"},
	{"lockmgr", "mvcc", "wal"},
	{"rcu", "seqlock"},
	{"internal"},
}

// confined says which folders alone may import a path.
var confined = map[string][]string{
	"github.com/cockroachdb/pebble": {"wal"},
	"github.com/tidwall/redcon":     {"internal"},
	module + "/internal/resp":       {"cmd", "jepsen", "server"},
}

func place(path string) (folder string, layer int) {
	folder, _, _ = strings.Cut(strings.TrimPrefix(path, module+"/"), "/")
	return folder, slices.IndexFunc(layers, func(l []string) bool { return slices.Contains(l, folder) })
}

func TestImportsPointDown(t *testing.T) {
	for above, folders := range layers {
		for _, from := range folders {
			err := filepath.WalkDir(from, func(dir string, d fs.DirEntry, err error) error {
				if err != nil || !d.IsDir() {
					return err
				}
				pkg, err := build.ImportDir(dir, 0)
				for _, imported := range pkg.Imports {
					if to, below := place(imported); strings.HasPrefix(imported, module) && to != from && below <= above {
						t.Errorf("%s imports %s, which is not below it", dir, imported)
					}
					for path, owners := range confined {
						if strings.HasPrefix(imported, path) && !slices.Contains(owners, from) {
							t.Errorf("%s imports %s, which only %v may", dir, imported, owners)
						}
					}
				}
				if _, noGo := errors.AsType[*build.NoGoError](err); noGo {
					return nil
				}
				return err
			})
			if err != nil {
				t.Error(err)
			}
		}
	}
}
