// Package ownership lets root make a data directory that the service's user can open.
package ownership

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Inherit calls fill, which writes a new store in dir. If root is running it, what
// fill made then takes the owner and group of dir or, if dir was missing, of the
// nearest directory above it.
func Inherit(dir string, fill func() error) error {
	if os.Geteuid() != 0 {
		return fill()
	}
	existing, made := filepath.Clean(dir), "."
	info, err := os.Stat(existing)
	for errors.Is(err, fs.ErrNotExist) && existing != filepath.Dir(existing) {
		existing, made = filepath.Dir(existing), filepath.Base(existing)
		info, err = os.Stat(existing)
	}
	if err != nil || !info.IsDir() {
		return fill() // which says what is wrong with dir
	}
	user, group := ownerOf(info)
	if user == 0 && group == 0 {
		return fill()
	}
	// The owner can change the directory meanwhile, so no link may lead out of it.
	root, err := os.OpenRoot(existing)
	if err != nil {
		return err
	}
	if err = fill(); err == nil {
		if err = changeOwner(root, made, user, group); err != nil {
			err = fmt.Errorf("%s was written, but could not be given to user %d; use chown: %w", dir, user, err)
		}
	}
	return errors.Join(err, root.Close())
}

func changeOwner(root *os.Root, top string, user, group int) error {
	return fs.WalkDir(root.FS(), top, func(name string, _ fs.DirEntry, err error) error {
		switch {
		case name == "lost+found": // which belongs to the file system
			return fs.SkipDir
		case err != nil:
			return err
		}
		return root.Lchown(name, user, group)
	})
}
