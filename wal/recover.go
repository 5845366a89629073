package wal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"

	"github.com/cockroachdb/pebble/v2"
)

// restorer is the part of [State] that reading a directory needs.
type restorer interface {
	Restore(space byte, key, value []byte, deleted bool) error
	Replaying()
}

// contents sums up what reading a directory found.
type contents struct {
	checkpoint uint64 // the rows hold every commit up to here
	last       uint64 // and the log every later one, up to here
	reach      uint64 // some rows are from as late as this, so the log must be too
	newest     uint64 // the last commit that the log names, even beyond a gap
	rowsWhole  bool   // whether every row was read
	rowBatch   uint64 // the number in the checkpoint key
	longRows   longRows
	logBytes   int64
	rows       int64
	mark       uint64
	hasMark    bool
}

// load passes everything stored to state, and checks that nothing is missing.
func (d *directory) load(state restorer, logger *slog.Logger, lim limits) (c contents, err error) {
	if c.mark, c.hasMark, err = d.readMark(); err != nil {
		return c, err
	}
	if err := c.readStore(newFence(d.fs, logger), d.join(storeName), lim, state, math.MaxUint64); err != nil {
		return c, err
	}
	switch {
	case !c.hasMark && (!d.unfinished || c.last > 0 || c.rows > 0):
		return c, damaged("%s is missing", d.join(markName))
	case c.last < c.mark:
		return c, damaged("the log ends at commit %d, but commit %d was durable", c.last, c.mark)
	case c.last < c.reach:
		return c, c.rowsAhead()
	}
	return c, nil
}

func (c *contents) rowsAhead() error {
	return damaged("the log ends at commit %d, but an unfinished checkpoint wrote rows from commit %d", c.last, c.reach)
}

// readStore passes state the rows, and then the log up to the entry that ends
// at commit through.
//
// It opens Pebble read-only. Opening for writing discards the WAL beyond the
// first bad byte, and a store that is refused should stay as it was found.
func (c *contents) readStore(f *fence, path string, lim limits, state restorer, through uint64) (err error) {
	defer func() {
		// What the fence hid from Pebble may have looked like damage.
		if failure := f.err(); failure != nil && !errors.Is(failure, ErrDamaged) {
			err = failure
		}
	}()
	opts := pebbleOptions(f, lim)
	trace := &traced{FS: f}
	opts.FS, opts.ReadOnly = trace, true
	db, err := pebble.Open(path, opts)
	if err != nil {
		return readError(trace.explain(path, err))
	}
	defer func() {
		if closeErr := f.check(db.Close()); err == nil {
			err = closeErr
		}
	}()
	if err := c.read(db, state, through); err != nil {
		return err
	}
	return verifySkippedBlocks(db, opts, path, c.checkpoint)
}

func (c *contents) read(db *pebble.DB, state restorer, through uint64) error {
	if err := c.readCheckpoint(db); err != nil {
		return err
	}
	if err := c.longRows.load(db); err != nil {
		return err
	}
	err := scan(db, rowTag, func(key, value []byte) error {
		if len(key) < rowKeyPrefix {
			return damaged("a row has no name")
		}
		c.rows++
		return c.longRows.read(db, key, value, func(value []byte) error {
			return state.Restore(key[1], key[rowKeyPrefix:], value, false)
		})
	})
	if err != nil {
		return err
	}
	state.Replaying()
	c.last, c.rowsWhole = c.checkpoint, true
	return iterate(db, entryTag, func(it *pebble.Iterator) error {
		for it.First(); it.Valid() && c.last < through; it.Next() {
			if err := c.replayAt(it, state.Restore); err != nil {
				return err
			}
		}
		return nil
	})
}

