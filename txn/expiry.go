package txn

import (
	"errors"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/receipts"
)

// keptClaims is the most for which a session reuses its map.
const keptClaims = 32

// errOverdue ends an attempt whose snapshot or frozen time is from before a key's expiry.
var errOverdue = errors.New("the transaction will be run again, since a key has expired")

// openSnapshot opens a snapshot that will find no key alive that was overdue when it
// began, unless a transaction keeps that key alive.
//
// A client's command starts on what is durable, and is run again in the rare case
// that it meets such a key. Any other reader must run only once, so it has the clock
// advanced first. That may put it ahead of the disk, and it then waits for only those
// commits that it reads.
func (t *transaction) openSnapshot() {
	db, atLeast := t.db, t.session.readSeq
	if db.deadlines.Used() {
		now := t.now()
		if t.tentative = t.session.reruns && t.control == managed && !t.rerun.catchUp; !t.tentative {
			atLeast = max(atLeast, db.clock.CatchUp(now))
		}
	}
	t.moment = db.clock.Open(t.snap, atLeast)
	t.aheadOfDisk = t.snap.Seq() > t.session.readSeq && t.snap.Seq() > db.store.Visible()
}

// leaveAheadOfDisk ends an operation by making what it read final, as a snapshot's
// reads are. It releases the mutex.
func (t *transaction) leaveAheadOfDisk(err *error) {
	seq := t.observed
	t.session.dependOn(seq)
	t.mu.Unlock()
	if t.session.borrowed {
		if syncErr := t.db.waitDurable(seq); syncErr != nil {
			*err = syncErr
		}
	}
}

// judge reports whether a key is alive, and gives one transaction the same answer
// each time. A read-write transaction holds the named lock on it.
func (t *transaction) judge(key deadlines.Due, lock name) (alive bool, err error) {
	if t.opts.ReadOnly {
		return t.judgeInSnapshot(key)
	}
	for !t.claim(key) {
		if seq, gone := t.db.clock.Expire(key); gone {
			t.observe(seq)
			return false, t.rerunIfAliveWhenFrozen(key.Deadline)
		}
		// The claims are those of other readers, and this waits them out.
		if err := t.lockKey(lock, lockmgr.Exclusive, t.opts.LockTimeout); err != nil {
			return false, err
		}
	}
	return true, nil
}

// rerunIfAliveWhenFrozen is for a key that is gone. Others may have seen that, so the
// transaction cannot have it back, and needs a later instant.
func (t *transaction) rerunIfAliveWhenFrozen(deadline int64) error {
	if t.control == manual || !t.standsStill() || deadline < t.now() {
		return nil
	}
	t.rerun.overdue = true
	t.rerun.overtaken++
	t.abandonLocked(errOverdue)
	return errOverdue
}

func (t *transaction) judgeInSnapshot(key deadlines.Due) (alive bool, err error) {
	if seq, gone := t.moment.Gone(key); gone {
		t.observe(seq)
		return false, nil
	}
	// No tick is owed to a receipt, so a snapshot may remember an id for longer.
	if t.tentative && key.Deadline < t.instant && key.Name.Space != receipts.LogSpace {
		t.rerun.catchUp, t.rerun.overdue = true, true
		t.abandonLocked(errOverdue)
		return false, errOverdue
	}
	return true, nil
}

// claim keeps a locked row alive until the transaction ends, unless it is overdue.
func (t *transaction) claim(key deadlines.Due) bool {
	if _, claimed := t.claims[key]; claimed {
		return true
	}
	if overdue := key.Deadline < t.now() && !t.db.clock.IsHeld(key.Deadline); overdue || !t.db.clock.Claim(key) {
		return false
	}
	if t.claims == nil {
		t.claims = make(map[deadlines.Due]struct{})
	}
	t.claims[key] = struct{}{}
	t.noteDeadline(key.Deadline)
	return true
}

func (t *transaction) releaseClaims() {
	if len(t.claims) == 0 {
		return
	}
	for key := range t.claims {
		t.db.clock.Release(key)
	}
	if len(t.claims) > keptClaims {
		t.claims = nil
	}
	clear(t.claims)
}
