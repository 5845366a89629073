package settings

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/txkv/txkv/internal/resp"
)

const (
	maxFileBytes  = 4 << 20
	byteOrderMark = "\ufeff"
)

// readFile reads redis.conf syntax. Its includers are the files that led to it.
func readFile(name string, includers []string) (directives []directive, _ error) {
	if slices.Contains(includers, name) {
		return nil, fmt.Errorf("%s includes itself", name)
	}
	text, err := readText(name)
	if err != nil {
		return nil, fmt.Errorf("cannot read the settings: %w", err)
	}
	// A failed copy leaves this, and the defaults would lose the password and the data.
	if includers == nil && strings.TrimSpace(text) == "" {
		return nil, fmt.Errorf("%s is empty; to run with the defaults, leave it out", name)
	}
	for i, line := range strings.Split(text, "\n") {
		where := fmt.Sprintf("%s:%d", name, i+1)
		words, err := splitLine(line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		} else if len(words) == 0 {
			continue
		}
		d := directive{name: strings.ToLower(words[0]), words: words[1:], where: where}
		if d.name != "include" {
			directives = append(directives, d)
			continue
		}
		included, err := include(d.words, append(slices.Clip(includers), name))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		}
		directives = append(directives, included...)
	}
	return directives, nil
}

// include takes a file, or as in Redis a pattern, which may match nothing.
func include(names, includers []string) (directives []directive, err error) {
	if len(names) != 1 {
		return nil, errors.New("include takes one path")
	}
	if names, err = expand(names[0]); err != nil {
		return nil, fmt.Errorf("cannot read the settings: %w", err)
	}
	for _, name := range names {
		more, err := readFile(name, includers)
		if err != nil {
			return nil, err
		}
		directives = append(directives, more...)
	}
	return directives, nil
}

// expand fails on a directory that it cannot read, which may hold the password.
// [filepath.Glob] alone would take that for an empty one.
func expand(pattern string) ([]string, error) {
	if !strings.ContainsAny(pattern, "*?[") {
		return []string{pattern}, nil
	}
	dirs, err := expand(filepath.Dir(pattern))
	if err != nil {
		return nil, err
	}
	for _, dir := range dirs {
		if _, err := os.ReadDir(dir); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
			return nil, err
		}
	}
	return filepath.Glob(pattern)
}

// splitLine refuses what would make a path or a password differ from how it looks.
// Its errors never quote the line.
func splitLine(line string) ([]string, error) {
	// Files that were joined together have a mark each.
	if line = strings.TrimSpace(strings.TrimPrefix(line, byteOrderMark)); line == "" || line[0] == '#' {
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

// readText returns a file of UTF-8, or of UTF-16 with its mark, with \n for every line end.
func readText(name string) (string, error) {
	f, err := os.Open(name)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err = errors.Join(err, f.Close()); err != nil {
		return "", err
	}
	text := string(data)
	switch {
	case len(data) > maxFileBytes:
		return "", fmt.Errorf("%s is over %d MiB", name, maxFileBytes>>20)
	case len(data)%2 != 0:
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		text = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		text = decodeUTF16(data, binary.BigEndian)
	}
	if strings.Contains(text, "\x00") {
		return "", fmt.Errorf("%s has zero bytes, so it is binary, or UTF-16 without its mark; save it as UTF-8", name)
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, byteOrderMark)), nil
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	codes := make([]uint16, len(data)/2)
	for i := range codes {
		codes[i] = order.Uint16(data[2*i:])
	}
	return string(utf16.Decode(codes))
}
