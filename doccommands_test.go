package txkv_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	testName     = regexp.MustCompile(`\b(?:Test|Fuzz|Benchmark)[A-Z]\w*`)
	testFunction = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz|Benchmark|Example)\w*)\(`)
	declaredFlag = regexp.MustCompile(`\bflags?\.[A-Z]\w*\((?:&[\w.]+, )?"([\w-]+)",`)
	flagInHelp   = regexp.MustCompile(`(?m)^\t-(\w+)`)
	goCommand    = regexp.MustCompile(`(?s)(?:^|\s)go (?:-C (\S+) )?(test|run|build|install|vet|doc)\s(.*)`)
	shellWord    = regexp.MustCompile(`'[^']*'|\S+`)
	flagWord     = regexp.MustCompile(`^--?([a-z][\w-]*)(?:=(.*))?$`)
)

// pagesOnTesting are those where a flag that stands alone belongs to a test or a checker.
var pagesOnTesting = []string{"CONTRIBUTING.md", filepath.Join("docs", "reliability.md")}

// declarations are the tests and flags of one package, or of several.
type declarations struct{ tests, flags []string }

// packages maps each folder with Go in it to what that declares.
type packages map[string]declarations

func readPackages(t *testing.T) packages {
	all := packages{}
	for _, path := range repositoryFiles(t) {
		if filepath.Ext(path) == ".go" {
			dir, text := filepath.Dir(path), readFile(t, path)
			all[dir] = all[dir].with(declarations{captures(testFunction, text), captures(declaredFlag, text)})
		}
	}
	return all
}

func (d declarations) with(more declarations) declarations {
	return declarations{append(d.tests, more.tests...), append(d.flags, more.flags...)}
}

func captures(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// find takes a folder, which may end in "..." as it does for the go command.
func (all packages) find(pattern string) (d declarations, found bool) {
	prefix, recursive := strings.CutSuffix(pattern, "...")
	for dir, declared := range all {
		if dir == pattern || recursive && strings.HasPrefix(dir+string(filepath.Separator), prefix) {
			d, found = d.with(declared), true
		}
	}
	return d, found
}

func TestTestsNamedInTheDocsExist(t *testing.T) {
	declared, _ := readPackages(t).find("...")
	for _, p := range readPages(t) {
		for _, name := range testName.FindAllString(p.text, -1) {
			// -run takes the start of a name, too.
			isPattern := strings.Contains(p.text, "-run "+name)
			if !slices.ContainsFunc(declared.tests, func(test string) bool { return test == name || isPattern && strings.HasPrefix(test, name) }) {
				t.Errorf("%s names %s, which does not exist", p.path, name)
			}
		}
	}
}

func TestGoCommandsInTheDocsNameWhatExists(t *testing.T) {
	all := readPackages(t)
	var goFlags []string
	for _, topic := range []string{"build", "test", "testflag"} {
		help, err := exec.CommandContext(t.Context(), "go", "help", topic).Output()
		if err != nil {
			t.Fatal(err)
		}
		goFlags = append(goFlags, captures(flagInHelp, string(help))...)
	}
	for _, p := range readPages(t) {
		for _, line := range p.code() {
			command := line
			if strings.HasPrefix(line, "-") && !strings.HasPrefix(line, "--") && slices.Contains(pagesOnTesting, p.path) {
				command = "go test ./... " + line
			}
			if match := goCommand.FindStringSubmatch(command); match != nil {
				for _, problem := range all.check(match[1], match[2], match[3], goFlags) {
					t.Errorf("%s: %s: %s", p.path, strings.TrimSpace(line), problem)
				}
			}
		}
	}
}

// check says what is missing for "go -C dir verb arguments".
func (all packages) check(dir, verb, arguments string, goFlags []string) (problems []string) {
	words := shellWord.FindAllString(arguments, -1)
	var declared declarations
	firstPackage := len(words)
	for i, word := range words {
		if pattern, ours := strings.CutPrefix(word, module+"/"); ours || word == "." || strings.HasPrefix(word, "./") {
			pattern, _, _ = strings.Cut(pattern, "@")
			d, found := all.find(filepath.Join(dir, pattern))
			if !found {
				return []string{"there is no package " + word}
			}
			declared, firstPackage = declared.with(d), min(firstPackage, i)
			if verb == "run" {
				break
			}
		}
	}
	for i, word := range words {
		match := flagWord.FindStringSubmatch(word)
		if match == nil {
			continue
		}
		name, value := match[1], match[2]
		if value == "" && i+1 < len(words) {
			value = strings.Trim(words[i+1], "'")
		}
		switch isPrograms := verb == "run" && i > firstPackage; {
		case isPrograms && name == "help":
		case !slices.Contains(declared.flags, name) && (isPrograms || !slices.Contains(goFlags, name)):
			problems = append(problems, "there is no flag "+word)
		case verb == "test" && value != "^$" && slices.Contains([]string{"run", "bench", "fuzz"}, name):
			problems = append(problems, unmatched(value, declared.tests)...)
		}
	}
	return problems
}

// unmatched says which alternatives of a -run pattern select no test. It does not look at subtests.
func unmatched(pattern string, tests []string) (problems []string) {
	pattern, _, _ = strings.Cut(pattern, "/")
	alternatives := []string{pattern}
	if !strings.Contains(pattern, "(") {
		alternatives = strings.Split(pattern, "|")
	}
	for _, alternative := range alternatives {
		if selects, err := regexp.Compile(alternative); err != nil || !slices.ContainsFunc(tests, selects.MatchString) {
			problems = append(problems, "no test there matches "+alternative)
		}
	}
	return problems
}
