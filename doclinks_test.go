package txkv_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```")
	codeSpan    = regexp.MustCompile("`([^`]+)`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// A page is README.md, CONTRIBUTING.md or one of those in docs.
type page struct{ path, text string }

func readPages(t *testing.T) (pages []page) {
	paths, err := filepath.Glob("docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no docs: %v", err)
	}
	for _, path := range append([]string{"README.md", "CONTRIBUTING.md"}, paths...) {
		pages = append(pages, page{path, readFile(t, path)})
	}
	return pages
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func withoutBlocks(text string) string { return fencedBlock.ReplaceAllString(text, "") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	for _, p := range readPages(t) {
		prose := codeSpan.ReplaceAllString(withoutBlocks(p.text), "")
		for _, match := range link.FindAllStringSubmatch(prose, -1) {
			target := match[1] + match[2]
			if strings.Contains(target, "://") {
				continue
			}
			file, anchor, _ := strings.Cut(target, "#")
			path := p.path
			if file != "" {
				path = filepath.Join(filepath.Dir(p.path), file)
			}
			if !exists(path) {
				t.Errorf("%s links to %s, which does not exist", p.path, target)
			} else if anchor != "" && !slices.Contains(anchors(readFile(t, path)), anchor) {
				t.Errorf("%s links to %s, but %s has no such heading", p.path, target, path)
			}
		}
	}
}

// anchors names a page's headings as GitHub does.
func anchors(text string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(withoutBlocks(text), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

var (
	shellComment = regexp.MustCompile(`(^|\s)#.*`)
	htmlComment  = regexp.MustCompile(`(?s)<!--(.*?)-->`)
	codeWord     = regexp.MustCompile(`[^\s"'()]+`)
	// A path that starts with a host's name, a slash or ./ is not taken for the repository's.
	repositoryPath = regexp.MustCompile(`^\.?[\w-]+(/[\w.-]+)+/?$`)
	systemName     = regexp.MustCompile(`^(linux|darwin|windows)/\w+$`)
	fileName       = regexp.MustCompile(`^\w[\w.-]*\.(go|md)$`)
)

// code returns a page's code spans, and the lines of its shell blocks and comments.
func (p page) code() (lines []string) {
	for _, block := range fencedBlock.FindAllStringSubmatch(p.text, -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", " ")) {
			if command, prompted := strings.CutPrefix(line, "$ "); prompted || block[1] == "sh" {
				lines = append(lines, shellComment.ReplaceAllString(command, ""))
			}
		}
	}
	prose := withoutBlocks(p.text)
	for _, span := range codeSpan.FindAllStringSubmatch(prose, -1) {
		lines = append(lines, strings.ReplaceAll(span[1], `\|`, "|")) // A table escapes its bars.
	}
	for _, comment := range htmlComment.FindAllStringSubmatch(prose, -1) {
		lines = slices.AppendSeq(lines, strings.Lines(comment[1]))
	}
	return lines
}

// repositoryFiles lists the files of all three modules.
func repositoryFiles(t *testing.T) (paths []string) {
	err := filepath.WalkDir(".", func(path string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case !d.IsDir():
			paths = append(paths, path)
		case path != "." && strings.HasPrefix(d.Name(), "."):
			return filepath.SkipDir
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestPathsInTheDocsExist(t *testing.T) {
	names := map[string]bool{}
	for _, path := range repositoryFiles(t) {
		names[filepath.Base(path)] = true
	}
	for _, p := range readPages(t) {
		for _, word := range codeWord.FindAllString(strings.Join(p.code(), "\n"), -1) {
			isPath := repositoryPath.MatchString(word) && !systemName.MatchString(word)
			if isPath && !exists(word) || fileName.MatchString(word) && !names[word] {
				t.Errorf("%s names %s, which is not in the repository", p.path, word)
			}
		}
	}
}
