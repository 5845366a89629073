package settings

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

func isPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// findFiles returns in order what a path or a pattern names under base, which is
// empty or ends with a separator.
//
// Patterns are those of C's glob, which Redis uses. [filepath.Glob] reads [!a]
// differently, matches hidden files, and takes a directory that it cannot read for
// an empty one, though that may hold the password.
func findFiles(base, pattern string) ([]string, error) {
	paths := []string{base + pattern}
	if isPattern(pattern) {
		paths = []string{base}
		for part := range strings.SplitAfterSeq(filepath.ToSlash(pattern), "/") {
			var err error
			if paths, err = extendPaths(paths, part); err != nil {
				return nil, err
			}
		}
	}
	var found []string
	for _, path := range paths {
		if _, err := os.Lstat(path); err == nil {
			found = append(found, path)
		} else if !isMissing(err) {
			return nil, err
		}
	}
	slices.Sort(found)
	return found, nil
}

// extendPaths adds to each of dirs the names that one part of a pattern matches.
func extendPaths(dirs []string, part string) (paths []string, _ error) {
	if !isPattern(part) && !strings.Contains(part, `\`) {
		for _, dir := range dirs {
			paths = append(paths, dir+part)
		}
		return paths, nil
	}
	pattern := strings.TrimSuffix(part, "/")
	matcher, err := compilePattern(pattern)
	if err != nil {
		return nil, fmt.Errorf("%s is not a valid pattern", pattern)
	}
	wantsHidden := strings.HasPrefix(strings.TrimPrefix(pattern, `\`), ".")
	for _, dir := range dirs {
		entries, err := os.ReadDir(cmp.Or(dir, "."))
		if err != nil && !isMissing(err) {
			return nil, err
		}
		for _, e := range entries {
			if matcher.MatchString(e.Name()) && (wantsHidden || e.Name()[0] != '.') {
				paths = append(paths, dir+e.Name()+part[len(pattern):])
			}
		}
	}
	return paths, nil
}

var (
	// patternToken is a set in brackets, or one character with its backslash if it has one.
	patternToken = regexp.MustCompile(`(?s)\[[!^]?\]?(?:\[:[a-z]+:\]|\\.|[^\]\\])*\]|\\?.`)
	// setToken is a class such as [:digit:], or one character of a set.
	setToken = regexp.MustCompile(`(?s)\[:[a-z]+:\]|\\?.`)
)

func compilePattern(pattern string) (*regexp.Regexp, error) {
	return regexp.Compile(`(?s)^` + patternToken.ReplaceAllStringFunc(pattern, func(token string) string {
		switch {
		case token == "*":
			return ".*"
		case token == "?":
			return "."
		case len(token) == 1 || token[0] != '[':
			return literal(token)
		}
		opening, set := "[", token[1:len(token)-1]
		if strings.HasPrefix(set, "!") || strings.HasPrefix(set, "^") {
			opening, set = "[^", set[1:]
		}
		return opening + setToken.ReplaceAllStringFunc(set, func(member string) string {
			if member == "-" || strings.HasPrefix(member, "[:") {
				return member
			}
			return literal(member)
		}) + "]"
	}) + "$")
}

// literal matches the last character of token, in a set or outside one.
func literal(token string) string {
	characters := []rune(token)
	return fmt.Sprintf(`\x{%x}`, characters[len(characters)-1])
}
