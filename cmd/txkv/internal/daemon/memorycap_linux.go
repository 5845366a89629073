package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// findMemoryCap returns the lowest of the cgroup's limit, ulimit -v and ulimit -d.
func findMemoryCap(logger *slog.Logger) uint64 {
	bytes, err := memlimit.FromCgroup()
	if err != nil {
		if bytes = math.MaxUint64; !errors.Is(err, memlimit.ErrNoLimit) {
			logger.Debug("the cgroup's memory limit cannot be read", "error", err)
		}
	}
	var allPages, dataPages, other uint64
	text, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(text), &allPages, &other, &other, &other, &other, &dataPages)
	}
	if err != nil {
		logger.Debug("the size of the process cannot be read", "error", err)
	}
	return min(bytes, addressesLeft(syscall.RLIMIT_AS, allPages), addressesLeft(syscall.RLIMIT_DATA, dataPages))
}

// addressesLeft returns how much heap fits under a limit on addresses, of which Go
// has reserved many before it starts. It never gives any back, so a quarter is set
// aside for gaps that are too short for the next long buffer.
func addressesLeft(resource int, usedPages uint64) uint64 {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(resource, &limit); err != nil || limit.Cur >= math.MaxInt64 {
		return math.MaxUint64
	}
	const leastBytes = 16 << 20 // which the heap's first reservation has room for
	return max((limit.Cur-min(limit.Cur, usedPages*uint64(os.Getpagesize())))/4*3, leastBytes)
}
