package schedule_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
)

var rewrite = flag.Bool("rewrite", false, "replace the expectations in testdata that fail")

// pageLines is the most that a schedule may have.
const pageLines = 60

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	check(t, err)
	return paths
}

func readLines(t *testing.T, path string) []string {
	t.Helper()
	text, err := os.ReadFile(path)
	check(t, err)
	return strings.Split(string(text), "\n")
}

func report(t *testing.T, path string, firstLine int, found []mismatch) {
	t.Helper()
	for _, m := range found {
		t.Errorf("%s:%d: %s", path, firstLine+m.line, m.problem)
	}
}

func TestSchedules(t *testing.T) {
	paths := glob(t, "testdata/*/*.txt")
	if len(paths) == 0 {
		t.Fatal("found no schedules")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(strings.TrimPrefix(filepath.ToSlash(path), "testdata/"), ".txt"), func(t *testing.T) {
			lines := readLines(t, path)
			if !strings.HasPrefix(lines[0], "# ") || len(lines) > pageLines {
				t.Errorf("%s must start with its reason, and fit in %d lines", path, pageLines)
			}
			found := play(t, lines)
			if *rewrite && len(found) > 0 {
				lines = mend(lines, found)
				check(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600))
				found = play(t, lines)
			}
			report(t, path, 1, found)
		})
	}
}

// A new command that writes must be tried against a ledger.
func TestLedgerSchedulesTryEveryWrite(t *testing.T) {
	var text string
	for _, path := range glob(t, "testdata/ledger/*.txt") {
		text += strings.Join(readLines(t, path), " \n")
	}
	synctest.Test(t, func(t *testing.T) {
		s := stage{t: t}
		s.start()
		defer s.stop()
		s.send("A", []string{"COMMAND", "LIST", "FILTERBY", "ACLCAT", "write"})
		synctest.Wait()
		writes := strings.Fields(strings.NewReplacer("[", "", "]", "", `"`, "").Replace(s.look("A")))
		if !slices.Contains(writes, "set") {
			t.Fatalf("the commands that write are %v", writes)
		}
		for _, name := range writes {
			name = strings.ToUpper(strings.ReplaceAll(name, "|", " "))
			// A counter is no key, and so is in no ledger.
			if !strings.HasPrefix(name, "COUNTER ") && !strings.Contains(text, "> "+name+" ") {
				t.Errorf("no schedule in testdata/ledger runs %s", name)
			}
		}
	})
}
