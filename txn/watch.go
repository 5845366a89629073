package txn

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/table"
)

// Watch starts to look out for a change to key, for [backstageTx.WatchedChanged] to
// report. It takes no lock.
func (s backstageSession) Watch(key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	db := s.tx.db
	if db.deadlines.Used() {
		db.clock.CatchUp(db.clock.Now()) // or a key that is overdue would count as changed when it goes
	}
	s.readSeq = max(s.readSeq, db.waiters.Watch(&s.watch, table.SpaceOf(s.database, table.Keys).Name(key), &db.clock))
	return nil
}

// Unwatch forgets every watched key.
func (s backstageSession) Unwatch() {
	if len(s.watch.Watched()) > 0 {
		s.tx.db.waiters.Leave(&s.watch)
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
	watched := t.session.watch.Watched()
	if len(watched) == 0 || t.watchSignalled() {
		return len(watched) > 0, nil
	}
	if t.opts.ReadOnly {
		return false, ErrReadOnly
	}
	for _, in := range watched {
		var s slot
		if err := t.open(&s, in.Name, lockmgr.Shared); err != nil {
			return false, err
		}
		changed = changed || s.place < 0 && s.exists == in.Absent
	}
	return t.watchSignalled() || changed, nil
}

func (t *transaction) watchSignalled() bool {
	seq, signalled := t.db.waiters.Signalled(&t.session.watch)
	if signalled {
		t.observe(seq)
	}
	return signalled
}
