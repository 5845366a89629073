// Package mvcc keeps rows as chains of versions, so that a reader can see the
// store as it stood at one commit without taking a lock.
//
// Invariants:
//
//  1. Commits are numbered in the order of their commit sections, and a chain
//     runs from its newest version to its oldest.
//  2. A row is in both indexes before it has a version, and leaves them only
//     when every snapshot, open or yet to come, sees it as absent.
//  3. Pruning unlinks only versions that no such snapshot sees. It never
//     alters a version that it unlinks, so a reader standing on one goes on.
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
	superseded []*Row[V] // rows for the pruner to look at
	changed    []*Row[V] // rows written since TakeChanged
	generation uint32    // marks the rows in changed; zero if none are tracked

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
	older := row.head.Load()
	v.stamp |= (s.last.Load() + 1) << 1
	v.older.Store(older)
	row.head.Store(v)

	flags := row.flags.Load()
	if flags&reserved != 0 {
		row.flags.And(^reserved)
	}
	if flags&detached == 0 {
		s.noteChange(row)
	}
	if flags&queued == 0 && (older != nil || v.Deleted()) && row.markQueued() {
		s.superseded = append(s.superseded, row)
		if len(s.superseded) == 1 {
			s.pruner.wake()
		}
	}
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
	row := s.Reserve(space, key)
	row.flags.And(^reserved)
	row.head.Store(v)
	s.noteChange(row)
	if v.Deleted() {
		s.removeIfDead(row, v)
	}
}

// Resume ends loading, and numbers commits from seq+1.
func (s *Store[V]) Resume(seq uint64) {
	s.last.Store(seq)
	s.Reveal(seq)
}

// TrackChanges starts listing the rows that are loaded or linked from now on.
// Call it before the first commit.
func (s *Store[V]) TrackChanges() { s.generation = 1 }

func (s *Store[V]) noteChange(row *Row[V]) {
	if row.generation != s.generation {
		row.generation = s.generation
		s.changed = append(s.changed, row)
	}
}

// TakeChanged returns the rows that changed since it was last called, and
// opens snap at the last of those changes. A name that was removed and written
// again is listed once for each life, in order.
func (s *Store[V]) TakeChanged(snap *Snapshot) []*Row[V] {
	s.commitMu.Lock()
	defer s.commitMu.Unlock()
	s.Open(snap, s.last.Load())
	rows := s.changed
	s.changed = nil
	if s.generation != 0 {
		s.generation = max(s.generation+1, 1) // skips zero when it wraps
	}
	return rows
}
