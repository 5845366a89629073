package wal

import (
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

// diskBytes gives a log its smallest memtables, so that a little data rotates
// WAL files, flushes and compacts.
const diskBytes = 32 << 20

// disk is a file system in memory with a size, a power switch and a hook that
// runs before every operation.
type disk struct {
	vfs.FS
	mem   *vfs.MemFS
	size  int64
	taken atomic.Int64 // by other programs
	hook  atomic.Pointer[func(errorfs.Op) error]
}

func newDisk() *disk { return diskOn(vfs.NewCrashableMem()) }

func diskOn(mem *vfs.MemFS) *disk {
	d := &disk{mem: mem, size: diskBytes}
	d.FS = errorfs.Wrap(mem, errorfs.InjectorFunc(d.intercept))
	d.heal()
	return d
}

func (d *disk) intercept(op errorfs.Op) error {
	if err := (*d.hook.Load())(op); err != nil {
		return &fs.PathError{Op: "injected", Path: op.Path, Err: err}
	}
	return nil
}

func (d *disk) before(hook func(errorfs.Op) error) { d.hook.Store(&hook) }

func (d *disk) heal() { d.before(func(errorfs.Op) error { return nil }) }

// fail makes every matching operation return err.
func (d *disk) fail(match func(errorfs.Op) bool, err syscall.Errno) {
	d.before(func(op errorfs.Op) error {
		if match(op) {
			return err
		}
		return nil
	})
}

// hold blocks matching operations until release, or the end of the test.
func (d *disk) hold(t *testing.T, match func(errorfs.Op) bool) (release func()) {
	wait, release := gate(t)
	d.before(func(op errorfs.Op) error {
		if match(op) {
			wait()
		}
		return nil
	})
	return release
}

func gate(t *testing.T) (wait, release func()) {
	opened := make(chan struct{})
	release = sync.OnceFunc(func() { close(opened) })
	t.Cleanup(release)
	return func() { <-opened }, release
}

// on matches operations of one kind on files whose names contain part.
func on(kind errorfs.OpKind, part string) func(errorfs.Op) bool {
	return func(op errorfs.Op) bool { return op.Kind == kind && strings.Contains(op.Path, part) }
}

var walSync = on(errorfs.OpFileSyncData, ".log")

// afterPowerLoss returns a copy that holds only what was synced.
func (d *disk) afterPowerLoss() *disk { return diskOn(d.mem.CrashClone(vfs.CrashCloneCfg{})) }

func (d *disk) GetDiskUsage(dir string) (vfs.DiskUsage, error) {
	if err := d.intercept(errorfs.Op{Kind: errorfs.OpGetDiskUsage, Path: dir}); err != nil {
		return vfs.DiskUsage{}, err
	}
	free := max(d.size-d.taken.Load()-d.used(), 0)
	return vfs.DiskUsage{TotalBytes: uint64(d.size), AvailBytes: uint64(free), UsedBytes: uint64(d.size - free)}, nil
}

func (d *disk) used() (bytes int64) {
	for _, size := range d.sizes() {
		bytes += size
	}
	return bytes
}

// sizes maps each file under dataDir to its size. It skips what cannot be
// examined, since a running log removes files at any moment.
func (d *disk) sizes() map[string]int64 {
	sizes := map[string]int64{}
	for _, dir := range []string{dataDir, path.Join(dataDir, storeName)} {
		names, err := d.mem.List(dir)
		if err != nil {
			continue
		}
		for _, name := range names {
			name = path.Join(dir, name)
			if info, err := d.mem.Stat(name); err == nil && !info.IsDir() {
				sizes[name] = info.Size()
			}
		}
	}
	return sizes
}

// files returns the sorted paths that end in suffix.
func (d *disk) files(suffix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d.sizes())), func(name string) bool {
		return !strings.HasSuffix(name, suffix)
	})
}

func (d *disk) read(t *testing.T, name string) []byte {
	t.Helper()
	file, err := d.mem.Open(name)
	must(t, err)
	info, err := file.Stat()
	must(t, err)
	data := make([]byte, info.Size())
	_, err = io.ReadFull(file, data)
	must(t, err)
	must(t, file.Close())
	return data
}

func (d *disk) write(t *testing.T, name string, data []byte) {
	t.Helper()
	must(t, d.mem.MkdirAll(path.Dir(name), 0o700))
	file, err := d.mem.Create(name, vfs.WriteCategoryUnspecified)
	must(t, err)
	_, err = file.Write(data)
	must(t, err)
	must(t, file.Close())
}

func (d *disk) contents(t *testing.T) map[string]string {
	t.Helper()
	contents := map[string]string{}
	for name := range d.sizes() {
		contents[name] = string(d.read(t, name))
	}
	return contents
}

// ReuseForWrite keeps the hook on a recycled WAL file, which errorfs does not.
func (d *disk) ReuseForWrite(from, to string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if err := d.intercept(errorfs.Op{Kind: errorfs.OpReuseForWrite, Path: from}); err != nil {
		return nil, err
	}
	if err := d.mem.Rename(from, to); err != nil {
		return nil, err
	}
	return d.OpenReadWrite(to, category)
}
