//go:build unix

package daemon

import (
	"math"
	"syscall"
)

// descriptorLimit returns the soft limit, which Go raises to the hard one as it starts.
func descriptorLimit() (int64, error) {
	var limit syscall.Rlimit
	err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit)
	return int64(min(limit.Cur, math.MaxInt64)), err
}
