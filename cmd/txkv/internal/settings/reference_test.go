package settings

import (
	"flag"
	"os"
	"strings"
	"testing"
)

const referencePath = "../../../../docs/configuration.md"

var update = flag.Bool("update", false, "rewrite the flags in docs/configuration.md")

func TestTheFlagReferenceIsCurrent(t *testing.T) {
	const opening, closing = "## Flags\n\n```text\n", "```\n"
	page, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, opened := strings.Cut(string(page), opening)
	listed, after, closed := strings.Cut(rest, closing)
	switch {
	case !opened || !closed:
		t.Fatal("docs/configuration.md has no block of flags")
	case *update:
		if err := os.WriteFile(referencePath, []byte(before+opening+FlagHelp()+closing+after), 0o644); err != nil {
			t.Fatal(err)
		}
	case listed != FlagHelp():
		t.Fatal("docs/configuration.md is stale; run this test with -update")
	}
}
