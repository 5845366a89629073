// Package waiters knows who cares about a change to which key: transactions that
// wait for a condition, and sessions that watch keys.
//
// A commit notifies them after it is linked and before its locks go. Of the
// consuming waiters that a key's value would satisfy, the oldest has been
// signalled; when it leaves, or stalls on another lock, the turn passes to the next.
package waiters

import (
	"iter"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/reach"
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
)

// Queue is safe for concurrent use once [Queue.Init] has been called.
type Queue struct {
	store *table.Store
	count atomic.Int64 // of interests

	mu       sync.Mutex
	byKey    map[table.Name]*line
	spans    reach.Index[bySpan]
	lastBorn uint64
}

// Waiter is a transaction that waits. The zero value is a session's watch.
type Waiter struct {
	born uint64
	wake chan struct{} // nil for a watch

	// These belong to the queue's mutex.
	interests   []*Interest
	stalledOn   lockmgr.Span
	stalledMode lockmgr.Mode
	signalled   bool
	seq         uint64         // of the commit that signalled it
	snap        *mvcc.Snapshot // a View's; opened when it is signalled
	pinned      bool           // whether snap is open
	pinnedAt    time.Time      // when snap was opened
}

// Woken receives once the waiter has reason to try again.
func (w *Waiter) Woken() <-chan struct{} { return w.wake }

// Interest is in one key, or else in a span of lock names.
type Interest struct {
	Name      table.Name
	Span      *lockmgr.Span
	Condition *Condition // nil if any change will do
	Absent    bool       // a watched key had no value, so its removal is no change

	waiter  *Waiter
	place   int // among the waiter's interests
	stalled bool
}

// Condition is what a waiter wants of a key.
type Condition struct {
	// SettledBy reports whether v gives the waiter an answer, if only an error.
	SettledBy func(v *table.Version) bool
	// Consumes is whether a waiter's success uses the value up, as a transfer's
	// does. Such waiters are woken one at a time.
	Consumes bool
	// Whatever settles a condition settles all of its family that rank no higher.
	Family Family
	Rank   tally.Sum
}

// Family names the conditions that can be ranked against each other.
type Family struct {
	ID uint16
	// Exact says that of all integers only Value settles them. They cannot consume.
	Exact bool
	Value int64
}

// Init makes an empty queue for the rows of store.
func (q *Queue) Init(store *table.Store) {
	q.store, q.byKey = store, make(map[table.Name]*line)
}

// NewWaiter returns the youngest waiter. One for a View gets a snapshot of the
// commit that signals it.
func (q *Queue) NewWaiter(view bool) *Waiter {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.lastBorn++
	w := &Waiter{born: q.lastBorn, wake: make(chan struct{}, 1)}
	if view {
		w.snap = new(mvcc.Snapshot)
	}
	return w
}

// TakeSnapshot trades a closed snapshot for the one at which w's condition held, and
// the time of that. If there is none, it returns nil.
func (q *Queue) TakeSnapshot(w *Waiter, closed *mvcc.Snapshot) (open *mvcc.Snapshot, at time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if w.pinned {
		open, w.snap, w.pinned = w.snap, closed, false
	}
	return open, w.pinnedAt
}

// Register replaces w's interests.
func (q *Queue) Register(w *Waiter, interests []*Interest) {
	q.mu.Lock()
	defer q.mu.Unlock()
	old := q.withdrawLocked(w)
	for _, in := range interests {
		q.addLocked(w, in)
	}
	q.passTurnsLocked(old)
	q.passTurnsLocked(interests)
	if w.snap == nil {
		return
	}
	// A View holds no lock, so the commit that it wants may have come already.
	for _, in := range interests {
		q.store.Open(w.snap, q.store.Last())
		if w.pinned = in.Condition.SettledBy(in.Name.In(q.store).At(w.snap)); w.pinned {
			q.signalLocked(w, 0)
			return
		}
		w.snap.Close()
	}
}

// Leave removes w's interests.
func (q *Queue) Leave(w *Waiter) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.passTurnsLocked(q.withdrawLocked(w))
}

// InterestsOf returns w's interests, which do not change once they are registered.
func (q *Queue) InterestsOf(w *Waiter) []*Interest {
	q.mu.Lock()
	defer q.mu.Unlock()
	return w.interests
}

