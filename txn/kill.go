package txn

import (
	"context"
	"time"

	"github.com/txkv/txkv/txn/internal/message"
)

// idleTimer is what fails a manual transaction that its user has left.
type idleTimer struct {
	// used is the transaction's age at the end of its last operation. An age takes
	// one reading of the clock, and a time takes two.
	used time.Duration
	// timer outlives a transaction, since most end long before it would fire.
	timer       *time.Timer
	armed       bool
	stopContext func() bool
}

// Kill fails the transaction with that id and frees its locks at once. It
// reports whether there was such a transaction with anything left to lose, which
// includes one that is waiting for a change.
func (db *DB) Kill(id uint64) bool {
	cause := message.Errorf(ErrAborted, "transaction %d was killed", id)
	for _, s := range db.sessions.all() {
		t := &s.tx
		t.mu.Lock()
		killed := id != 0 && t.identity.ID == id && (t.killLocked(cause) || backstageSession{s}.Unblock(cause))
		t.mu.Unlock()
		if killed {
			return true
		}
	}
	return false
}

// killLocked fails the transaction from another goroutine.
func (t *transaction) killLocked(cause error) bool {
	switch {
	case t.handle == nil || t.failure != nil && len(t.savepoints) == 0 || t.lock.killed != nil:
		return false
	case t.lock.waiting:
		// Its own goroutine is using the lock owner, and must do the rest.
		t.lock.killed = cause
		t.owner.Interrupt(cause)
	default:
		t.abandonLocked(cause)
	}
	return true
}

// superviseLocked arranges for a manual transaction to fail if its context is
// cancelled or it sits idle. A snapshot holds nobody up, and may sit.
func (t *transaction) superviseLocked() {
	if ctx, tx := t.ctx, t.handle; ctx.Done() != nil {
		t.idle.stopContext = context.AfterFunc(ctx, func() {
			t.mu.Lock()
			defer t.mu.Unlock()
			if t.handle == tx {
				t.killLocked(context.Cause(ctx))
			}
		})
	}
	t.idle.used = 0
	if limit := t.db.limits.Load().idleTimeout; !t.idle.armed && !t.opts.ReadOnly && limit != Forever {
		t.armIdleTimerLocked(limit)
	}
}

func (t *transaction) armIdleTimerLocked(after time.Duration) {
	t.idle.armed = true
	if t.idle.timer == nil {
		t.idle.timer = time.AfterFunc(after, t.checkIdle)
	} else {
		t.idle.timer.Reset(after)
	}
}

func (t *transaction) checkIdle() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.idle.armed = false
	if t.handle == nil || t.control != manual || t.opts.ReadOnly || t.db.closed.Load() {
		return
	}
	limit := t.db.limits.Load().idleTimeout
	switch left := limit - (time.Since(t.started) - t.idle.used); {
	case t.lock.waiting || t.onDisk:
		t.armIdleTimerLocked(limit)
	case left > 0:
		t.armIdleTimerLocked(left)
	default:
		if t.killLocked(message.Errorf(ErrAborted, "transaction %d was idle for over %v", t.id(), limit)) {
			t.db.counts.idleTimeouts.Add(1)
		}
	}
}

func (t *transaction) stopIdleTimerLocked() {
	if t.idle.armed {
		t.idle.timer.Stop()
		t.idle.armed = false
	}
}

func (i *idleTimer) unwatchContext() {
	if i.stopContext != nil {
		i.stopContext()
		i.stopContext = nil
	}
}
