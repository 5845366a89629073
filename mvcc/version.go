package mvcc

import "sync/atomic"

// A stamp is a commit's sequence, with these below it.
const (
	deletion uint64 = 1 << iota
	reusable        // the store made the version, and no caller has its address
	seqShift = iota

	// noVersion is the stamp of an empty base.
	noVersion = deletion
)

// Version is what one commit left in a row.
type Version[V any] struct {
	stamp uint64
	older atomic.Pointer[Version[V]]
	// Value must not change once the version is linked.
	Value V
}

// Deletion returns a version that makes a row absent.
func Deletion[V any]() *Version[V] { return &Version[V]{stamp: deletion} }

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
	return v.stamp >> seqShift
}

// Deleted reports whether the row is absent at this version, as it is at nil.
func (v *Version[V]) Deleted() bool { return v == nil || v.stamp&deletion != 0 }
