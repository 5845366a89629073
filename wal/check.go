package wal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Summary says how far the commits in a directory go.
type Summary struct {
	// Last is the newest commit that can be recovered.
	Last uint64
	// Checkpoint is the commit after which recovery replays the log.
	Checkpoint uint64
	// Witnessed is the newest commit that something apart from the log's own
	// end shows to have been made. If it is above Last, commits have been lost.
	Witnessed uint64
}

// readingLimits are the smallest, since a store that is only read needs no room.
var readingLimits = limitsFor(0, 0)

// Check reads the store in dir into state, and refuses what [Open] would. It
// changes nothing there, and never calls [State.Changes].
func Check(dir string, state State, opts Options) (_ Summary, err error) {
	opts = opts.withDefaults()
	d, err := visitDirectory(opts.FS, dir)
	if err != nil {
		return Summary{}, err
	}
	defer func() { err = errors.Join(err, d.release()) }()
	if unfinished, err := d.checkFormat(); err != nil {
		return Summary{}, err
	} else if unfinished {
		return Summary{}, d.noStore()
	}
	c, err := d.load(state, opts.Logger, readingLimits)
	if err != nil {
		return Summary{}, err
	}
	return Summary{Last: c.last, Checkpoint: c.checkpoint, Witnessed: max(c.mark, c.reach)}, nil
}

func (d *directory) noStore() error {
	return fmt.Errorf("%w: %s holds no txkv store", ErrFormat, d.path)
}

// visitDirectory keeps writers out of path, and leaves no trace there: not even
// a lock file, or a new time on one.
func visitDirectory(disk vfs.FS, path string) (*directory, error) {
	if path == "" {
		return nil, errors.New("the data directory has no name")
	}
	path, err := canonicalPath(disk, path)
	if err != nil {
		return nil, fmt.Errorf("cannot find the data directory: %w", err)
	}
	d := &directory{fs: lockless{disk}, path: path}
	return d, d.acquire(func(name string) (io.Closer, error) {
		if _, err := disk.Stat(name); errors.Is(err, fs.ErrNotExist) {
			return noLock(), nil
		}
		if d.isReal() {
			return lockForReading(name)
		}
		return disk.Lock(name)
	})
}

// lockless keeps Pebble from taking its own lock, which creates a file.
type lockless struct{ vfs.FS }

func (lockless) Lock(string) (io.Closer, error) { return noLock(), nil }
func (l lockless) Unwrap() vfs.FS               { return l.FS }

func noLock() io.Closer { return io.NopCloser(strings.NewReader("")) }
