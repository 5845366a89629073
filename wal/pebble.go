package wal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
)

// pebbleFormat is pinned so that upgrading Pebble never changes what is on
// disk. It checksums table footers, and its WAL records how far it was synced,
// which tells most corruption from a torn tail.
const pebbleFormat = pebble.FormatTableFormatV6

// pebbleOptions tunes Pebble for a store that is read once, in order, at
// start-up: no filters, large blocks and next to no cache.
func pebbleOptions(f *fence, lim limits) *pebble.Options {
	opts := &pebble.Options{
		FS:                 f,
		Logger:             pebbleLogger{f},
		FormatMajorVersion: pebbleFormat,
		ErrorIfNotExists:   true,

		CacheSize:                   1 << 20,
		MaxOpenFiles:                128,
		MaxManifestFileSize:         lim.memtableBytes,
		MemTableSize:                uint64(lim.memtableBytes),
		MemTableStopWritesThreshold: 3,
		// A compaction needs room for a copy of its input.
		LBaseMaxBytes: lim.reserveBytes / 4,
		// This stall would outlast a failure, and hang Close. Checkpoints wait
		// for compactions instead, and commits for checkpoints.
		L0StopWritesThreshold: math.MaxInt32,

		EventListener: &pebble.EventListener{
			BackgroundError: func(err error) {
				if !errors.Is(err, pebble.ErrCancelledCompaction) {
					f.fail(err)
				}
			},
			DataCorruption: func(info pebble.DataCorruptionInfo) {
				f.fail(fmt.Errorf("%w: %w", ErrDamaged, info.Details))
			},
		},
	}
	opts.Experimental.FileCacheShards = 1
	opts.Experimental.SpanPolicyFunc = splitLogFromRows
	for level := range opts.Levels {
		opts.TargetFileSizes[level] = lim.memtableBytes
		opts.Levels[level].BlockSize = 32 << 10
		opts.Levels[level].Compression = func() *sstable.CompressionProfile {
			if level == 0 {
				return sstable.NoCompression // mostly log, which is soon deleted
			}
			return sstable.SnappyCompression
		}
	}
	return opts
}

// splitLogFromRows keeps the two in separate tables, so that dropping old log
// never rewrites rows.
func splitLogFromRows(start []byte) (_ pebble.SpanPolicy, end []byte, _ error) {
	if len(start) == 0 || start[0] < rowTag {
		end = []byte{rowTag}
	}
	return pebble.SpanPolicy{}, end, nil
}

// pebbleLogger routes Pebble's messages to slog.
type pebbleLogger struct{ fence *fence }

func (p pebbleLogger) Infof(format string, args ...any)  { p.log(slog.LevelDebug, format, args) }
func (p pebbleLogger) Errorf(format string, args ...any) { p.log(slog.LevelWarn, format, args) }

// Fatalf raises the fence and returns. It cannot panic, since it may be on one
// of Pebble's goroutines, where nothing would recover. Whatever Pebble goes on
// to do reaches neither the disk nor, thanks to [fence.check], a caller.
func (p pebbleLogger) Fatalf(format string, args ...any) {
	p.fence.fail(fmt.Errorf(format, args...))
}

func (p pebbleLogger) log(level slog.Level, format string, args []any) {
	ctx := context.Background()
	if logger := p.fence.logger; logger.Enabled(ctx, level) {
		logger.Log(ctx, level, fmt.Sprintf(format, args...), "from", "pebble")
	}
}
