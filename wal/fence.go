package wal

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// fence is the file system as Pebble sees it: one on which no change fails.
//
// Pebble cannot be told of a failed write. While it changes WAL files it
// panics with its mutex in a state that kills the process even under recover,
// and it retries a failed flush for ever. So the fence keeps the first error
// for itself, and from then on skips every change and reports success. The
// disk stays as a crash would have left it, and Pebble closes in good order.
//
// The price is one rule: a nil error from Pebble means nothing until the fence
// has been asked. [fence.check] does both.
type fence struct {
	vfs.FS
	logger *slog.Logger

	failure atomic.Pointer[error]
	failed  chan struct{} // closed once failure is set

	patient atomic.Bool  // whether an operation that finds no space or no descriptor waits for it
	starved atomic.Int32 // how many changes are waiting for space
}

func newFence(disk vfs.FS, logger *slog.Logger) *fence {
	return &fence{FS: disk, logger: logger, failed: make(chan struct{})}
}

// fail raises the fence. The first cause is the one that is kept.
func (f *fence) fail(cause error) {
	err := fmt.Errorf("%w: %w", ErrIO, cause)
	if f.failure.CompareAndSwap(nil, &err) {
		close(f.failed)
		f.logger.Error("storage failed and takes no more writes", "error", cause)
	}
}

// err returns the failure, or nil if there has been none.
func (f *fence) err() error {
	if err := f.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// check returns the true outcome of a write that returned err.
func (f *fence) check(err error) error {
	if err != nil {
		f.fail(err)
	}
	return f.err()
}

// once makes a change that must not be repeated, as a sync must not: the
// kernel may drop the pages that it failed to write, and then succeed.
func (f *fence) once(change func() error) {
	if f.err() != nil {
		return
	}
	if err := change(); err != nil {
		f.fail(err)
	}
}

// retry makes a change that can wait for space. The reserve keeps our own
// writes from filling the disk, but another program can fill it at any time.
func (f *fence) retry(change func() error) {
	f.once(func() error {
		err := f.withDescriptor(change)
		if !outOfSpace(err) {
			return err
		}
		f.starved.Add(1)
		defer f.starved.Add(-1)
		for outOfSpace(err) && f.patient.Load() {
			select {
			case <-time.After(pollInterval):
				err = f.withDescriptor(change)
			case <-f.failed:
				return err
			}
		}
		return err
	})
}

// withDescriptor repeats an operation for as long as it fails for want of a file
// descriptor. It has no time limit, since giving up would mean failing the log.
func (f *fence) withDescriptor(operation func() error) error {
	err := operation()
	if outOfDescriptors(err) && f.patient.Load() {
		f.logger.Warn("storage is waiting for a file descriptor", "error", err)
	}
	for outOfDescriptors(err) && f.patient.Load() {
		select {
		case <-time.After(pollInterval):
			err = operation()
		case <-f.failed:
			return err
		}
	}
	return err
}

// openForWrite returns the file that open makes or, behind a raised fence, a
// stand-in that is never written.
func (f *fence) openForWrite(open func() (vfs.File, error)) (vfs.File, error) {
	var file vfs.File
	f.retry(func() error {
		opened, err := open()
		if err == nil {
			file = opened
		}
		return err
	})
	if file == nil {
		var err error
		if file, err = standIn(); err != nil {
			return nil, err
		}
	}
	return &fencedFile{file, f}, nil
}

func standIn() (vfs.File, error) {
	return vfs.NewMem().Create("discarded", vfs.WriteCategoryUnspecified)
}

func (f *fence) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	// A marker file names the current manifest. Pebble creates the manifest,
	// creates the marker and removes the old one with no sync in between, so a
	// crash could leave a marker with no manifest, or no marker at all.
	if strings.HasPrefix(f.PathBase(name), "marker.") {
		settle := func() error {
			return f.withDescriptor(func() error { return syncDirectory(f.FS, f.PathDir(name)) })
		}
		f.once(settle)
		defer f.once(settle)
	}
	return f.openForWrite(func() (vfs.File, error) { return f.FS.Create(name, category) })
}

