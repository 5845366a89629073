package txn

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
)

// waiters knows who cares about a change to which key: transactions that wait
// for a condition, and sessions that watch keys.
//
// A commit notifies them after it is linked and before its locks go. Of the
// consuming waiters that a key's value would satisfy, the oldest has been
// signalled; when it leaves, the turn passes to the next.
type waiters struct {
	store *mvcc.Store[value]
	count atomic.Int64 // of interests; while it is zero, a commit does no more here

	mu       sync.Mutex
	byKey    map[name][]*interest // the oldest waiter's first
	spans    []*interest
	lastBorn uint64
}

// waiter is a transaction that waits, or the watch of a session.
type waiter struct {
	// These belong to the waiter's goroutine.
	since     time.Time
	timeout   time.Duration
	wanted    bool
	unblocked bool

	born    uint64
	wake    chan struct{} // nil for a watch
	unblock chan error

	// These belong to the mutex of waiters.
	interests []*interest
	signalled bool
	seq       uint64         // of the commit that signalled it
	snap      *mvcc.Snapshot // a View's; opened when it is signalled
	pinned    bool           // whether snap is open
	pinnedAt  time.Time      // the time by which snap judges deadlines
}

// interest is in one key, or else in a span of lock names.
type interest struct {
	waiter    *waiter
	name      name
	span      *lockmgr.Span
	condition *condition // nil if any change will do
	absent    bool       // a watched key had no value, so its removal is no change
}

func (ws *waiters) init(store *mvcc.Store[value]) {
	ws.store, ws.byKey = store, make(map[name][]*interest)
}

func (ws *waiters) newWaiter(view bool) *waiter {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.lastBorn++
	w := &waiter{since: time.Now(), born: ws.lastBorn, wake: make(chan struct{}, 1), unblock: make(chan error, 1)}
	if view {
		w.snap = new(mvcc.Snapshot)
	}
	return w
}

// register replaces w's interests.
func (ws *waiters) register(w *waiter, interests []*interest) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	old := ws.withdrawLocked(w)
	for _, in := range interests {
		ws.addLocked(w, in)
	}
	ws.passTurnsLocked(old)
	ws.passTurnsLocked(interests)
	if w.snap == nil {
		return
	}
	// A View holds no lock, so the commit that it wants may have come already.
	for _, in := range interests {
		ws.store.Open(w.snap, ws.store.Last())
		if w.pinned = in.condition.settledBy(ws.find(in.name).At(w.snap)); w.pinned {
			ws.signalLocked(w, 0)
			return
		}
		w.snap.Close()
	}
}

// leave removes w's interests.
func (ws *waiters) leave(w *waiter) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	ws.passTurnsLocked(ws.withdrawLocked(w))
}

// interestsOf returns w's interests, which do not change once they are registered.
func (ws *waiters) interestsOf(w *waiter) []*interest {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	return w.interests
}

func (ws *waiters) find(n name) *row { return ws.store.Find(byte(n.space), n.key) }

func (ws *waiters) addLocked(w *waiter, in *interest) {
	in.waiter = w
	w.interests = append(w.interests, in)
	ws.count.Add(1)
	if in.span != nil {
		ws.spans = append(ws.spans, in)
		return
	}
	list := ws.byKey[in.name]
	i, _ := slices.BinarySearchFunc(list, w.born, func(other *interest, born uint64) int {
		return cmp.Compare(other.waiter.born, born)
	})
	ws.byKey[in.name] = slices.Insert(list, i, in)
}

