package txkv_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	goBlock    = regexp.MustCompile("(?s)```go\n(.*?)```")
	assignsErr = regexp.MustCompile(`(?m)^err = `)
)

// exampleProgram takes the docs' Go examples, which go on from the README's.
const exampleProgram = `package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/txkv/txkv/txn"
)

var sum int64

func run(ctx context.Context) error {
%s
	return err
}

func main() {
	err := run(context.Background())
	fmt.Print(sum, err)
}
`

// The examples for redis-cli are run by test/schedule.
func TestGoExamplesInTheDocsRun(t *testing.T) {
	var examples strings.Builder
	for _, p := range readPages(t) {
		for _, block := range goBlock.FindAllStringSubmatch(p.text, -1) {
			examples.WriteString(assignsErr.ReplaceAllString(block[1], "if err != nil { return err }\n$0"))
		}
	}
	dir := t.TempDir()
	source, program := filepath.Join(dir, "main.go"), filepath.Join(dir, "examples")
	if err := os.WriteFile(source, fmt.Appendf(nil, exampleProgram, &examples), 0o600); err != nil {
		t.Fatal(err)
	}
	build := exec.CommandContext(t.Context(), "go", "build", "-o", program, source)
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	run := exec.CommandContext(t.Context(), program)
	run.Dir = dir
	if out, err := run.CombinedOutput(); err != nil || string(out) != "150 <nil>" {
		t.Fatalf("got %q, %v; want a total of 150 and no error", out, err)
	}
}
