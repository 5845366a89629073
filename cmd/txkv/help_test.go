//go:build unix

package main

import (
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/version"
)

func TestHelpAndVersionNeedNothingElse(t *testing.T) {
	wanted := map[string][]string{
		"--version":          {"txkv " + version.String() + " (go"},
		"absent.conf --help": {"Usage: txkv [FILE]", "--requirepass-file PATH", "TXKV_REQUIREPASS"},
	}
	for _, s := range subcommands {
		wanted["-h"] = append(wanted["-h"], "txkv "+s.name+" ")
		wanted[s.name+" --help"] = []string{"txkv " + s.name}
	}
	for line, texts := range wanted {
		out, err := program(t, t.TempDir(), strings.Fields(line)...).Output()
		for _, text := range texts {
			if err != nil || !strings.Contains(string(out), text) {
				t.Errorf("%s gave %q, %v; want %q", line, out, err, text)
			}
		}
	}
}

func TestAMissingFileOfSettingsIsMisusage(t *testing.T) {
	expectRefusal(t, program(t, t.TempDir(), "absent.conf"), misusage, "cannot read the settings: open absent.conf")
}
