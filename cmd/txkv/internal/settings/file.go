package settings

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/txkv/txkv/cmd/txkv/internal/textfile"
	"github.com/txkv/txkv/internal/resp"
)

// reader gathers directives from files in the syntax of redis.conf.
type reader struct {
	directives []directive
	warnings   []string
	// dir is where Redis would be by now, since it changes directory at each dir line.
	dir string
}

func (r *reader) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// readFile takes the files that led to this one as its includers.
func (r *reader) readFile(name string, includers []string) error {
	if slices.Contains(includers, name) {
		return fmt.Errorf("%s includes itself", name)
	}
	text, err := textfile.Read(name)
	if err != nil {
		return fmt.Errorf("cannot read the settings: %w", err)
	}
	// A failed copy leaves this, and the defaults would lose the password and the data.
	if includers == nil && strings.TrimSpace(text) == "" {
		return fmt.Errorf("%s is empty; to run with the defaults, leave it out", name)
	}
	for i, line := range strings.Split(text, "\n") {
		where := fmt.Sprintf("%s:%d", name, i+1)
		words, err := splitLine(line)
		if err == nil && len(words) > 0 {
			d := directive{name: strings.ToLower(words[0]), words: words[1:], where: where}
			err = r.add(d, append(slices.Clip(includers), name))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", where, err)
		}
	}
	return nil
}

func (r *reader) add(d directive, includers []string) error {
	switch {
	case d.name == "include":
		return r.include(d, includers)
	case d.name == "dir" && !d.isFlag:
		r.dir = r.inDir(d.text())
	}
	r.directives = append(r.directives, d)
	return nil
}

func (r *reader) inDir(path string) string {
	if r.dir == "" || filepath.IsAbs(path) {
		return path
	}
	return r.dir + string(filepath.Separator) + path // Join would misread ".." after a link
}

// include takes a file, or as in Redis a pattern, which may match nothing.
func (r *reader) include(d directive, includers []string) error {
	if len(d.words) != 1 {
		return errors.New("include takes one path")
	}
	names, err := r.findIncluded(d)
	switch {
	case err != nil:
		return fmt.Errorf("cannot read the settings: %w", err)
	case names == nil && !isPattern(d.text()):
		return fmt.Errorf("cannot read the settings: there is no file %s", r.inDir(d.text()))
	case names == nil:
		r.warnf("%s matches no file, so nothing was read for %s", d.place(), r.inDir(d.text()))
	}
	for _, name := range names {
		if err := r.readFile(name, includers); err != nil {
			return err
		}
	}
	return nil
}

// findIncluded looks where Redis would, and then in the working directory, which
// is where a file written for txkv may expect it to look.
func (r *reader) findIncluded(d directive) ([]string, error) {
	pattern := d.text()
	if r.inDir(pattern) == pattern {
		return findFiles("", pattern)
	}
	inDir, err := findFiles(r.inDir(""), pattern)
	if err != nil {
		return nil, err
	}
	here, err := findFiles("", pattern)
	if inDir == nil {
		return here, err
	}
	if here != nil && !slices.EqualFunc(here, inDir, isSameFile) {
		r.warnf("%s reads %s, as Redis would, and not %s in the working directory", d.place(), r.inDir(pattern), pattern)
	}
	return inDir, nil
}

func isSameFile(a, b string) bool {
	one, errOne := os.Stat(a)
	other, errOther := os.Stat(b)
	return errOne == nil && errOther == nil && os.SameFile(one, other)
}

// locateCertificates finds beside the data, where Redis looks, each file for TLS
// that is not in the working directory.
func (r *reader) locateCertificates() {
	for _, d := range r.directives {
		if !slices.Contains([]string{"tls-cert-file", "tls-key-file", "tls-ca-cert-file", "tls-ca-cert-dir"}, d.name) || d.text() == "" {
			continue
		}
		if _, err := os.Stat(d.words[0]); !isMissing(err) {
			continue
		}
		if _, err := os.Stat(r.inDir(d.words[0])); err == nil {
			d.words[0] = r.inDir(d.words[0])
		}
	}
}

// splitLine refuses what would make a path or a password differ from how it looks.
// Its errors never quote the line.
func splitLine(line string) ([]string, error) {
	// Files that were joined together have a mark each.
	if line = strings.TrimSpace(strings.TrimPrefix(line, textfile.ByteOrderMark)); line == "" || line[0] == '#' {
		return nil, nil
	}
	if !utf8.ValidString(line) {
		return nil, errors.New(`the line is not UTF-8; save the file as UTF-8, or write bytes as "\xHH"`)
	}
	previous := ' '
	for _, r := range line {
		if !unicode.IsPrint(r) && r != '\t' {
			return nil, fmt.Errorf("the line has the invisible character %U; remove it, or type a plain space", r)
		}
		if unicode.IsSpace(previous) && strings.ContainsRune("“”‘’„", r) && !strings.ContainsAny(line, `"'`) {
			return nil, errors.New(`the line has curly quotes; use " or '`)
		}
		previous = r
	}
	return resp.SplitInline(line)
}
