//go:build !unix

package daemon

import "math"

// descriptorLimit says that there is none, since only Unix sets one for a process.
func descriptorLimit() (int64, error) { return math.MaxInt64, nil }
