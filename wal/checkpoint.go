package wal

import (
	"errors"
	"iter"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

const (
	// Beyond its key and value, a memtable sets aside about rowOverheadBytes for a
	// row that is on its way, and then uses about nodeBytes.
	rowOverheadBytes, nodeBytes = 200, 48
	// maxSublevels is how deep Pebble's level 0 may be when a checkpoint starts.
	maxSublevels = 16
)

// RequestCheckpoint has the next checkpoint start now, however short the log. It
// does not wait. Use it to get back the space of rows that have been deleted.
func (l *Log) RequestCheckpoint() {
	l.requested.Store(true)
	l.checkpointDue.raise()
}

func (l *Log) checkpointLoop() {
	for await(l, l.checkpointDue) {
		if err := l.checkpointIfDue(); err != nil {
			if !errors.Is(err, ErrClosed) {
				l.fence.fail(err)
			}
			return
		}
		l.measureTables()
	}
}

func (l *Log) checkpointIfDue() error {
	l.mu.Lock()
	long := l.backlogLocked() >= l.limits.checkpointBytes
	l.mu.Unlock()
	cramped := l.cramped.Swap(false)
	if (l.requested.Swap(false) || long || cramped) && l.canCheckpoint() {
		for l.db.Metrics().Levels[0].Sublevels > maxSublevels {
			if !await(l, time.After(pollInterval)) {
				return nil
			}
		}
		if err := l.checkpointAlone(); err != nil {
			return err
		}
	}
	if cramped && !l.reclaimed && l.shouldReclaim() {
		return l.reclaim()
	}
	return nil
}

// canCheckpoint reports whether there is a checkpoint to write, and room for
// it. One that has begun cannot be put off: State hands over a change once.
func (l *Log) canCheckpoint() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.started && l.backlogLocked() > 0 && l.spareLocked() >= l.limits.reserveBytes/4
}

// checkpointAlone holds compactions back until they can see that the log has been cut.
func (l *Log) checkpointAlone() error {
	l.compactions.pause()
	defer l.compactions.resume()
	l.flushedRows = false
	// A small checkpoint is flushed along with its cut, whenever that may be.
	if err := l.checkpoint(); err != nil || !l.flushedRows {
		return err
	}
	return l.flushRows()
}

// checkpoint writes the changed rows, and drops the log that they stand for.
// It returns ErrClosed if they include a commit that Close turned away; then
// the log is left whole, and every later checkpoint would end the same way.
func (l *Log) checkpoint() (err error) {
	// Taken before the rows, this can only understate what they cover.
	l.mu.Lock()
	covered := l.appendedBytes
	l.mu.Unlock()

	seq, rows, release := l.state.Changes()
	defer release()
	if err := l.Wait(seq); err != nil {
		return err
	}
	batch := l.db.NewBatch()
	defer func() { err = errors.Join(err, batch.Close()) }()
	if err := l.writeRows(batch, rows, seq); err != nil {
		return err
	}
	if err := l.truncate(batch, seq); err != nil {
		return err
	}
	l.checkpointed, l.reclaimed = seq, false

	l.mu.Lock()
	defer l.mu.Unlock()
	l.coveredBytes = covered
	l.reviewLocked()
	l.counters.checkpoints.Add(1)
	return nil
}

// writeRows applies rows in batches that are small enough to delay a commit
// only briefly. It leaves the last few in batch.
func (l *Log) writeRows(batch *pebble.Batch, rows iter.Seq[Effect], seq uint64) error {
	var unflushed int64
	applyIfFull := func() error {
		size, count := int64(batch.Len()), int64(batch.Count())
		if size+count*rowOverheadBytes < l.limits.memtableBytes/8 {
			return nil
		}
		if err := l.applyRows(batch, checkpointValue(l.checkpointed, seq), pebble.NoSync); err != nil {
			return err
		}
		if unflushed += size + count*nodeBytes; unflushed < l.limits.memtableBytes*5/8 {
			return nil
		}
		unflushed = 0
		return l.flushRows()
	}
	var key []byte
	for row := range rows {
		key = appendRowKey(key[:0], row.Space, row.Key)
		if err := l.longRows.write(batch, key, row, applyIfFull); err != nil {
			return err
		}
		if err := applyIfFull(); err != nil {
			return err
		}
	}
	return l.longRows.deleteCutOff(batch)
}

// flushRows keeps a checkpoint to the pace of Pebble's flushes. It fills memtables
// faster than they are written out, and once all are full every commit waits.
func (l *Log) flushRows() error {
	l.flushedRows = true
	flushed, err := l.db.AsyncFlush()
	if err == nil {
		await(l, flushed) // after Close or a failure there are no commits to spare
	}
	return l.fence.check(err)
}

// truncate moves the checkpoint to seq and deletes the log behind it, in one
// batch. That follows the rows in Pebble's WAL, so it cannot outlive them.
func (l *Log) truncate(batch *pebble.Batch, seq uint64) error {
	if seq > l.checkpointed {
		if err := batch.DeleteRange(entriesAfter(l.checkpointed), entriesAfter(seq), nil); err != nil {
			return err
		}
	}
	return l.applyRows(batch, checkpointValue(seq, seq), pebble.Sync)
}

// applyRows commits batch along with the next checkpoint key, set to position.
func (l *Log) applyRows(batch *pebble.Batch, position []byte, mode *pebble.WriteOptions) error {
	if err := batch.Delete(checkpointKey(l.rowBatch), nil); err != nil {
		return err
	}
	l.rowBatch++
	if err := batch.Set(checkpointKey(l.rowBatch), position, nil); err != nil {
		return err
	}
	return l.apply(batch, mode)
}
