package mvcc

import (
	"strings"
	"sync/atomic"
	"unsafe"
)

// A row's flags hold its space in the low byte, and these above it.
const (
	reserved uint32 = 1 << (8 + iota) // a writer is about to link a version
	queued                            // the pruner will look at it
	detached                          // it is in no index
)

// Row is the history of one name. It and a version with a two-word value take
// 32 bytes each, which is why both pack their small fields.
type Row[V any] struct {
	key        string
	head       atomic.Pointer[Version[V]]
	flags      atomic.Uint32
	generation uint32 // belongs to the commit section
}

// Version is what one commit left in a row.
type Version[V any] struct {
	stamp uint64 // the sequence, doubled, plus one for a deletion
	older atomic.Pointer[Version[V]]
	// Value must not change once the version is linked.
	Value V
}

// newRow puts a short key in the row's own allocation, which saves each lookup a
// cache miss and the collector an object.
func newRow[V any](key string) *Row[V] {
	switch {
	case len(key) == 0:
	case len(key) <= 16:
		r := new(rowAndKey[V, [16]byte])
		return r.row.withKey(r.text[:], key)
	case len(key) <= 32:
		r := new(rowAndKey[V, [32]byte])
		return r.row.withKey(r.text[:], key)
	case len(key) <= 48:
		r := new(rowAndKey[V, [48]byte])
		return r.row.withKey(r.text[:], key)
	}
	return &Row[V]{key: strings.Clone(key)}
}

type rowAndKey[V any, Text [16]byte | [32]byte | [48]byte] struct {
	row  Row[V]
	text Text
}

func (r *Row[V]) withKey(text []byte, key string) *Row[V] {
	r.key = unsafe.String(&text[0], copy(text, key))
	return r
}

// Detached returns a row that is versioned and pruned like any other, but has
// no name, is in no index, and is never listed as changed. Do not delete it.
func Detached[V any]() *Row[V] {
	row := new(Row[V])
	row.flags.Store(detached)
	return row
}

// Deletion returns a version that makes a row absent.
func Deletion[V any]() *Version[V] { return &Version[V]{stamp: 1} }

// Key returns the row's name within its space.
func (r *Row[V]) Key() string { return r.key }

// Space returns the space that holds the row.
func (r *Row[V]) Space() byte { return byte(r.flags.Load()) }

// Newest returns the last version linked. It returns nil if there is none, or
// if r is nil.
func (r *Row[V]) Newest() *Version[V] {
	if r == nil {
		return nil
	}
	return r.head.Load()
}

// At returns the version that the open snapshot sees. It returns nil if there
// is none, or if r is nil.
func (r *Row[V]) At(snap *Snapshot) *Version[V] { return r.Newest().asOf(snap.seq) }

// markQueued reports whether the caller is the one to queue the row.
func (r *Row[V]) markQueued() bool { return r.flags.Or(queued)&queued == 0 }

func (v *Version[V]) asOf(seq uint64) *Version[V] {
	for v != nil && v.Seq() > seq {
		v = v.older.Load()
	}
	return v
}

// Seq returns the commit that made the version: zero if it was loaded or is nil.
func (v *Version[V]) Seq() uint64 {
	if v == nil {
		return 0
	}
	return v.stamp >> 1
}

// Deleted reports whether the row is absent at this version, as it is at nil.
func (v *Version[V]) Deleted() bool { return v == nil || v.stamp&1 != 0 }
