// Package rcu is read-copy-update: readers take no lock, and writers replace
// what they change instead of altering it.
//
// A [Cell] publishes each new copy. The garbage collector frees the old ones,
// so a grace period is needed only before unlinking something that a reader
// may still be looking for. [Epochs] says when that period is over.
package rcu

import "sync/atomic"

// Cell holds the current copy of a value. The zero Cell holds nil.
type Cell[T any] struct {
	current atomic.Pointer[T]
}

// Load returns the current copy, which the caller must not change.
func (c *Cell[T]) Load() *T { return c.current.Load() }

// Publish makes v the current copy. Writers order themselves.
func (c *Cell[T]) Publish(v *T) { c.current.Store(v) }
