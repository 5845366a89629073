package txn

import (
	"errors"

	"github.com/txkv/txkv/txn/internal/table"
)

// maxMergedBytes is how much a transaction may have written and still take another.
const maxMergedBytes = 256 << 10

// errAlone is how an operation refuses to wait while it follows others.
var errAlone = errors.New("the operation must run in a transaction of its own")

// Follow runs fn, which would otherwise be the session's next transaction, as part of
// this one, so that they share a commit. It does so only if nobody could tell:
//
//   - Something has been written, or else fn writes nothing and sees no later commit
//     than those before it did. They must not fail with the disk, or wait for it, on its account.
//   - No deadline that the transaction has set or seen has passed, since it would
//     keep that key alive for fn.
//   - fn does not fail, since it must fail alone.
//   - fn does not wait or read the disk, since that would be with the locks of those before it.
//   - Nobody waits for, or watches, what has been written so far. They are owed that
//     value, which fn might overwrite. One who comes later than this check came later
//     than fn's request too, and may be ordered after the commit.
//
// Otherwise it returns false, and leaves nothing of fn but its locks. No collection that
// fn has read may then be used. Calls do not nest.
func (tx backstageTx) Follow(fn func(*Tx) error) bool {
	t, err := tx.enter()
	if err != nil {
		return false
	}
	b := &t.buffer
	if !t.mayBeFollowed() {
		t.mu.Unlock()
		return false
	}
	t.following, t.balked = true, false
	before, observed := b.stages, t.observed
	t.mu.Unlock()

	err = tx.try(func() error {
		if err := fn(tx.Tx); err != nil {
			return err
		} else if t.balked || before == 0 && t.needsDiskBeyond(observed) {
			return errAlone
		}
		return nil
	}, (*buffer).markInPlace)

	t.mu.Lock()
	defer t.mu.Unlock()
	if t.following = false; b.stages > before {
		b.merged++
	} else if err != nil && before == 0 {
		t.observed = observed
	}
	return err == nil
}

func (t *transaction) needsDiskBeyond(seq uint64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.buffer.stages > 0 || t.observed > seq
}

func (t *transaction) mayBeFollowed() bool {
	switch b := &t.buffer; {
	case t.rerun.waiter != nil, b.bytes+b.memberBytes > maxMergedBytes:
		return false
	case t.soonest != table.NoDeadline && t.soonest < t.now():
		return false
	}
	return t.db.waiters.Empty() || !t.db.waiters.Concerned(t.buffer.names)
}

// noteDeadline is told the deadline of each value that the transaction writes or claims.
func (t *transaction) noteDeadline(deadline int64) {
	if deadline != table.NoDeadline && (t.soonest == table.NoDeadline || deadline < t.soonest) {
		t.soonest = deadline
	}
}