func (q *Queue) addLocked(w *Waiter, in *Interest) {
	in.waiter, in.place = w, len(w.interests)
	w.interests = append(w.interests, in)
	q.count.Add(1)
	if in.Span != nil {
		q.spans.Insert(bySpan{in})
		return
	}
	l := q.byKey[in.Name]
	if l == nil {
		l = new(line)
		q.byKey[in.Name] = l
	}
	l.add(in)
}

// withdrawLocked returns w to having no interests and no signal.
func (q *Queue) withdrawLocked(w *Waiter) (old []*Interest) {
	for _, in := range w.interests {
		if in.Span != nil {
			q.spans.Delete(bySpan{in})
		} else if l := q.byKey[in.Name]; l.count > 1 {
			l.remove(in)
		} else {
			delete(q.byKey, in.Name)
		}
	}
	q.count.Add(-int64(len(w.interests)))
	select {
	case <-w.wake:
	default:
	}
	if w.pinned {
		w.snap.Close()
	}
	old, w.interests, w.signalled, w.pinned = w.interests, nil, false, false
	return old
}

func (q *Queue) signalLocked(w *Waiter, seq uint64) {
	if w.signalled {
		return
	}
	w.signalled, w.seq = true, seq
	if w.snap != nil {
		if !w.pinned {
			// The key is still locked by its writer, so this snapshot has its value.
			q.store.Open(w.snap, seq)
		}
		w.pinned, w.pinnedAt = true, time.Now()
	}
	if w.wake != nil {
		w.wake <- struct{}{}
	}
}

// Change is one write of a commit.
type Change struct {
	Name    table.Name
	Version *table.Version
	// Transient marks the deletion of a value that the same transaction wrote.
	Transient bool
}

// Empty reports whether nobody waits or watches, so that a commit need not notify.
func (q *Queue) Empty() bool { return q.count.Load() == 0 }

// Concerned reports whether a change to one of the rows might matter to anyone.
func (q *Queue) Concerned(names iter.Seq[table.Name]) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	for n := range names {
		if q.byKey[n] != nil || !q.spans.Empty() || n.Space.Kind() == table.Ledgers {
			return true
		}
	}
	return false
}

// Notify signals those who care about the changes of commit seq.
func (q *Queue) Notify(seq uint64, changes iter.Seq[Change]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for change := range changes {
		q.notifyKeyLocked(change, seq)
		if !q.spans.Empty() {
			lock := change.Name.LockName()
			q.notifySpansLocked(lockmgr.Span{Start: lock, End: lock + "\x00"}, seq)
		}
		if change.Name.Space.Kind() == table.Ledgers {
			q.notifyFloorLocked(change.Name, seq)
		}
	}
}

func (q *Queue) notifyKeyLocked(change Change, seq uint64) {
	l := q.byKey[change.Name]
	if l == nil {
		return
	}
	for in := range l.anyChange.All() {
		if !in.Absent || !change.Version.Deleted() || change.Transient {
			q.signalLocked(in.waiter, seq)
		}
	}
	l.eachObserver(change.Version, func(w *Waiter) { q.signalLocked(w, seq) })
	if next := l.nextInLine(change.Version); next != nil {
		q.signalLocked(next, seq)
	}
}

func (q *Queue) notifySpansLocked(changed lockmgr.Span, seq uint64) {
	for in := range q.spans.Reaching(func(in bySpan) bool { return in.Span.End > changed.Start }) {
		if in.Span.Start >= changed.End {
			break
		}
		q.signalLocked(in.waiter, seq)
	}
}

// NotifyLapse signals those who await the absence of a key that has expired but
// has not been removed, since the removal may come late or never.
func (q *Queue) NotifyLapse(n table.Name) {
	if q.Empty() {
		return
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if l := q.byKey[n]; l != nil {
		l.eachObserver(nil, func(w *Waiter) { q.signalLocked(w, q.store.Last()) })
	}
}

// notifyFloorLocked wakes the transactions that wait on a key in a ledger that
// has come or gone, since the key's floor has changed with it.
func (q *Queue) notifyFloorLocked(ledger table.Name, seq uint64) {
	keys := ledger.Space.Sibling(table.Keys)
	q.notifySpansLocked(keys.LockSpan(ledger.Key, table.PrefixEnd(ledger.Key)), seq)
	for n, l := range q.byKey {
		if n.Space != keys || !strings.HasPrefix(n.Key, ledger.Key) {
			continue
		}
		l.each(func(w *Waiter) {
			if w.wake != nil && w.snap == nil {
				q.signalLocked(w, seq)
			}
		})
	}
}
