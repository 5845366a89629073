package wal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// What a directory holds, in order of creation. The last three each appear by
// a rename, so a crash leaves each of them whole or absent. The format's draft
// is written first and renamed last: while it stands the store is still being
// made, and once it has its name no part may be missing.
const (
	lockName   = "TXKV.lock"
	storeName  = "pebble"
	markName   = "DURABLE"
	formatName = "TXKV"

	draftSuffix = ".tmp"

	formatPrefix  = "txkv format "
	formatVersion = 2
)

// directory is a data directory of a known format, locked against other users.
type directory struct {
	fs   vfs.FS
	path string
	lock io.Closer
	// unfinished is whether the store has yet to be made, in whole or in part.
	unfinished bool
	// version is the format of a finished store.
	version int
}

// lockedPaths lists the real directories that this process has locked. A POSIX
// lock does not exclude its own process, and closing the file again drops it.
var lockedPaths sync.Map

// claimDirectory locks the store at path, and starts one if path is missing or
// empty. It leaves a directory that it refuses untouched.
func claimDirectory(disk vfs.FS, path string) (*directory, error) {
	if err := disk.MkdirAll(path, 0o700); err != nil {
		return nil, fmt.Errorf("cannot create the data directory: %w", err)
	}
	path, err := canonicalPath(disk, path)
	if err != nil {
		return nil, fmt.Errorf("cannot resolve the data directory: %w", err)
	}
	d := &directory{fs: disk, path: path}
	if _, err := d.checkFormat(); err != nil {
		return nil, err
	}
	if err := d.acquire(disk.Lock); err != nil {
		return nil, err
	}
	// Ask again, since another process may have been here before the lock.
	d.unfinished, err = d.checkFormat()
	if err == nil && d.unfinished {
		err = d.draftFormat()
	}
	if err != nil {
		return nil, errors.Join(err, d.release())
	}
	return d, nil
}

// canonicalPath gives a directory one name, for the sake of [lockedPaths].
func canonicalPath(disk vfs.FS, path string) (string, error) {
	if vfs.Root(disk) != vfs.Default {
		return disk.PathJoin(path), nil
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(path)
}

func (d *directory) join(name string) string { return d.fs.PathJoin(d.path, name) }

func (d *directory) isReal() bool { return vfs.Root(d.fs) == vfs.Default }

func (d *directory) acquire(lock func(name string) (io.Closer, error)) (err error) {
	inUse := fmt.Errorf("%w: %s is locked by another txkv", ErrInUse, d.path)
	if d.isReal() {
		if _, held := lockedPaths.LoadOrStore(d.path, nil); held {
			return inUse
		}
	}
	if d.lock, err = lock(d.join(lockName)); err == nil {
		return nil
	}
	d.unlist()
	// EACCES means a held lock only if it did not come from opening the file.
	_, opening := errors.AsType[*fs.PathError](err)
	if held := errors.Is(err, syscall.EAGAIN) || errors.Is(err, syscall.EACCES); held && !opening {
		return inUse
	}
	return fmt.Errorf("cannot lock the data directory: %w", err)
}

func (d *directory) release() error {
	defer d.unlist()
	return d.lock.Close()
}

func (d *directory) unlist() {
	if d.isReal() {
		lockedPaths.Delete(d.path)
	}
}

// errNoFormat is the kind of [ErrFormat] that damage can cause.
var errNoFormat = errors.New("names no txkv format")

// checkFormat accepts a store that this version can read, or a directory in
// which one has yet to be made.
func (d *directory) checkFormat() (unfinished bool, err error) {
	names, err := d.fs.List(d.path)
	if err != nil {
		return false, fmt.Errorf("cannot list the data directory: %w", err)
	}
	if !slices.Contains(names, formatName) {
		ours := []string{"lost+found", lockName}
		if slices.Contains(names, formatName+draftSuffix) {
			ours = append(ours, formatName+draftSuffix, storeName, storeName+draftSuffix, markName, markName+draftSuffix)
		} else if slices.Contains(names, storeName) && slices.Contains(names, markName) {
			return false, damaged("%s is missing", d.join(formatName))
		}
		slices.Sort(names)
		for _, name := range names {
			if !slices.Contains(ours, name) {
				return false, fmt.Errorf("%w: %s holds %q and is not a txkv store", ErrFormat, d.path, name)
			}
		}
		return true, nil
	}
	text, err := d.read(formatName)
	if err != nil {
		return false, diskError(err)
	}
	line, _, _ := strings.Cut(text, "\n")
	number, ours := strings.CutPrefix(line, formatPrefix)
	version, err := strconv.Atoi(number)
	if !ours || err != nil || version < 1 {
		return false, fmt.Errorf("%w: %s %w", ErrFormat, d.join(formatName), errNoFormat)
	}
	if version > formatVersion {
		return false, fmt.Errorf("%w: %s is in format %d, and this txkv reads up to format %d",
			ErrFormat, d.path, version, formatVersion)
	}
	d.version = version
	return false, nil
}

func formatLine() string { return formatPrefix + strconv.Itoa(formatVersion) + "\n" }

// migrate brings a sound store of an older format up to date. Format 2 only adds
// kinds of row, so one rename does it, and a power cut leaves one format or the
// other. It must be durable before any such row is written, so that an older txkv
// refuses the store and does not misread it.
func (d *directory) migrate(logger *slog.Logger) error {
	if d.unfinished || d.version == formatVersion {
		return nil
	}
	if err := d.replace(formatName, formatLine()); err != nil {
		return fmt.Errorf("migrating from format %d: %w", d.version, diskError(err))
	}
	logger.Info("the data directory has been migrated, and an older txkv can no longer open it", "from", d.version, "to", formatVersion)
	return nil
}

func (d *directory) draftFormat() error {
	// An earlier attempt may have made any of the ancestors and died before it
	// synced them. One that cannot be read or synced is not of our making.
	for path := d.path; path != d.fs.PathDir(path); {
		path = d.fs.PathDir(path)
		err := syncDirectory(d.fs, path)
		foreign := errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) || errors.Is(err, syscall.EINVAL)
		if err != nil && !foreign {
			return diskError(err)
		}
	}
	// Create would begin by removing a draft that is there, and it must not lapse.
	draft, err := d.fs.OpenReadWrite(d.join(formatName+draftSuffix), vfs.WriteCategoryUnspecified)
	if err == nil {
		_, err = draft.WriteAt([]byte(formatLine()), 0)
		err = errors.Join(err, draft.Sync(), draft.Close(), syncDirectory(d.fs, d.path))
	}
	if err != nil {
		return diskError(err)
	}
	return nil
}

