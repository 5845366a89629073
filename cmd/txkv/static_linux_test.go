package main

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAPlainInstallIsStatic(t *testing.T) {
	bin := t.TempDir()
	install := exec.CommandContext(t.Context(), "go", "install", ".")
	install.Env = append(os.Environ(), "GOBIN="+bin)
	out, err := install.CombinedOutput()
	// The linker warns of each C function that would load a library when called.
	if err != nil || strings.Contains(string(out), "warning") {
		t.Fatalf("go install gave %v and %s", err, out)
	}
	binary, err := elf.Open(filepath.Join(bin, "txkv"))
	check(t, err)
	defer func() { check(t, binary.Close()) }()
	if libraries, err := binary.ImportedLibraries(); err != nil || len(libraries) > 0 {
		t.Fatalf("it needs %q, %v", libraries, err)
	}
	help := exec.CommandContext(t.Context(), filepath.Join(bin, "txkv"), "--help")
	help.Dir, help.Env = t.TempDir(), []string{}
	check(t, help.Run())
}
