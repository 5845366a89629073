package txn

import "errors"

// maxMergedBytes is how much a transaction may have written and still take another.
const maxMergedBytes = 256 << 10

// errAlone is how an operation refuses to wait while it follows others.
var errAlone = errors.New("the operation must run in a transaction of its own")

// Follow runs fn, which would otherwise be the session's next transaction, as part of
// this one, so that they share a commit. It does so only if nobody could tell:
//
//   - fn does not fail, since it must fail alone.
//   - fn does not wait, since that would be with the locks of those before it.
//   - Nobody waits for, or watches, what has been written so far. They are owed that
//     value, which fn might overwrite. One who comes later than this check came later
//     than fn's request too, and may be ordered after the commit.
//
// Otherwise it returns false, and leaves nothing of fn but its locks.
func (tx backstageTx) Follow(fn func(*Tx) error) bool {
	t, err := tx.enter()
	if err != nil {
		return false
	}
	b := &t.buffer
	if t.rerun.waiter != nil || b.bytes+b.memberBytes > maxMergedBytes || !t.db.waiters.Empty() && t.db.waiters.Concerned(b.names) {
		t.mu.Unlock()
		return false
	}
	t.following, t.balked = true, false
	before := b.stages
	t.mu.Unlock()

	err = tx.Try(func() error {
		if err := fn(tx.Tx); err != nil || !t.balked {
			return err
		}
		return errAlone
	})

	t.mu.Lock()
	defer t.mu.Unlock()
	if t.following = false; before > 0 && b.stages > before {
		b.merged++
	}
	return err == nil
}
