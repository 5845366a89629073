package wal

import (
	"bytes"
	"errors"
	"fmt"
	"sort"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	pollInterval = 100 * time.Millisecond

	// starvationLimit is how long an admitted commit may wait on a disk with no
	// space at all. It cannot be withdrawn, so after that the log fails.
	starvationLimit = 10 * time.Second

	// unlimitedBytes is the size of a file system that does not state one.
	unlimitedBytes = 1 << 60
	// leastRoomBytes is the room below which the disk counts as full.
	leastRoomBytes = 4 << 10
)

// freeSpace is the last measurement of the file system.
type freeSpace struct {
	bytes       int64
	syncedBytes int64  // the log's total just before it was taken
	failing     bool   // whether attempts since then have failed
	turn        uint64 // its place among the measurements begun
}

func (d *directory) usage() (totalBytes, freeBytes int64, err error) {
	usage, err := d.fs.GetDiskUsage(d.path)
	unstated := errors.Is(err, vfs.ErrUnsupported) || errors.Is(err, errors.ErrUnsupported) ||
		err == nil && usage.TotalBytes == 0
	if unstated {
		return unlimitedBytes, unlimitedBytes, nil
	}
	return int64(min(usage.TotalBytes, unlimitedBytes)), int64(min(usage.AvailBytes, unlimitedBytes)), err
}

// measureSpace refreshes the measurement, or keeps the last if it cannot.
func (l *Log) measureSpace() {
	l.mu.Lock()
	before := l.space
	l.measurements++
	synced, turn := l.syncedBytes, l.measurements
	l.mu.Unlock()

	_, free, err := l.dir.usage()
	if err != nil {
		free = before.bytes
		if !before.failing {
			l.opts.Logger.Warn("cannot measure free space", "error", err)
		}
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	// Measurements overlap, and a slow one must not replace a newer.
	if turn > l.space.turn {
		l.space = freeSpace{bytes: free, syncedBytes: synced, failing: err != nil, turn: turn}
	}
	l.reviewLocked()
}

// reserve returns how much space to keep free. A compaction needs room for a copy
// of its input, and cannot be stopped. In a small store that may be every table.
// In a large one, the largest must fit above the half that deletions leave free.
func (l *Log) reserve() int64 {
	ordinary := min(l.limits.reserveBytes+l.tableBytes.Load(), l.limits.ordinaryReserveBytes)
	return max(ordinary, l.limits.reserveBytes/2+l.compactionBytes.Load())
}

// measureTables may wait for Pebble, and so is left to the checkpoint's goroutine.
func (l *Log) measureTables() {
	levels, err := l.db.SSTables()
	if err != nil {
		l.fence.fail(err)
		return
	}
	l.tableBytes.Store(sizeOf(levels...))
	l.compactionBytes.Store(largestCompaction(levels))
}

// largestCompaction returns about the most input that one compaction can have. It
// may take every table above the last level. Of that level, which holds most of the
// store, it takes one table, or those that one table of the level above overlaps.
func largestCompaction(levels [][]pebble.SSTableInfo) int64 {
	upper, last := levels[:len(levels)-1], levels[len(levels)-1]
	var widest int64
	for _, table := range last {
		widest = max(widest, int64(table.Size))
	}
	for _, table := range upper[len(upper)-1] {
		from := sort.Search(len(last), func(i int) bool { return bytes.Compare(last[i].Largest.UserKey, table.Smallest.UserKey) >= 0 })
		to := sort.Search(len(last), func(i int) bool { return bytes.Compare(last[i].Smallest.UserKey, table.Largest.UserKey) > 0 })
		widest = max(widest, sizeOf(last[from:to]))
	}
	return sizeOf(upper...) + widest
}

func sizeOf(levels ...[]pebble.SSTableInfo) (total int64) {
	for _, tables := range levels {
		for _, table := range tables {
			total += int64(table.Size)
		}
	}
	return total
}

// spareLocked returns the free bytes that commits already appended will not
// need. Each logged byte is stored up to three times: in Pebble's WAL, in the
// table that it is flushed to, and in a checkpointed row.
func (l *Log) spareLocked() int64 {
	if l.fence.starved.Load() > 0 {
		return 0 // whatever was measured: a quota does not show there
	}
	unmeasured := l.appendedBytes - l.space.syncedBytes
	return l.space.bytes - 2*unmeasured - l.backlogLocked()
}

// roomLocked returns the size of the largest record that leaves reserve bytes
// free, or -1 if the disk is full.
func (l *Log) roomLocked(reserve int64) int64 {
	if room := (l.spareLocked() - reserve) / 3; room >= leastRoomBytes {
		return room
	}
	return -1
}

// watchLoop notices what changes with no commit to prompt it: free space, and
// how long a group has waited for some.
func (l *Log) watchLoop() {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	wasFull, wasStalled := false, false
	for await(l, ticker.C) {
		l.measureSpace()
		l.mu.Lock()
		age, free, room := l.unsyncedAgeLocked(), l.space.bytes, l.roomLocked(l.reserve())
		l.mu.Unlock()
		if age >= starvationLimit && l.fence.starved.Load() > 0 {
			l.fence.fail(fmt.Errorf("a commit could not be written for %v: %w", starvationLimit, syscall.ENOSPC))
		}

		// The log itself may be what is in the way. Larger commits are
		// refused somewhat before the disk counts as full, so start early.
		if room < l.limits.reserveBytes/16 {
			l.cramped.Store(true)
		}
		if l.cramped.Load() {
			l.checkpointDue.raise()
		}
		full := room < 0
		switch {
		case full && !wasFull:
			l.opts.Logger.Warn("the disk is nearly full, so writes are refused",
				"free_bytes", free, "reserve_bytes", l.reserve())
		case wasFull && !full:
			l.opts.Logger.Info("the disk has room again, so writes resume", "free_bytes", free)
		}
		stalled := l.stalled()
		switch {
		case stalled && !wasStalled:
			l.opts.Logger.Error("the disk is not answering, so commits are waiting")
		case wasStalled && !stalled && l.fence.err() == nil:
			l.opts.Logger.Info("the disk is answering again")
		}
		wasFull, wasStalled = full, stalled
	}
}