// ensureStore makes an empty Pebble store if creation has not yet come so far.
// It builds the store aside, because a half-made one looks like a damaged one.
func (d *directory) ensureStore(logger *slog.Logger, lim limits) error {
	names, err := d.fs.List(d.path)
	if err != nil {
		return err
	}
	if d.unfinished && !slices.Contains(names, storeName) && !slices.Contains(names, markName) {
		draft := d.join(storeName + draftSuffix)
		if err := d.fs.RemoveAll(draft); err != nil {
			return err
		}
		empty := func(*pebble.DB) (uint64, error) { return 0, nil }
		if err := createStore(newFence(d.fs, logger), draft, lim, empty); err != nil {
			return err
		}
		if err := d.fs.Rename(draft, d.join(storeName)); err != nil {
			return err
		}
	}
	// This also settles any rename that a killed process left unsynced.
	return syncDirectory(d.fs, d.path)
}

// createStore makes a store of the rows that fill writes, which are as of seq.
func createStore(f *fence, path string, lim limits, fill func(*pebble.DB) (seq uint64, err error)) error {
	opts := pebbleOptions(f, lim)
	opts.ErrorIfNotExists = false
	db, err := pebble.Open(path, opts)
	if err != nil {
		return f.check(err)
	}
	seq, err := fill(db)
	if err == nil {
		err = db.Set(checkpointKey(0), checkpointValue(seq, seq), pebble.Sync)
	}
	if err == nil && seq > 0 {
		err = db.Flush() // damage can pass unnoticed in Pebble's WAL
	}
	return errors.Join(err, f.check(db.Close()))
}

// read returns the start of a file, which is all there is of a sound one.
func (d *directory) read(name string) (string, error) {
	file, err := d.fs.Open(d.join(name))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(file, 256))
	return string(text), errors.Join(err, file.Close())
}

// replace sets a file's contents, atomically and durably.
func (d *directory) replace(name, text string) error {
	draft := d.join(name + draftSuffix)
	file, err := d.fs.Create(draft, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	if _, err = file.Write([]byte(text)); err == nil {
		err = file.Sync()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return d.publish(name)
}

// publish gives a draft its name, durably.
func (d *directory) publish(name string) error {
	if err := d.fs.Rename(d.join(name+draftSuffix), d.join(name)); err != nil {
		return err
	}
	return syncDirectory(d.fs, d.path)
}

func syncDirectory(disk vfs.FS, path string) error {
	dir, err := disk.OpenDir(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
