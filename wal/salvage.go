package wal

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
	pebblewal "github.com/cockroachdb/pebble/v2/wal"
)

// Salvage makes a store in newDir, which must be missing or empty, from the last
// consistent state in dir: every row, as of one commit. It returns [ErrDamaged]
// if there is no such state, and never changes dir. The new directory cannot be
// opened unless Salvage finishes.
func Salvage(dir, newDir string, opts Options) (_ Summary, err error) {
	opts = opts.withDefaults()
	d, err := visitDirectory(opts.FS, dir)
	if err != nil {
		return Summary{}, err
	}
	defer func() { err = errors.Join(err, d.release()) }()
	if err := d.checkDestination(newDir); err != nil {
		return Summary{}, err
	}
	switch unfinished, err := d.checkFormat(); {
	case unfinished:
		return Summary{}, d.noStore()
	case err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, errNoFormat):
		return Summary{}, err
	}
	s := salvage{from: d, opts: opts}
	if s.witnessed, _, err = d.readMark(); err != nil && !errors.Is(err, ErrDamaged) {
		return Summary{}, err
	}
	if err := s.search(); err != nil {
		return Summary{}, err
	}
	if err := create(newDir, opts, s.copyRows); err != nil {
		return Summary{}, fmt.Errorf("writing %s: %w", newDir, err)
	}
	return Summary{Last: s.last, Checkpoint: s.last, Witnessed: s.witnessed}, nil
}

func (d *directory) checkDestination(path string) error {
	if _, err := checkVacant(d.fs, path); err != nil {
		return err
	}
	// Only the part of the path that exists can be resolved.
	for existing := path; ; existing = d.fs.PathDir(existing) {
		resolved, err := canonicalPath(d.fs, existing)
		if errors.Is(err, fs.ErrNotExist) && existing != d.fs.PathDir(existing) {
			continue
		}
		if err != nil {
			return fmt.Errorf("cannot resolve the new directory: %w", err)
		}
		if within, err := filepath.Rel(d.path, resolved); err == nil && filepath.IsLocal(within) {
			return fmt.Errorf("%s is inside %s, which must stay as it is", path, d.path)
		}
		return nil
	}
}

type salvage struct {
	from      *directory
	opts      Options
	view      shortened
	last      uint64
	witnessed uint64
}

func (s *salvage) read(state restorer, through uint64) (c contents, err error) {
	err = c.readStore(newFence(s.view, s.opts.Logger), s.from.join(storeName), readingLimits, state, through)
	return c, err
}

// search finds the last consistent state. Rows that are all there, with a log
// that is unbroken as far as they reach, make one. A hole in Pebble's WAL can
// spoil that with what was written after it, so the files are given up one by
// one, newest first, each time going back to what an earlier crash would leave.
func (s *salvage) search() error {
	logs, err := pebblewal.Scan(pebblewal.Dir{FS: s.from.fs, Dirname: s.from.join(storeName)})
	if err != nil {
		return readError(err)
	}
	s.view = shortened{s.from.fs, make(map[string]int64)}
	files, err := s.from.fs.List(s.from.join(storeName))
	if err != nil {
		return readError(err)
	}
	for _, name := range files {
		if strings.HasPrefix(name, "OPTIONS-") { // holds no data, so its damage need not matter
			s.view.lengths[s.from.fs.PathJoin(s.from.join(storeName), name)] = 0
		}
	}
	names := make([]string, len(logs))
	for i, log := range logs {
		_, names[i] = log.SegmentLocation(0)
		if s.view.lengths[names[i]], err = soundLength(log); err != nil {
			return err
		}
	}
	var first error
	for {
		c, err := s.read(discard{}, math.MaxUint64)
		if err != nil && !errors.Is(err, ErrDamaged) {
			return err
		}
		s.witnessed = max(s.witnessed, c.reach, c.newest)
		if c.rowsWhole && c.last >= c.reach {
			s.last = c.last
			return nil
		}
		if c.rowsWhole {
			err = c.rowsAhead()
		}
		if first = cmp.Or(first, err); len(names) == 0 {
			return fmt.Errorf("no consistent state is left: %w", first)
		}
		s.view.lengths[names[len(names)-1]] = 0
		names = names[:len(names)-1]
	}
}

// soundLength returns where the first bad record of a WAL file starts, or its end.
func soundLength(log pebblewal.LogicalLog) (_ int64, err error) {
	r := log.OpenForRead()
	defer func() { err = errors.Join(err, r.Close()) }()
	for {
		_, offset, err := r.NextRecord()
		if _, fromDisk := errors.AsType[*fs.PathError](err); fromDisk {
			return 0, diskError(err)
		} else if err != nil {
			return offset.Physical, nil
		}
	}
}

func (s *salvage) copyRows(to *rowCopier) (seq uint64, err error) {
	c, err := s.read(to, s.last)
	if c.rowsWhole && c.last == s.last {
		return s.last, nil // any damage lies beyond
	}
	return 0, cmp.Or(err, damaged("a second reading ended at commit %d, not %d", c.last, s.last))
}

// shortened is a file system on which some files end early.
type shortened struct {
	vfs.FS
	lengths map[string]int64
}

func (s shortened) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	file, err := s.FS.Open(name, opts...)
	if length, cut := s.lengths[name]; cut && err == nil {
		return shortFile{file, io.LimitReader(file, length)}, nil
	}
	return file, err
}

// shortFile limits Read, which is all that Pebble asks of WAL and options files.
type shortFile struct {
	vfs.File
	start io.Reader
}

func (f shortFile) Read(p []byte) (int, error) { return f.start.Read(p) }

type discard struct{}

func (discard) Restore(byte, []byte, []byte, bool) error { return nil }
func (discard) Replaying()                               {}
