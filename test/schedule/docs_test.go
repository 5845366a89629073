package schedule_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const prompt = "$ redis-cli "

var (
	fencePattern   = regexp.MustCompile("^( *)```(txkv|console) *$")
	elementPattern = regexp.MustCompile(`^ *\d+\) `)
)

func TestDocs(t *testing.T) {
	ran := map[string]int{}
	for _, path := range append(glob(t, "../../README.md"), glob(t, "../../docs/*.md")...) {
		lines := readLines(t, path)
		for i, line := range lines {
			fence := fencePattern.FindStringSubmatch(line)
			if fence == nil {
				continue
			}
			indent, tag := fence[1], fence[2]
			length := slices.Index(lines[i+1:], indent+"```")
			if length < 0 {
				t.Fatalf("%s:%d: the block is not closed", path, i+1)
			}
			var block []string
			for _, line := range lines[i+1:][:length] {
				block = append(block, strings.TrimPrefix(line, indent))
			}
			if tag == "console" {
				if !slices.ContainsFunc(block, func(line string) bool { return strings.HasPrefix(line, prompt) }) {
					continue
				}
				block = fromConsole(block)
			}
			ran[tag]++
			t.Run(fmt.Sprintf("%s:%d", filepath.Base(path), i+1), func(t *testing.T) { report(t, path, i+2, play(t, block)) })
		}
	}
	if ran["txkv"] == 0 || ran["console"] == 0 {
		t.Fatalf("examples of both kinds are expected, and there are %v", ran)
	}
}

// fromConsole turns calls of redis-cli and their output into a script with the
// same line numbers. Each call is a connection of its own. Arrays must be flat.
func fromConsole(lines []string) []string {
	script := slices.Clone(lines)
	for i, line := range lines {
		call, isCall := strings.CutPrefix(line, prompt)
		if !isCall {
			continue
		}
		var output []string
		for j := i + 1; j < len(lines) && lines[j] != "" && !strings.HasPrefix(lines[j], "$ "); j++ {
			output = append(output, strings.TrimPrefix(elementPattern.ReplaceAllString(lines[j], ""), "(integer) "))
			script[j] = ""
		}
		reply := strings.Join(output, " ")
		if len(output) > 0 && elementPattern.MatchString(lines[i+1]) {
			reply = "[" + reply + "]"
		}
		script[i] = fmt.Sprintf("cli%d> %s => %s", i, commentPattern.ReplaceAllString(call, ""), reply)
	}
	return script
}

func TestConsoleExamplesAreChecked(t *testing.T) {
	const right = "$ redis-cli MSET a 3 b 0\nOK\n$ redis-cli TRANSFER a b 1\n1) (integer) 2\n2) (integer) 1"
	for example, wantMismatch := range map[string]bool{
		right:                      false,
		right + "0":                true,
		right + "\n3) (integer) 1": true,
		right + "\n$ ls":           true,
		"$ redis-cli SET a 1":      true,
	} {
		if found := play(t, fromConsole(strings.Split(example, "\n"))); len(found) > 0 != wantMismatch {
			t.Errorf("%q: the mismatches are %+v", example, found)
		}
	}
}
