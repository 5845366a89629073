package wal

import (
	"bytes"
	"context"
	"slices"
)

// reclaim frees the space of deleted log and rows now. Pebble would get to it
// only as more is written, and on a full disk nothing is.
func (l *Log) reclaim() error {
	if err := l.fence.check(l.db.Flush()); err != nil {
		return err
	}
	if err := l.compact([]byte{entryTag}, entriesAfter(l.checkpointed)); err != nil {
		return err
	}
	// A compaction needs room for a copy of its input, so the rows go a table at
	// a time. Pebble passes over a table that no newer one overlaps.
	bounds, err := l.rowBounds()
	if err != nil {
		return err
	}
	for i := range len(bounds) - 1 {
		if !l.shouldReclaim() {
			return nil
		}
		if err := l.compact(bounds[i], bounds[i+1]); err != nil {
			return err
		}
	}
	l.reclaimed = true
	return nil
}

// shouldReclaim reports whether there is room to compact, and no reason to
// stop: Close, or commits that are waiting for a checkpoint.
func (l *Log) shouldReclaim() bool {
	l.measureSpace()
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.started && l.ended == nil && l.spareLocked() >= l.limits.reserveBytes/4 &&
		l.backlogLocked() < maxBacklog*l.limits.checkpointBytes
}

// rowBounds returns keys, in order, that cut the rows where a table ends.
func (l *Log) rowBounds() ([][]byte, error) {
	levels, err := l.db.SSTables()
	if err != nil {
		return nil, err
	}
	bounds := [][]byte{{rowTag}, {longRowTag + 1}}
	for _, table := range levels[len(levels)-1] {
		if end := table.Largest.UserKey; end[0] >= rowTag {
			bounds = append(bounds, end)
		}
	}
	slices.SortFunc(bounds, bytes.Compare)
	return slices.CompactFunc(bounds, bytes.Equal), nil
}

// compact stops waiting if the log fails, since its turn may then never come. It cancels
// only once the scheduler has stopped: Pebble panics if it is told to start a compaction
// that was cancelled while it waited. A flush needs no such care: it reads no table, so
// behind the fence it succeeds.
func (l *Log) compact(start, end []byte) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go func() {
		select {
		case <-l.compactions.stopped:
			cancel()
		case <-ctx.Done():
		}
	}()
	return l.fence.check(l.db.Compact(ctx, start, end, false))
}