// withdrawLocked returns w to having no interests and no signal.
func (ws *waiters) withdrawLocked(w *waiter) (old []*interest) {
	for _, in := range w.interests {
		is := func(other *interest) bool { return other == in }
		if in.span != nil {
			ws.spans = slices.DeleteFunc(ws.spans, is)
		} else if list := slices.DeleteFunc(ws.byKey[in.name], is); len(list) > 0 {
			ws.byKey[in.name] = list
		} else {
			delete(ws.byKey, in.name)
		}
	}
	ws.count.Add(-int64(len(w.interests)))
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

func (ws *waiters) signalLocked(w *waiter, seq uint64) {
	if w.signalled {
		return
	}
	w.signalled, w.seq = true, seq
	if w.snap != nil {
		if !w.pinned {
			// The key is still locked by its writer, so this snapshot has its value.
			ws.store.Open(w.snap, seq)
		}
		w.pinned, w.pinnedAt = true, time.Now()
	}
	if w.wake != nil {
		w.wake <- struct{}{}
	}
}

// nextInLineLocked returns the oldest consuming waiter that v would satisfy.
func (ws *waiters) nextInLineLocked(n name, v *version) *waiter {
	for _, in := range ws.byKey[n] {
		if c := in.condition; c != nil && c.consumes && c.settledBy(v) {
			return in.waiter
		}
	}
	return nil
}

func (ws *waiters) passTurnsLocked(interests []*interest) {
	for _, in := range interests {
		if in.condition != nil && in.condition.consumes {
			if next := ws.nextInLineLocked(in.name, ws.find(in.name).Newest()); next != nil {
				ws.signalLocked(next, 0)
			}
		}
	}
}

// ahead reports whether a locked key's value is due to a waiter older than w,
// which is nil if it has not waited yet.
func (ws *waiters) ahead(w *waiter, n name) bool {
	if ws.count.Load() == 0 {
		return false
	}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	next := ws.nextInLineLocked(n, ws.find(n).Newest())
	return next != nil && (w == nil || next.born < w.born)
}

// notify signals those who care about the writes of commit seq.
func (ws *waiters) notify(b *buffer, seq uint64) {
	if ws.count.Load() == 0 {
		return
	}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for i := range b.writes {
		w := &b.writes[i]
		ws.notifyKeyLocked(w, seq)
		for _, in := range ws.spans {
			if lock := w.name.lockName(); in.span.Start <= lock && lock < in.span.End {
				ws.signalLocked(in.waiter, seq)
			}
		}
		if w.name.space.kind() == kindLedger {
			ws.notifyFloorLocked(w.name, seq)
		}
	}
}

func (ws *waiters) notifyKeyLocked(w *write, seq uint64) {
	turnGiven := false
	for _, in := range ws.byKey[w.name] {
		switch c := in.condition; {
		case c == nil:
			if !in.absent || !w.deleted || w.fleeting {
				ws.signalLocked(in.waiter, seq)
			}
		case c.consumes && turnGiven:
		case c.settledBy(w.version):
			ws.signalLocked(in.waiter, seq)
			turnGiven = turnGiven || c.consumes
		}
	}
}

// notifyLapse signals those who await the absence of a key that has expired but
// has not been removed, since the removal may come late or never.
func (ws *waiters) notifyLapse(n name) {
	if ws.count.Load() == 0 {
		return
	}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	for _, in := range ws.byKey[n] {
		if c := in.condition; c != nil && !c.consumes && c.holds(0) {
			ws.signalLocked(in.waiter, ws.store.Last())
		}
	}
}

// notifyFloorLocked wakes the transactions that wait on a key in a ledger that
// has come or gone, since the key's floor has changed with it.
func (ws *waiters) notifyFloorLocked(ledger name, seq uint64) {
	keys, within := ledger.space.sibling(kindKey), Prefix(ledger.key)
	span := keys.lockSpan(within)
	for _, in := range ws.spans {
		if in.span.Start < span.End && span.Start < in.span.End {
			ws.signalLocked(in.waiter, seq)
		}
	}
	for n, list := range ws.byKey {
		if n.space != keys || !within.contains(n.key) {
			continue
		}
		for _, in := range list {
			if w := in.waiter; w.wake != nil && w.snap == nil {
				ws.signalLocked(w, seq)
			}
		}
	}
}
