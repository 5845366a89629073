//go:build !unix

package wal

import (
	"io"
	"os"
)

// lockForReading relies on Pebble's lock being an open file that is not shared.
func lockForReading(name string) (io.Closer, error) { return os.Open(name) }
