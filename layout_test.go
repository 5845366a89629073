package txkv_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/txkv/txkv"

// layers lists the packages from the top down. One may import only those that
// are further down, and its own subpackages.
var layers = [][]string{
	{"cmd", "examples"},
	{"jepsen"},
	{"internal/check", "internal/backup", "internal/importer", "internal/durability", "internal/daemon", "internal/schedule", "internal/differential", "internal/soak"},
	{"server", "internal/remote", "internal/web"},
	{"internal/bank", "internal/strs", "internal/script", "internal/hashes", "internal/lists", "internal/sets", "internal/zsets"},
	{"internal/keyspace", "internal/members"},
	{"internal/command"},
	{"txn"},
	{"lockmgr", "mvcc", "wal", "internal/pubsub"},
	{"internal/resp"},
	{"rcu", "seqlock", "internal/backstage", "internal/glob", "internal/number", "internal/tree", "internal/version"},
}

// confined says which package alone may import a path.
var confined = map[string]string{
	"github.com/cockroachdb/pebble": "wal",
	"github.com/yuin/gopher-lua":    "internal/script",
	"github.com/tidwall/redcon":     "internal/resp",
}

func under(path, root string) bool { return path == root || strings.HasPrefix(path, root+"/") }

func layerOf(dir string) (layer int, root string) {
	for layer, roots := range layers {
		if i := slices.IndexFunc(roots, func(root string) bool { return under(dir, root) }); i >= 0 {
			return layer, roots[i]
		}
	}
	return -1, ""
}

func TestImportsPointDown(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if _, err := os.Stat(filepath.Join(path, "go.mod")); err == nil && path != "." {
			return fs.SkipDir
		}
		if d.IsDir() || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, err := strconv.Unquote(spec.Path.Value)
			if err != nil {
				return err
			}
			checkImport(t, filepath.ToSlash(path), imported)
			checked++
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}

func checkImport(t *testing.T, file, imported string) {
	t.Helper()
	from, root := layerOf(file)
	if from < 0 {
		t.Errorf("%s is in no layer", file)
	}
	for path, owner := range confined {
		if under(imported, path) && root != owner {
			t.Errorf("%s imports %s, which only %s may", file, imported, owner)
		}
	}
	dir, ours := strings.CutPrefix(imported, module+"/")
	if to, toRoot := layerOf(dir); ours && toRoot != root && to <= from {
		t.Errorf("%s imports %s, which is not below it", file, dir)
	}
	if root == "txn" && dir == "internal/resp" {
		t.Errorf("%s imports the wire protocol", file)
	}
}

func TestAnotherModuleCanEmbedTheBank(t *testing.T) {
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	read := func(path string) string {
		b, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(b)
	}
	// Starting from our own requirements lets it build without the network.
	gomod := strings.Replace(read("go.mod"), "module "+module, "module example.com/bank", 1) +
		"\nrequire " + module + " v0.0.0\nreplace " + module + " => " + strconv.Quote(here) + "\n"
	dir := t.TempDir()
	for name, text := range map[string]string{"go.mod": gomod, "go.sum": read("go.sum"), "main.go": read("examples/embed/main.go")} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, want := range []string{"a=70 b=80 total=150\n", "a=40 b=110 total=150\n"} {
		cmd := exec.CommandContext(t.Context(), "go", "run", ".")
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil || string(out) != want {
			t.Fatalf("got %q, %v; want %q", out, err, want)
		}
	}
}
