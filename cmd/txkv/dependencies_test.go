package main

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// The tests and an example use go-redis, so go.mod does not keep it out of the
// program, where it would be about a quarter of the size and of the first build.
func TestTheProgramDoesNotLinkGoRedis(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", ".").Output()
	modules := strings.Fields(string(out))
	if err != nil || !slices.Contains(modules, "github.com/txkv/txkv") {
		t.Fatalf("go list gave %q, %v", out, err)
	}
	for _, module := range modules {
		if strings.Contains(module, "go-redis") {
			t.Fatalf("the program links %s", module)
		}
	}
}