func (f *fence) ReuseForWrite(from, to string, category vfs.DiskWriteCategory) (vfs.File, error) {
	repeated := false
	return f.openForWrite(func() (vfs.File, error) {
		file, err := f.FS.ReuseForWrite(from, to, category)
		if repeated && errors.Is(err, fs.ErrNotExist) {
			// An earlier attempt renamed the file, and then could not open it.
			return f.FS.OpenReadWrite(to, category)
		}
		repeated = true
		return file, err
	})
}

func (f *fence) OpenReadWrite(name string, category vfs.DiskWriteCategory, opts ...vfs.OpenOption) (vfs.File, error) {
	return f.openForWrite(func() (vfs.File, error) { return f.FS.OpenReadWrite(name, category, opts...) })
}

func (f *fence) Open(name string, opts ...vfs.OpenOption) (file vfs.File, _ error) {
	err := f.withDescriptor(func() (err error) {
		file, err = f.FS.Open(name, opts...)
		return err
	})
	return file, err
}

func (f *fence) OpenDir(name string) (vfs.File, error) {
	var dir vfs.File
	err := f.withDescriptor(func() (err error) {
		dir, err = f.FS.OpenDir(name)
		return err
	})
	if err != nil {
		return nil, err
	}
	return &fencedFile{dir, f}, nil
}

func (f *fence) Link(from, to string) error {
	f.retry(func() error { return f.FS.Link(from, to) })
	return nil
}

func (f *fence) Rename(from, to string) error {
	f.retry(func() error { return f.FS.Rename(from, to) })
	return nil
}

func (f *fence) Remove(name string) error {
	f.retry(func() error {
		if err := f.FS.Remove(name); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
	return nil
}

func (f *fence) RemoveAll(name string) error {
	f.retry(func() error { return f.FS.RemoveAll(name) })
	return nil
}

// List changes nothing, but Pebble leaks a goroutine if it fails late in Open.
func (f *fence) List(dir string) ([]string, error) {
	var names []string
	err := f.withDescriptor(func() (err error) {
		names, err = f.FS.List(dir)
		return err
	})
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		return names, err
	}
	f.fail(err)
	return nil, nil
}

// GetDiskUsage keeps a failed measurement, which harms no data, from coming
// back as a background error. The log takes the same one and reports it.
func (f *fence) GetDiskUsage(path string) (vfs.DiskUsage, error) {
	usage, err := f.FS.GetDiskUsage(path)
	if err != nil {
		return usage, vfs.ErrUnsupported
	}
	return usage, nil
}

func (f *fence) Unwrap() vfs.FS { return f.FS }

// fencedFile is a file or directory whose changes go through a fence.
type fencedFile struct {
	vfs.File
	fence *fence
}

func (f *fencedFile) Write(p []byte) (int, error) {
	done := 0
	f.fence.retry(func() error {
		n, err := f.File.Write(p[done:])
		done += n
		return err
	})
	return len(p), nil
}

func (f *fencedFile) WriteAt(p []byte, offset int64) (int, error) {
	f.fence.retry(func() error {
		_, err := f.File.WriteAt(p, offset)
		return err
	})
	return len(p), nil
}

// Preallocate is only advice, and Pebble carries on if it fails.
func (f *fencedFile) Preallocate(offset, length int64) error {
	if err := f.fence.err(); err != nil {
		return err
	}
	return f.File.Preallocate(offset, length)
}

func (f *fencedFile) Sync() error {
	f.fence.once(f.File.Sync)
	return nil
}

func (f *fencedFile) SyncData() error {
	f.fence.once(f.File.SyncData)
	return nil
}

func (f *fencedFile) SyncTo(length int64) (fullSync bool, _ error) {
	f.fence.once(func() (err error) {
		fullSync, err = f.File.SyncTo(length)
		return err
	})
	return fullSync, nil
}

// Stat changes nothing, but Pebble calls it on a recycled WAL file at the point
// where it can only panic.
func (f *fencedFile) Stat() (vfs.FileInfo, error) {
	info, err := f.File.Stat()
	if err == nil {
		return info, nil
	}
	f.fence.fail(err)
	empty, err := standIn()
	if err != nil {
		return nil, err
	}
	return empty.Stat()
}

func (f *fencedFile) Close() error {
	if err := f.File.Close(); err != nil {
		f.fence.fail(err)
	}
	return nil
}
