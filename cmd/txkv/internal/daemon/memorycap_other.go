//go:build !linux

package daemon

import (
	"log/slog"
	"math"
)

func findMemoryCap(*slog.Logger) uint64 { return math.MaxUint64 }
