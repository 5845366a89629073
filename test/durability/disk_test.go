package durability

import (
	"io"
	"io/fs"
	"path"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
)

const (
	dataDir = "/data"
	// diskBytes gives the log its smallest memtables, so that a little data
	// rotates WAL files, flushes and compacts.
	diskBytes = 32 << 20
)

// disk is a file system in memory, with a hook that runs before every change.
type disk struct {
	vfs.FS
	mem  *vfs.MemFS
	hook atomic.Pointer[func(errorfs.Op) error]
}

func newDisk() *disk { return diskOn(vfs.NewCrashableMem()) }

func diskOn(mem *vfs.MemFS) *disk {
	d := &disk{mem: mem}
	d.FS = errorfs.Wrap(mem, errorfs.InjectorFunc(d.intercept))
	return d
}

func (d *disk) beforeChange(hook func(errorfs.Op) error) { d.hook.Store(&hook) }

func (d *disk) intercept(op errorfs.Op) error {
	if hook := d.hook.Load(); hook != nil && op.Kind.ReadOrWrite() == errorfs.OpIsWrite {
		if err := (*hook)(op); err != nil {
			return &fs.PathError{Op: "injected", Path: op.Path, Err: err}
		}
	}
	return nil
}

// afterPowerLoss returns a copy that holds only what was synced.
func (d *disk) afterPowerLoss() *disk { return diskOn(d.mem.CrashClone(vfs.CrashCloneCfg{})) }

func (d *disk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{TotalBytes: diskBytes, AvailBytes: diskBytes}, nil
}

// ReuseForWrite keeps the hook on a recycled WAL file, which errorfs does not.
func (d *disk) ReuseForWrite(from, to string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if err := d.Rename(from, to); err != nil {
		return nil, err
	}
	return d.OpenReadWrite(to, category)
}

// files returns the paths of the files under dir, in order.
func (d *disk) files(t *testing.T, dir string) (paths []string) {
	t.Helper()
	names, err := d.mem.List(dir)
	must(t, err)
	slices.Sort(names)
	for _, name := range names {
		name = path.Join(dir, name)
		info, err := d.mem.Stat(name)
		must(t, err)
		if info.IsDir() {
			paths = append(paths, d.files(t, name)...)
		} else {
			paths = append(paths, name)
		}
	}
	return paths
}

func (d *disk) read(t *testing.T, name string) []byte {
	t.Helper()
	file, err := d.mem.Open(name)
	must(t, err)
	info, err := file.Stat()
	must(t, err)
	data := make([]byte, info.Size())
	must(t, errOf(io.ReadFull(file, data)))
	must(t, file.Close())
	return data
}

func (d *disk) write(t *testing.T, name string, data []byte) {
	t.Helper()
	file, err := d.mem.Create(name, vfs.WriteCategoryUnspecified)
	must(t, err)
	must(t, errOf(file.Write(data)))
	must(t, file.Close())
}
