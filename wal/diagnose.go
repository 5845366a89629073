package wal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// traced notes which file Pebble is reading as it opens, since its errors do
// not say. Those about tables do.
type traced struct {
	vfs.FS
	latest atomic.Pointer[string]
}

func (t *traced) Open(name string, opts ...vfs.OpenOption) (vfs.File, error) {
	if !strings.HasSuffix(name, ".sst") {
		t.latest.Store(&name)
	}
	return t.FS.Open(name, opts...)
}

func (t *traced) Unwrap() vfs.FS { return t.FS }

// explain adds to the error of opening the store at path where the trouble is.
func (t *traced) explain(path string, cause error) error {
	if names, err := t.List(path); err == nil {
		for _, marker := range []string{"marker.format-version.", "marker.manifest."} {
			if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, marker) }) {
				return fmt.Errorf("%s* is missing: %w", t.PathJoin(path, marker), cause)
			}
		}
	}
	if name := t.latest.Load(); name != nil {
		return fmt.Errorf("reading %s: %w", *name, cause)
	}
	return cause
}

// verifySkippedBlocks checks the blocks that recovery passes over because their log or
// long row is deleted. A compaction may still read them, and would then fail every time.
func verifySkippedBlocks(db *pebble.DB, opts *pebble.Options, path string, checkpoint uint64) error {
	levels, err := db.SSTables()
	if err != nil {
		return readError(err)
	}
	opts = opts.Clone()
	opts.EnsureDefaults()
	for _, table := range slices.Concat(levels...) {
		if bytes.Compare(table.Smallest.UserKey, entriesAfter(checkpoint)) >= 0 && table.Largest.UserKey[0] < longRowTag {
			continue // it has only short rows, or log that has just been replayed
		}
		name := opts.FS.PathJoin(path, table.BackingSSTNum.String()+".sst")
		if err := verifyTable(opts, name); err != nil {
			return readError(fmt.Errorf("reading %s: %w", name, err))
		}
	}
	return nil
}

func verifyTable(opts *pebble.Options, name string) error {
	file, err := opts.FS.Open(name)
	if err != nil {
		return err
	}
	readable, err := sstable.NewSimpleReadable(file)
	if err != nil {
		return errors.Join(err, file.Close())
	}
	r, err := sstable.NewReader(context.Background(), readable, opts.MakeReaderOptions())
	if err != nil {
		return errors.Join(err, readable.Close())
	}
	return errors.Join(r.ValidateBlockChecksums(), r.Close())
}
