package wal

import (
	"errors"
	"fmt"
	"syscall"
	"time"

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
func (l *Log) reserve() int64 {
	return min(l.limits.reserveBytes+l.tableBytes.Load(), maxReserveBytes)
}

// measureTables may wait for Pebble, and so is left to the checkpoint's goroutine.
func (l *Log) measureTables() { l.tableBytes.Store(l.db.Metrics().Total().TablesSize) }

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
	wasFull := false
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
		wasFull = full
	}
}
