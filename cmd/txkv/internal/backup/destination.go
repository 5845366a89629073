package backup

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// maxLinks is how many links Linux follows in one path.
const maxLinks = 40

// destination follows links, even to a file that is yet to be made, since a rename
// would replace a link or a device itself.
func destination(file string) (string, error) {
	if info, err := os.Stat(file); err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("%s is not a regular file", file)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	path := file
	for range maxLinks + 1 {
		// Cleaning a path before it is resolved would misread ".." after a link.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", fmt.Errorf("cannot write beside %s: %w", file, err)
		}
		path = filepath.Join(dir, name)
		switch info, err := os.Lstat(path); {
		case errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode()&fs.ModeSymlink == 0:
			return path, nil
		case err != nil:
			return "", err
		}
		if path, err = os.Readlink(path); err != nil {
			return "", err
		}
		if !filepath.IsAbs(path) {
			path = dir + string(filepath.Separator) + path
		}
	}
	return "", fmt.Errorf("%s leads through too many links", file)
}

// magic starts a backup of any version.
const magic = "txkv backup\n"

// checkReplaceable accepts a file that is missing, empty or a backup, even a damaged one.
func checkReplaceable(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var start []byte
	if err == nil {
		start, err = io.ReadAll(io.LimitReader(file, int64(len(magic))))
		err = errors.Join(err, file.Close())
	}
	switch {
	case err != nil:
		return fmt.Errorf("cannot tell whether %s is a backup, so it is left as it is: %w", path, err)
	case len(start) == 0 && belongsToStore(path):
		return fmt.Errorf("%s is part of a data directory, so it is left as it is; choose another name", path)
	case len(start) > 0 && string(start) != magic:
		return fmt.Errorf("%s is not a txkv backup, so it is left as it is; choose another name, or remove it", path)
	}
	return nil
}

// belongsToStore spots the files that a store needs although they may be empty:
// its locks, and a log that it has yet to write to.
func belongsToStore(path string) bool {
	dir := filepath.Dir(path)
	_, err := os.Stat(filepath.Join(dir, "..", "TXKV"))
	return filepath.Base(path) == "TXKV.lock" || filepath.Base(dir) == "pebble" && err == nil
}