// replayAt restores the commits of the entry at it, which may be in pieces.
func (c *contents) replayAt(it *pebble.Iterator, restore restoreFunc) error {
	if len(it.Key()) != entryKeyBytes+pieceIndexBytes {
		records, err := it.ValueAndErr()
		if err != nil {
			return readError(err)
		}
		return c.replay(it.Key(), ownedIfLong(records), restore)
	}
	name, isHead := cutPieceKey(it.Key())
	if !isHead {
		return nil
	}
	first, last, ok := parseEntryKey(name)
	if !ok || first != last {
		return damaged("a log entry has the malformed key %x", it.Key())
	}
	if c.newest = last; first != c.last+1 {
		return damaged("the log goes from commit %d to commit %d", c.last, first)
	}
	err := readPieces(it, func(part []byte) error {
		c.logBytes += int64(len(part))
		return decodeRecord(part, restore)
	})
	if err != nil {
		return fmt.Errorf("replaying commit %d: %w", last, err)
	}
	c.last = last
	return nil
}

func (c *contents) readCheckpoint(db *pebble.DB) error {
	found := false
	err := scan(db, checkpointTag, func(key, value []byte) error {
		if len(key) != checkpointKeyBytes || len(value) != 8 && len(value) != 16 {
			return damaged("the checkpoint's sequence is malformed")
		}
		if found {
			return damaged("rows checkpointed after commit %d are missing", c.checkpoint)
		}
		c.rowBatch, c.checkpoint = binary.BigEndian.Uint64(key[1:]), binary.BigEndian.Uint64(value)
		c.reach = binary.BigEndian.Uint64(value[len(value)-8:])
		found = true
		return nil
	})
	if err == nil && !found {
		return damaged("the checkpoint's sequence is missing")
	}
	return err
}

// replay restores the commits of the next log entry.
func (c *contents) replay(key, records []byte, restore restoreFunc) error {
	first, last, ok := parseEntryKey(key)
	if !ok {
		return damaged("a log entry has the malformed key %x", key)
	}
	c.newest = last
	// A checkpoint can fall inside the first entry.
	straddles := c.last == c.checkpoint && first <= c.last && c.last < last
	if first != c.last+1 && !straddles {
		return damaged("the log goes from commit %d to commit %d", c.last, first)
	}
	c.logBytes += int64(len(records))
	for seq := first; seq <= last; seq++ {
		var record []byte
		if record, records, ok = cutSized(records); !ok {
			return damaged("commit %d is cut short", seq)
		}
		if seq > c.checkpoint {
			if err := decodeRecord(record, restore); err != nil {
				return fmt.Errorf("replaying commit %d: %w", seq, err)
			}
		}
	}
	if len(records) > 0 {
		return damaged("stray bytes follow commit %d", last)
	}
	c.last = last
	return nil
}

// scan visits, in order, the keys that start with tag.
func scan(db *pebble.DB, tag byte, visit func(key, value []byte) error) error {
	return iterate(db, tag, func(it *pebble.Iterator) error {
		for it.First(); it.Valid(); it.Next() {
			value, err := it.ValueAndErr()
			if err != nil {
				return readError(err)
			}
			if err := visit(it.Key(), value); err != nil {
				return err
			}
		}
		return nil
	})
}

// iterate lends use an iterator over the keys that start with tag.
func iterate(db *pebble.DB, tag byte, use func(*pebble.Iterator) error) (err error) {
	it, err := db.NewIter(&pebble.IterOptions{LowerBound: []byte{tag}, UpperBound: []byte{tag + 1}})
	if err != nil {
		return readError(err)
	}
	defer func() {
		// Close returns the error, if any, that ended the iteration early.
		if closeErr := it.Close(); err == nil && closeErr != nil {
			err = readError(closeErr)
		}
	}()
	return use(it)
}

// readError tells bad data from a disk that would not give it up.
func readError(cause error) error {
	_, fromDisk := errors.AsType[*fs.PathError](cause)
	if fromDisk && !errors.Is(cause, fs.ErrNotExist) {
		return diskError(cause)
	}
	if found := pebble.ExtractDataCorruptionInfo(cause); found != nil {
		cause = fmt.Errorf("reading %s: %w", found.Path, found.Details)
	}
	return fmt.Errorf("%w: %w", ErrDamaged, cause)
}
