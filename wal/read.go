package wal

import (
	"errors"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"
)

// rowReading is what [Log.ReadRow] needs to keep Pebble open under it.
type rowReading struct {
	mu    sync.RWMutex
	ended bool // whether the log's own Pebble is closed, or about to be

	reopenedMu sync.Mutex
	reopened   *pebble.DB // read-only, from the first read after a failure until Close
	closed     bool
}

// ReadRow returns a copy of a row that a finished checkpoint has written, for a [State] that
// does not keep it in memory. The row must be no longer than [LongValueBytes]. If it is missing,
// the error is [ErrDamaged]. After a failure it goes on for as long as the disk can be read.
func (l *Log) ReadRow(space byte, key string) ([]byte, error) {
	rowKey := appendRowKey(nil, space, key)
	value, err := l.readBeforeFailure(rowKey)
	// Behind the fence, what Pebble reads need not be what was written.
	if l.fence.err() != nil {
		return l.readAfterFailure(rowKey)
	}
	return value, err
}

func (l *Log) readBeforeFailure(rowKey []byte) ([]byte, error) {
	l.reading.mu.RLock()
	defer l.reading.mu.RUnlock()
	if l.reading.ended {
		return nil, ErrClosed
	}
	return getRow(l.db, rowKey)
}

func (l *Log) readAfterFailure(rowKey []byte) (_ []byte, err error) {
	<-l.stopped
	r := &l.reading
	r.reopenedMu.Lock()
	defer r.reopenedMu.Unlock()
	if r.closed {
		return nil, ErrClosed
	}
	if r.reopened == nil {
		if r.reopened, err = l.reopen(); err != nil {
			return nil, err
		}
	}
	return getRow(r.reopened, rowKey)
}

// reopen opens what a failure has left, which is as a crash would have left it.
func (l *Log) reopen() (*pebble.DB, error) {
	opts := pebbleOptions(newFence(l.opts.FS, l.opts.Logger), l.limits)
	opts.ReadOnly = true
	db, err := pebble.Open(l.dir.join(storeName), opts)
	if err != nil {
		return nil, readError(err)
	}
	// Pebble can drop the end of its WAL in silence, and would then give an older value.
	var found contents
	if err = found.readCheckpoint(db); err == nil && found.checkpoint < l.checkpointed {
		err = damaged("the checkpoint of commit %d is missing", l.checkpointed)
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func getRow(db *pebble.DB, rowKey []byte) ([]byte, error) {
	value, closer, err := db.Get(rowKey)
	if err == nil {
		value, err = slices.Clone(value), closer.Close()
	}
	switch {
	case errors.Is(err, pebble.ErrNotFound):
		return nil, damaged("the row %x is missing", rowKey)
	case err != nil:
		return nil, readError(err)
	}
	return value, nil
}

// end waits for the reads of the log's own Pebble that are under way, and refuses any more.
func (r *rowReading) end() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
}

// close does the same for the Pebble that was opened after a failure, and closes it.
func (r *rowReading) close() error {
	r.reopenedMu.Lock()
	defer r.reopenedMu.Unlock()
	if r.closed = true; r.reopened == nil {
		return nil
	}
	return r.reopened.Close()
}
