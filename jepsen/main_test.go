//go:build unix

package main

import (
	"strings"
	"testing"

	// The server is built by another process, so only this tells the test cache
	// that the result depends on it.
	_ "github.com/txkv/txkv/internal/daemon"
)

func TestAShortRunPasses(t *testing.T) {
	var out strings.Builder
	if status := run(t.Context(), []string{"-length", "2s", "-report", t.TempDir() + "/report.html"}, &out, &out); status != 0 {
		t.Fatalf("exit status %d:\n%s", status, &out)
	}
	for name := range workloads {
		if !strings.Contains(out.String(), name+" passed") {
			t.Errorf("%s did not pass:\n%s", name, &out)
		}
	}
}
