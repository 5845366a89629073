// Package commitlog says what a store needs of its log.
package commitlog

import (
	"context"

	"github.com/txkv/txkv/wal"
)

// Log is the methods of a [wal.Log]. Go compiles again, in each package, every generic
// type that its imports' types lead to. Were a store to name wal.Log itself, every
// package that uses a store would compile Pebble's.
type Log interface {
	Admit(ctx context.Context, r *wal.Record) error
	Refusal() error
	Append(seq uint64, r *wal.Record)
	Wait(seq uint64) error
	Durable() uint64
	ReadRow(space byte, key string) ([]byte, error)
	RequestCheckpoint()
	Stats() wal.Stats
	Close() error
}
