package release

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/program"
)

var pin = flag.String("pin", "", "rewrite the lists in testdata from this released `program`, given by its absolute path")

// A list is one kind of thing that the program offers.
type list struct {
	name string
	read func(*testing.T, *server) []string
	// keeps reports whether a line of today's offers all that a released line did.
	keeps func(today, released string) bool
}

var lists = []list{
	{"commands", commands, keepsCommand},
	{"settings", settings, equal},
	{"subcommands", subcommands, equal},
	{"flags", flags, equal},
	{"environment", environment, equal},
	{"routes", routes, equal},
	{"metrics", metrics, equal},
}

func equal(today, released string) bool { return today == released }

func TestNothingReleasedIsGone(t *testing.T) {
	txkv := *pin
	if txkv == "" {
		var err error
		txkv, err = program.Build(t.Context(), t.TempDir())
		must(t, err)
	}
	s := start(t, txkv)
	for _, l := range lists {
		t.Run(l.name, func(t *testing.T) {
			path := filepath.Join("testdata", l.name+".txt")
			today := slices.Compact(slices.Sorted(slices.Values(l.read(t, s))))
			if len(today) == 0 {
				t.Fatal("the program has none")
			}
			if *pin != "" {
				must(t, os.WriteFile(path, []byte(strings.Join(today, "\n")+"\n"), 0o600))
			}
			text, err := os.ReadFile(path)
			must(t, err)
			for released := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n") {
				if !slices.ContainsFunc(today, func(line string) bool { return l.keeps(line, released) }) {
					t.Errorf("%q was released, and is gone or has changed", released)
				}
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
