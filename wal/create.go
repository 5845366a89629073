package wal

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// Create makes a store in dir, which must be missing or empty, from the rows that
// fill puts. They count as its first commit. If Create fails it removes what it
// wrote, and if it is killed what it leaves is either whole or cannot be opened.
func Create(dir string, opts Options, fill func(put func(space byte, key, value []byte) error) error) error {
	return create(dir, opts.withDefaults(), func(to *rowCopier) (uint64, error) {
		return 1, fill(func(space byte, key, value []byte) error { return to.Restore(space, key, value, false) })
	})
}

// fillFunc writes the rows of a new store, which are as of commit seq.
type fillFunc func(to *rowCopier) (seq uint64, err error)

func create(path string, opts Options, fill fillFunc) error {
	disk := opts.FS
	existed, err := checkVacant(disk, path)
	if err != nil {
		return err
	}
	if err := disk.MkdirAll(path, 0o700); err != nil {
		return fmt.Errorf("cannot create the new directory: %w", err)
	}
	if path, err = canonicalPath(disk, path); err != nil {
		return fmt.Errorf("cannot resolve the new directory: %w", err)
	}
	d := &directory{fs: disk, path: path}
	if err := d.acquire(disk.Lock); err != nil {
		return err
	}
	// Ask again, since another process may have been here before the lock.
	if _, err := checkVacant(disk, path); err != nil {
		return errors.Join(err, d.release())
	}
	if err = d.build(opts, fill); err == nil {
		return d.release()
	}
	undoErr := errors.Join(d.dismantle(), d.release())
	if undoErr == nil && !existed {
		undoErr = disk.Remove(path)
	}
	return errors.Join(err, undoErr)
}

// checkVacant accepts a directory that is missing, or has nothing to lose.
func checkVacant(disk FS, path string) (exists bool, err error) {
	if path == "" {
		return false, errors.New("the new directory has no name")
	}
	names, err := disk.List(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("cannot use the new directory: %w", err)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "lost+found" || name == lockName })
	switch {
	case slices.Equal(names, []string{storeName + draftSuffix}):
		return true, fmt.Errorf("%s is not empty: it holds an unfinished store, which you may remove if nothing is writing it", path)
	case len(names) > 0:
		return true, fmt.Errorf("%s is not empty", path)
	}
	return true, nil
}

// build names the format last, so that a part is never taken for the whole.
func (d *directory) build(opts Options, fill fillFunc) error {
	diskBytes, _, err := d.usage()
	if err != nil {
		return diskError(err)
	}
	var seq uint64
	f := newFence(d.fs, opts.Logger)
	err = createStore(f, d.join(storeName+draftSuffix), limitsFor(diskBytes, 0), func(db *pebble.DB) (_ uint64, err error) {
		seq, err = fill(&rowCopier{db: db, fence: f, longRows: longRows{ids: make(map[string]uint64)}})
		return seq, err
	})
	if err != nil {
		return err
	}
	if err := d.publish(storeName); err != nil {
		return diskError(err)
	}
	if err := d.writeMark(seq); err != nil {
		return diskError(err)
	}
	if err := d.draftFormat(); err != nil {
		return err
	}
	if err := d.publish(formatName); err != nil {
		return diskError(err)
	}
	return nil
}

// dismantle undoes build, format first, so that no stage of it can be opened.
func (d *directory) dismantle() error {
	for _, name := range []string{formatName, markName, storeName} {
		if err := errors.Join(d.fs.RemoveAll(d.join(name)), d.fs.RemoveAll(d.join(name+draftSuffix))); err != nil {
			return err
		}
		if err := syncDirectory(d.fs, d.path); err != nil {
			return err
		}
	}
	return d.fs.Remove(d.join(lockName))
}

// rowCopier applies rows and effects alike to the rows of a new store.
type rowCopier struct {
	db       *pebble.DB
	fence    *fence
	key      []byte
	longRows longRows
}

func (c *rowCopier) Restore(space byte, key, value []byte, deleted bool) (err error) {
	batch := c.db.NewBatch()
	defer func() { err = errors.Join(err, batch.Close()) }()
	apply := func() error {
		defer batch.Reset()
		return c.fence.check(c.db.Apply(batch, pebble.NoSync))
	}
	c.key = appendRowKey(c.key[:0], space, string(key))
	if err := c.longRows.write(batch, c.key, Effect{Value: value, Deleted: deleted}, apply); err != nil {
		return err
	}
	return apply()
}

func (*rowCopier) Replaying() {}
