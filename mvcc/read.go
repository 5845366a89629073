package mvcc

import (
	"math"
	"runtime"
)

// Newest and At are small enough to be inlined, which puts the room for a copy on
// the stack of a caller that does not keep the result.

// Newest returns the last version linked, or a copy if the row has been given a
// bare value. It returns nil if there is none, or if r is nil.
func (r *Row[V]) Newest() *Version[V] { return r.read(nil, new(Version[V])) }

// At is [Row.Newest] for the version that the open snapshot sees. A nil one sees the newest.
func (r *Row[V]) At(snap *Snapshot) *Version[V] { return r.read(snap, new(Version[V])) }

func (r *Row[V]) read(snap *Snapshot, into *Version[V]) *Version[V] {
	if r == nil {
		return nil
	}
	seq := uint64(math.MaxUint64)
	if snap != nil {
		seq = snap.seq
	}
	// Put sets the flag before the head, so read them the other way.
	head := r.head.Load()
	if r.flags.Load()&copied == 0 {
		return head.asOf(seq)
	}
	// Whatever is linked from now on is too new for the snapshot, which thus keeps the
	// base as it is. So readers of a row at rest write nothing that they share.
	if head == nil && snap != nil {
		return r.copyBase(into)
	}
	r.pin()
	if v := r.head.Load().asOf(seq); v != nil {
		into.stamp, into.Value = v.stamp&^reusable, v.Value
	} else {
		into = r.copyBase(into)
	}
	r.unpin()
	return into
}

func (r *Row[V]) copyBase(into *Version[V]) *Version[V] {
	if r.baseStamp == noVersion {
		return nil
	}
	into.stamp, into.Value = r.baseStamp, r.whole().baseValue
	return into
}

// pin keeps the pruner from reusing any version that the caller then finds in the
// chain, and from replacing a base that the caller then reaches.
func (r *Row[V]) pin() {
	for {
		flags := r.flags.Load()
		if flags+onePin < flags {
			runtime.Gosched() // thousands of readers were each preempted in the middle of a copy
		} else if r.flags.CompareAndSwap(flags, flags+onePin) {
			return
		}
	}
}

func (r *Row[V]) unpin() { r.flags.Add(^(onePin - 1)) }

func (r *Row[V]) pinned() bool { return r.flags.Load() >= onePin }
