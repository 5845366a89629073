package txn

import (
	"slices"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/mvcc"
)

// Watch starts to look out for a change to key, for [backstageTx.WatchedChanged] to
// report. It takes no lock.
func (s backstageSession) Watch(key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	ws, n := &s.tx.db.waiters, name{spaceOf(s.database, kindKey), key}
	ws.mu.Lock()
	defer ws.mu.Unlock()
	if slices.ContainsFunc(ws.byKey[n], func(in *interest) bool { return in.waiter == &s.watch }) {
		return nil
	}
	in := &interest{name: n.clone()}
	ws.addLocked(&s.watch, in)

	// Later commits will signal the watch. The last one before it may not be
	// durable yet, and a read that missed it would base an update on stale data.
	var snap mvcc.Snapshot
	ws.store.Open(&snap, ws.store.Last())
	defer snap.Close()
	v := ws.find(n).At(&snap)
	s.readSeq = max(s.readSeq, v.Seq())
	in.absent = v.Deleted()
	if l := leaseOf(v); l != nil {
		in.absent = l.endedBy(time.Now(), snap.Seq())
		s.readSeq = max(s.readSeq, min(l.claimedSeq.Load(), snap.Seq()))
	}
	return nil
}

// Unwatch forgets every watched key.
func (s backstageSession) Unwatch() {
	if len(s.watch.interests) > 0 {
		s.tx.db.waiters.leave(&s.watch)
	}
}

// WatchedChanged locks the keys that the session watches, and reports whether
// any has been written or has expired since [backstageSession.Watch].
func (tx backstageTx) WatchedChanged() (changed bool, err error) {
	t, err := tx.enter()
	if err != nil {
		return false, err
	}
	defer t.leave(&err)
	w := &t.session.watch
	if len(w.interests) == 0 || t.watchSignalled() {
		return len(w.interests) > 0, nil
	}
	if t.opts.ReadOnly {
		return false, ErrReadOnly
	}
	for _, in := range w.interests {
		var s slot
		if err := t.open(&s, in.name, lockmgr.Shared); err != nil {
			return false, err
		}
		changed = changed || s.place < 0 && s.exists == in.absent
	}
	return t.watchSignalled() || changed, nil
}

func (t *transaction) watchSignalled() bool {
	t.db.waiters.mu.Lock()
	defer t.db.waiters.mu.Unlock()
	w := &t.session.watch
	if w.signalled {
		t.observe(w.seq)
	}
	return w.signalled
}
