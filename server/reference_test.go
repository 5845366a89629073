package server_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"text/template"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/server/internal/command"
)

var update = flag.Bool("update", false, "rewrite docs/commands.md")

const referencePath = "../docs/commands.md"

// referenceTable has a row for each command that can be sent, HELP aside.
func referenceTable(specs []command.Spec) string {
	rows := []string{"| Command | Meaning |", "| --- | --- |"}
	for i, s := range specs {
		isParent := i+1 < len(specs) && strings.HasPrefix(specs[i+1].Name, s.Name+"|")
		if isParent && !s.Accepts(1) || strings.HasSuffix(s.Name, "|help") {
			continue
		}
		usage := strings.TrimSpace(strings.ToUpper(strings.ReplaceAll(s.Name, "|", " ")) + " " + s.Syntax)
		rows = append(rows, fmt.Sprintf("| `%s` | %s |", strings.ReplaceAll(usage, "|", `\|`), s.Summary))
	}
	return strings.Join(rows, "\n")
}

func TestTheCommandReferenceIsCurrent(t *testing.T) {
	unplaced := make(map[string][]command.Spec)
	for _, s := range server.Specs() {
		unplaced[s.Group] = append(unplaced[s.Group], s)
	}
	page, err := template.New("commands.md.tmpl").Funcs(template.FuncMap{
		"group": func(name string) (string, error) {
			specs := unplaced[name]
			if specs == nil {
				return "", fmt.Errorf("the group %q is unknown, or shown twice", name)
			}
			delete(unplaced, name)
			return referenceTable(specs), nil
		},
	}).ParseFiles("testdata/commands.md.tmpl")
	check(t, err)
	var want strings.Builder
	check(t, page.Execute(&want, nil))
	if len(unplaced) > 0 {
		t.Fatalf("testdata/commands.md.tmpl needs a section for %v", slices.Sorted(maps.Keys(unplaced)))
	}
	if *update {
		check(t, os.WriteFile(referencePath, []byte(want.String()), 0o644))
	}
	got, err := os.ReadFile(referencePath)
	check(t, err)
	if string(got) != want.String() {
		t.Fatal("docs/commands.md is stale; run: go test ./server -run CommandReference -update")
	}
}
