package txn_test

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/txkv/txkv/txn"
)

const diskBytes = 32 << 20

// disk is a file system in memory whose log syncs can be held back or failed.
type disk struct {
	vfs.FS
	mem          *vfs.MemFS
	gate         atomic.Pointer[chan struct{}]
	broken, full atomic.Bool
	losesWrites  atomic.Bool // whether writes to the log fail too
}

func newDisk() *disk { return diskOn(vfs.NewCrashableMem()) }

func diskOn(mem *vfs.MemFS) *disk {
	d := &disk{mem: mem}
	d.FS = errorfs.Wrap(mem, errorfs.InjectorFunc(d.intercept))
	return d
}

func (d *disk) intercept(op errorfs.Op) error {
	if op.Kind == errorfs.OpFileWrite && d.losesWrites.Load() && strings.HasSuffix(op.Path, ".log") {
		return syscall.EIO
	}
	if op.Kind != errorfs.OpFileSyncData || !strings.HasSuffix(op.Path, ".log") {
		return nil
	}
	if gate := d.gate.Load(); gate != nil {
		<-*gate
	}
	if d.broken.Load() {
		return syscall.EIO
	}
	return nil
}

func (d *disk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	if d.full.Load() {
		return vfs.DiskUsage{TotalBytes: diskBytes, UsedBytes: diskBytes}, nil
	}
	return vfs.DiskUsage{TotalBytes: diskBytes, AvailBytes: diskBytes}, nil
}

// holdSyncs blocks the log's syncs until release, or the end of the test.
func (d *disk) holdSyncs(t *testing.T) (release func()) {
	gate := make(chan struct{})
	d.gate.Store(&gate)
	release = sync.OnceFunc(func() { close(gate) })
	t.Cleanup(release)
	return release
}

// afterPowerLoss returns a copy that holds only what was synced.
func (d *disk) afterPowerLoss() *disk { return diskOn(d.mem.CrashClone(vfs.CrashCloneCfg{})) }

func (d *disk) open(t *testing.T, opts txn.Options) store {
	t.Helper()
	opts.FS = d
	db, err := txn.Open("data", opts)
	must(t, err)
	t.Cleanup(func() {
		if err := db.Close(); !d.broken.Load() || !errors.Is(err, txn.ErrIO) {
			must(t, err)
		}
	})
	return store{db, t}
}
