package txn

import (
	"time"

	"github.com/txkv/txkv/lockmgr"
)

// Waiters for funds or members take turns, oldest first. One whose turn has come
// may then have to queue for some other lock, such as its target's, for as long
// as a client keeps a transaction open. Those behind it must not wait for that.
// So it gives up its turn while it queues, and lets go of the key itself.

// detour is how far a waiter has come in queueing for a lock with none held. It
// does so once for each wake-up, or busy locks could keep it from ever finishing.
type detour uint8

const (
	noDetour detour = iota
	onDetour
	detourTaken
)

// dueToAnother reports whether an older waiter has the next turn at s.
func (t *transaction) dueToAnother(s *slot) bool {
	return s.place < 0 && t.db.waiters.Ahead(t.rerun.waiter.place(), s.name, t.blocks)
}

// blocks reports whether the transaction holds a lock that conflicts with a request.
func (t *transaction) blocks(span lockmgr.Span, mode lockmgr.Mode) bool {
	for held, heldMode := range t.owner.Held() {
		if held.Start < span.End && span.Start < held.End && max(mode, heldMode) == lockmgr.Exclusive {
			return true
		}
	}
	return false
}

// lockAfterWait takes a lock for a transaction that has been woken. If that would
// keep others from the key that it waited for, it ends the attempt instead, and
// runs again once the lock has come free. Keeping that lock would take locks out
// of order, and so could deadlock with those who take them in order.
func (t *transaction) lockAfterWait(span lockmgr.Span, mode lockmgr.Mode, timeout time.Duration) error {
	w := t.rerun.waiter
	revivable := t.tries > 0 || len(t.savepoints) > 0
	stepsAside := w.detour == noDetour && timeout > 0 && !revivable && t.holdsAwaitedKey()
	if stepsAside {
		t.releaseLocked()
	}
	w.lock = claim{span, mode}
	err := t.queueFor(span, mode, timeout)
	if w.stalled {
		w.stalled = false
		t.db.waiters.Resume(w.Waiter)
	}
	if !stepsAside {
		return err
	}
	if err == nil {
		w.wanted, w.detour, err = true, onDetour, errWaiting
	}
	t.abandonLocked(err)
	return err
}

func (t *transaction) holdsAwaitedKey() bool {
	awaited := make(map[string]bool)
	for n := range t.rerun.waiter.Consumed {
		awaited[n.LockName()] = true
	}
	for held := range t.owner.Held() {
		if held.IsKey() && awaited[held.Start] {
			return true
		}
	}
	return false
}

// onLockWait is called by the lock manager, on the transaction's own goroutine.
func (t *transaction) onLockWait() {
	if w := t.rerun.waiter; w != nil {
		w.stalled = true
		t.db.waiters.Stall(w.Waiter, w.lock.span, w.lock.mode)
	}
	if onWait := t.session.onWait; onWait != nil {
		onWait()
	}
}
