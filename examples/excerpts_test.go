package examples_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheDocsQuoteTheExamples(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(path)
		must(t, err)
		return string(text)
	}
	unindented := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	omission := regexp.MustCompile(`(//|#) \.\.\.`)
	page := read("../docs/clients.md")
	for language, path := range map[string]string{"golang": "go-redis/main.go", "python": "redis-py/bank.py", "js": "ioredis/bank.js"} {
		_, block, found := strings.Cut(page, "```"+language+"\n")
		if !found {
			t.Errorf("the page has no block of %s", language)
		}
		block, _, _ = strings.Cut(block, "```")
		for _, excerpt := range omission.Split(block, -1) {
			if !strings.Contains(unindented(read(path)), unindented(excerpt)) {
				t.Errorf("%s does not have:\n%s", path, excerpt)
			}
		}
	}
}
