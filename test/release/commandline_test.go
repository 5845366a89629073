package release

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// These find things in the program's help.
var (
	subcommandLine = regexp.MustCompile(`(?m)^  txkv ([a-z-]+) `)
	serverFlag     = regexp.MustCompile(`(?m)^  (--[a-z0-9-]+)( [^*\n])?`)
	liveFlag       = regexp.MustCompile(`(?m)^  --([a-z0-9-]+).* \*$`)
	anyFlag        = regexp.MustCompile(`--[a-z0-9-]+`)
	variable       = regexp.MustCompile(`TXKV_[A-Z_]+`)
)

// run is for command lines that end without serving or connecting.
func run(t *testing.T, s *server, env []string, args ...string) (output string, ok bool) {
	cmd := exec.CommandContext(t.Context(), s.program, args...)
	cmd.Dir, cmd.Env = t.TempDir(), append([]string{}, env...)
	out, err := cmd.CombinedOutput()
	return string(out), err == nil
}

func help(t *testing.T, s *server, subcommand ...string) string {
	text, ok := run(t, s, nil, append(subcommand, "--help")...)
	if !ok {
		t.Fatalf("%v --help failed: %s", subcommand, text)
	}
	return text
}

func subcommands(t *testing.T, s *server) (names []string) {
	for _, match := range subcommandLine.FindAllStringSubmatch(help(t, s), -1) {
		names = append(names, match[1])
	}
	return names
}

func flags(t *testing.T, s *server) (lines []string) {
	// The server makes its help from the table that it parses with.
	for _, match := range serverFlag.FindAllStringSubmatch(help(t, s), -1) {
		line := "txkv " + match[1]
		if match[2] != "" {
			line += " VALUE"
		}
		lines = append(lines, line)
	}
	for _, name := range []string{"-h", "--help", "-v", "--version"} {
		// Should the flag come to be ignored, port 0 leaves nothing to serve on.
		if _, ok := run(t, s, nil, "--port", "0", name); ok {
			lines = append(lines, "txkv "+name)
		}
	}
	// A subcommand's help is prose, so each flag in it is put to the parser, which
	// stops at an unknown one before it reaches --help.
	for _, subcommand := range subcommands(t, s) {
		for _, name := range anyFlag.FindAllString(help(t, s, subcommand), -1) {
			if _, ok := run(t, s, nil, subcommand, name+"=1", "--help"); ok {
				lines = append(lines, "txkv "+subcommand+" "+name)
			}
		}
	}
	return lines
}

func environment(t *testing.T, s *server) (lines []string) {
	for _, name := range variable.FindAllString(help(t, s), -1) {
		// The server shows that it reads a variable by refusing an empty one.
		if refusal, _ := run(t, s, []string{name + "="}, "--port", "0"); strings.Contains(refusal, name) {
			lines = append(lines, "txkv "+name)
		}
	}
	for _, subcommand := range subcommands(t, s) {
		for _, name := range variable.FindAllString(help(t, s, subcommand), -1) {
			lines = append(lines, "txkv "+subcommand+" "+name)
		}
	}
	return lines
}
