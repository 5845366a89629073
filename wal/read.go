package wal

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// ReadRow returns a copy of a row that a checkpoint has written, for a [State] that does not
// keep it in memory. The row must be no longer than [LongValueBytes]. If it is missing, the
// error is [ErrDamaged].
func (l *Log) ReadRow(space byte, key string) ([]byte, error) {
	l.reading.RLock()
	defer l.reading.RUnlock()
	if l.unreadable {
		return nil, cmp.Or(l.fence.err(), ErrClosed)
	}
	value, closer, err := l.db.Get(appendRowKey(nil, space, key))
	if err == nil {
		value, err = slices.Clone(value), closer.Close()
	}
	// Behind the fence, what Pebble reads need not be what was written.
	switch failure := l.fence.err(); {
	case failure != nil:
		return nil, failure
	case errors.Is(err, pebble.ErrNotFound):
		return nil, damaged("the row %x is missing", key)
	case err != nil:
		return nil, readError(err)
	}
	return value, nil
}

// endReading waits for the calls of ReadRow that are under way, and refuses any more.
func (l *Log) endReading() {
	l.reading.Lock()
	defer l.reading.Unlock()
	l.unreadable = true
}
