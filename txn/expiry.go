package txn

import (
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/table"
)

// snapshotTries bounds the search for a moment with no commit in it.
const snapshotTries = 4

// openSnapshot opens a snapshot and, if any key may expire, notes a time at
// which it was the newest. Judged by another time, it could mix a commit from
// one side of a deadline with a key from the other.
func (t *transaction) openSnapshot() {
	store := t.db.store
	for try := 1; ; try++ {
		store.Open(t.snap, t.session.readSeq)
		if !t.db.deadlines.Used() {
			return
		}
		if t.started = time.Now(); store.Visible() <= t.snap.Seq() || try == snapshotTries {
			return
		}
		t.snap.Close()
	}
}

// judge reports whether r is alive, and gives one transaction the same answer
// each time.
func (t *transaction) judge(r *row, l *table.Lease) (alive bool, err error) {
	if t.opts.ReadOnly && t.startTime().UnixMilli() <= l.Deadline {
		return true, nil
	}
	if _, judged := t.alive[l]; judged {
		return true, nil
	}
	if t.opts.ReadOnly {
		alive = !l.EndedBy(t.startTime(), t.snap.Seq())
	} else {
		alive = time.Now().UnixMilli() <= l.Deadline && l.Claim()
	}
	if alive {
		if t.alive == nil {
			t.alive = make(map[*table.Lease]struct{})
		}
		t.alive[l] = struct{}{}
		return true, nil
	}
	for !t.opts.ReadOnly && !l.Lapse() {
		// The claims are those of other readers, and this waits them out.
		if err := t.lockKey(table.NameOf(r), lockmgr.Exclusive, t.opts.LockTimeout); err != nil {
			return false, err
		}
	}
	t.observe(l.ClaimedSeq())
	return false, nil
}

func (t *transaction) releaseLeases() {
	if len(t.alive) == 0 {
		return
	}
	if !t.opts.ReadOnly {
		for l := range t.alive {
			l.Release(t.observed)
		}
	}
	if len(t.alive) > scannedWrites {
		t.alive = nil
	}
	clear(t.alive)
}
