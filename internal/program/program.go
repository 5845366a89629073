// Package program compiles the txkv command, for suites that drive a real process.
package program

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const command = "github.com/txkv/txkv/cmd/txkv"

// Build compiles txkv into dir, and returns the program's path.
func Build(ctx context.Context, dir string) (string, error) {
	path := filepath.Join(dir, "txkv")
	build := exec.CommandContext(ctx, "go", "build", "-o", path, command)
	// With cgo, Pebble would compile a C zstd that txkv never uses.
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the server, which works only inside txkv's source tree: %w\n%s", err, out)
	}
	return path, listSources(ctx)
}

// listSources reads the program's folders. go test reuses a result until a file or
// folder that the test itself opened changes, and cannot see what the compiler read.
func listSources(ctx context.Context) error {
	const ownFolders = "{{if and .Module .Module.Main}}{{.Dir}}{{end}}"
	out, err := exec.CommandContext(ctx, "go", "list", "-deps", "-f", ownFolders, command).Output()
	if err != nil {
		return fmt.Errorf("listing the server's packages: %w", err)
	}
	for dir := range strings.Lines(string(out)) {
		if _, err := os.ReadDir(strings.TrimRight(dir, "\r\n")); err != nil {
			return err
		}
	}
	return nil
}
