// Package mvcc keeps rows as chains of versions, so that a reader can see the
// store as it stood at one commit without taking a lock.
//
// Invariants:
//
//  1. Commits are numbered in the order of their commit sections, and a chain
//     runs from its newest version to its oldest.
//  2. A row is in both indexes before it has a version, and leaves them only
//     when every snapshot, open or yet to come, sees it as absent.
//  3. Pruning unlinks only versions that no such snapshot sees. It leaves them as
//     they are while a reader may be standing on one, so that the reader goes on.
//  4. A row's base is what a reader sees who finds no version in the chain. It is
//     replaced only by a version that all such snapshots see or have passed, while
//     that version is in the chain and the row is not pinned.
//
// A row can be given a [Version], which stays the caller's, or a bare value, as by
// [Store.Put]. The store keeps a bare value in a version of its own until every
// snapshot sees it, then moves it to the row's base and uses the version again. So
// such a row is one object at rest, and writing it leaves no garbage unless it is hot.
//
// The caller lets one writer at a time at each row. Lock order: the commit
// section, then the index mutex.
package mvcc

import (
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/rcu"
)

// Store holds rows with values of type V. A row's name is a key within one of
// 256 spaces, each of which is indexed and ordered apart from the others.
type Store[V any] struct {
	spaces  [256]atomic.Pointer[index[V]]
	indexMu sync.Mutex // taken to add a row to an index, or to remove one

	snapshots rcu.Epochs    // its current epoch is the visible sequence
	last      atomic.Uint64 // the newest commit that is wholly linked

	commitMu   sync.Mutex
	superseded []*Row[V]     // rows for the pruner to look at
	unused     []*Version[V] // from the pruner, for Put
	changes    changes[V]

	pruner pruner[V]
}

// New returns an empty store. Call [Store.Close] to stop its pruner.
func New[V any]() *Store[V] {
	s := new(Store[V])
	s.pruner.start(s)
	return s
}

// Close stops pruning. The store can still be read.
func (s *Store[V]) Close() { s.pruner.stop() }

// Snapshot holds the versions of one moment in place. The zero value is ready
// for [Store.Open], and can be opened again after it is closed.
type Snapshot struct {
	reader rcu.Reader
	seq    uint64
}

// Open starts snap at the later of the visible sequence and atLeast, which
// must not exceed [Store.Last].
func (s *Store[V]) Open(snap *Snapshot, atLeast uint64) {
	snap.seq = s.snapshots.Enter(&snap.reader, atLeast)
}

// Seq returns the newest commit that the snapshot sees.
func (snap *Snapshot) Seq() uint64 { return snap.seq }

// Close lets the snapshot's versions go. It does nothing if it is not open.
func (snap *Snapshot) Close() { snap.reader.Exit() }

// Last returns the newest commit whose section has ended.
func (s *Store[V]) Last() uint64 { return s.last.Load() }

// Visible returns the sequence at which new snapshots start.
func (s *Store[V]) Visible() uint64 { return s.snapshots.Current() }

// InUse returns the visible sequence, and in order the earlier ones that open snapshots
// read at. No snapshot that is yet to come will read at any other earlier one.
func (s *Store[V]) InUse() (visible uint64, earlier []uint64) { return s.snapshots.InUse() }

// Reveal shows the commits up to seq to new snapshots. They must be wholly
// linked. Callers order themselves.
func (s *Store[V]) Reveal(seq uint64) { s.snapshots.Advance(seq) }

// BeginCommit enters the commit section and returns the commit's sequence.
func (s *Store[V]) BeginCommit() uint64 {
	s.commitMu.Lock()
	return s.last.Load() + 1
}

// Link makes v the newest version of row, in the commit that has begun. The
// row must be detached, or reserved, or have a live newest version.
func (s *Store[V]) Link(row *Row[V], v *Version[V]) {
	v.stamp |= (s.last.Load() + 1) << seqShift
	prunable := v.Deleted()
	// The pruner may be taking the head away, having moved it to the base.
	for linked := false; !linked; {
		older := row.head.Load()
		if v.older.Load() != older {
			v.older.Store(older)
		}
		prunable = prunable || older != nil
		linked = row.head.CompareAndSwap(older, v)
	}

	flags := row.flags.Load()
	if flags&reserved != 0 {
		row.flags.And(^reserved)
	}
	if flags&detached == 0 {
		s.noteChanged(row)
	}
	if flags&queued == 0 && (prunable || flags&copied != 0) && row.markQueued() {
		s.superseded = append(s.superseded, row)
		if len(s.superseded) == 1 {
			s.pruner.wake()
		}
	}
}

// Put is [Store.Link] for a bare value.
func (s *Store[V]) Put(row *Row[V], value V) {
	var v *Version[V]
	if last := len(s.unused) - 1; last >= 0 {
		v, s.unused[last], s.unused = s.unused[last], nil, s.unused[:last]
	} else {
		v = new(Version[V])
	}
	v.stamp, v.Value = reusable, value
	if row.flags.Load()&copied == 0 {
		row.flags.Or(copied)
	}
	s.Link(row, v)
}

// EndCommit leaves the commit section, with seq as the last commit. To leave
// without committing, link nothing and pass [Store.Last].
func (s *Store[V]) EndCommit(seq uint64) {
	s.last.Store(seq)
	s.commitMu.Unlock()
}

// Load sets a row, or with a deletion removes it, leaving no history. It is
// for filling the store before anything else uses it. It copies key.
func (s *Store[V]) Load(space byte, key string, v *Version[V]) {
	var none V
	row := s.rowToLoad(space, key)
	row.baseStamp, row.whole().baseValue = noVersion, none
	row.head.Store(v)
	if v.Deleted() {
		s.removeIfDead(row, v)
	}
}

// LoadValue is [Store.Load] for a bare value.
func (s *Store[V]) LoadValue(space byte, key string, value V) {
	row := s.rowToLoad(space, key)
	row.baseStamp, row.whole().baseValue = 0, value
	if row.flags.Load()&copied == 0 || row.head.Load() != nil {
		row.flags.Or(copied)
		row.head.Store(nil)
	}
}

func (s *Store[V]) rowToLoad(space byte, key string) *Row[V] {
	row := s.Find(space, key)
	if row == nil {
		row = s.Reserve(space, key)
	}
	if row.flags.Load()&reserved != 0 {
		row.flags.And(^reserved)
	}
	s.noteChanged(row)
	return row
}

// Resume ends loading, and numbers commits from seq+1.
func (s *Store[V]) Resume(seq uint64) {
	s.last.Store(seq)
	s.Reveal(seq)
}
