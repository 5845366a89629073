package wal

import "cmp"

const (
	defaultCheckpointBytes = 64 << 20

	// maxEntryBytes is where a group spills into another Pebble entry. A longer
	// record or row is stored in pieces of this size.
	maxEntryBytes = 1 << 20
	// maxGroupBytes is the size of the open group at which commits are held.
	maxGroupBytes = 4 << 20
	// maxBacklog is how many checkpoints' worth of log holds commits back.
	maxBacklog = 4
	// maxReserveBytes is more than Pebble puts in one compaction by choice.
	maxReserveBytes = 256 << 20
)

// limits are the sizes that shrink to suit a small file system.
type limits struct {
	// memtableBytes also sets the size of tables and of WAL files, of which
	// Pebble preallocates and recycles up to about seven.
	memtableBytes   int64
	checkpointBytes int64
	// reserveBytes is kept free for those WAL files and for flushes, even in an
	// empty store.
	reserveBytes int64
	// ordinaryReserveBytes is where the reserve stops growing with the store. Only
	// the threat of a larger compaction takes it further.
	ordinaryReserveBytes int64
}

func limitsFor(diskBytes, checkpointBytes int64) limits {
	return limits{
		memtableBytes:   min(max(diskBytes/128, 256<<10), 4<<20),
		checkpointBytes: min(cmp.Or(checkpointBytes, defaultCheckpointBytes), max(diskBytes/32, 64<<10)),
		reserveBytes:    min(max(diskBytes/8, 2<<20), maxReserveBytes),

		ordinaryReserveBytes: maxReserveBytes,
	}
}
