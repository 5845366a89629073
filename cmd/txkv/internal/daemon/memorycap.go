package daemon

import (
	"log/slog"
	"math"
	"os"
	"runtime/debug"
)

const (
	// fixedBytes is about what the program and Pebble take with no data.
	fixedBytes = 48 << 20
	// maxCheckpointBytes is the store's own interval between checkpoints.
	maxCheckpointBytes = 64 << 20
)

// memoryCap is how many bytes the process may use before it is killed or an
// allocation fails, or zero if nothing says.
type memoryCap int64

// obeyMemoryCap finds the cap, and has the collector work harder as it comes near. Go
// knows nothing of it, and would run out while most of the heap was garbage.
func obeyMemoryCap(logger *slog.Logger) memoryCap {
	bytes := findMemoryCap(logger)
	if bytes >= math.MaxInt64 {
		return 0
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		// The rest is for what is allocated while a collection runs.
		debug.SetMemoryLimit(int64(bytes / 8 * 7))
	}
	return memoryCap(bytes)
}

// usableBytes is what the cap leaves for data and for work in progress.
func (c memoryCap) usableBytes() int64 { return int64(max(c/8*7-fixedBytes, c/4)) }

// checkpointBytes keeps the log short, since recovery holds the members that it
// logs, even of collections that were then deleted.
func (c memoryCap) checkpointBytes() int64 { return min(c.usableBytes()/32, maxCheckpointBytes) }
