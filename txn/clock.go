package txn

import (
	"context"
	"math"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
)

// Now returns the time by the store's clock, which judges deadlines. That is the
// system's time, except that it follows no step of over a second backwards, and
// one forwards only after five minutes.
func (db *DB) Now() time.Time { return time.UnixMicro(db.clock.NowMicro()) }

// Now is [DB.Now], to the millisecond. In [DB.View] it stands still.
func (tx *Tx) Now() time.Time {
	t, err := tx.enterEvenIfFailed()
	if err != nil {
		return time.UnixMilli(tx.t.db.clock.Now())
	}
	defer t.mu.Unlock()
	return time.UnixMilli(t.now())
}

// now is in Unix milliseconds.
func (t *transaction) now() int64 {
	switch c := &t.db.clock; {
	case !t.standsStill():
		return c.Now()
	case t.opts.ReadOnly:
		if t.instant == 0 {
			t.instant = c.Now()
		}
		return t.instant
	case t.frozen.Time() != 0:
	case t.rerun.overtaken < maxOvertaken:
		c.Freeze(&t.frozen)
	default:
		c.Hold(&t.frozen)
	}
	return t.frozen.Time()
}

// maxOvertaken is how often a frozen writer is run again because a key expired under
// it. After that it holds the clock, which delays every expiry, so that it cannot starve.
const maxOvertaken = 2

func (t *transaction) standsStill() bool {
	return t.freezes > 0 || t.opts.ReadOnly && t.control == managed
}

// Freeze stops the transaction's time until the matching [backstageTx.Thaw], or its
// end. Pass its keys to [backstageTx.KeepAlive] too, for them to stay as they are now.
// If it meets another key that has expired since, [Session.Run] runs it again.
func (tx backstageTx) Freeze() {
	if t, err := tx.enterEvenIfFailed(); err == nil {
		defer t.mu.Unlock()
		if t.freezes++; t.db.deadlines.Used() {
			t.now()
		}
	}
}

// Thaw undoes one [backstageTx.Freeze].
func (tx backstageTx) Thaw() {
	if t, err := tx.enterEvenIfFailed(); err == nil {
		defer t.mu.Unlock()
		if t.freezes--; !t.standsStill() {
			t.instant = 0
			t.db.clock.Thaw(&t.frozen)
		}
	}
}

// KeepAlive keeps keys from expiring before the transaction ends, as reading them
// would, unless they are overdue. A read-write transaction must have locked them.
func (tx backstageTx) KeepAlive(keys ...string) {
	if !tx.t.db.deadlines.Used() {
		return
	}
	t, err := tx.enter()
	if err != nil {
		return
	}
	defer t.mu.Unlock()
	if t.opts.ReadOnly {
		return
	}
	for _, key := range keys {
		r := tx.key(key).In(t.db.store)
		if deadline := table.Of(r.Newest()).Deadline(); deadline != table.NoDeadline {
			t.claim(deadlines.Due{Deadline: deadline, Name: table.NameOf(r)})
		}
	}
}

// storedDeadline returns a caller's deadline in Unix milliseconds, or the nearest
// that a value can hold.
func (db *DB) storedDeadline(deadline time.Time) int64 {
	// Only a time worked out from time.Now has a monotonic reading, which Round
	// strips. It stands for a lifetime, which must keep its length.
	if deadline != deadline.Round(0) {
		deadline = deadline.Add(db.clock.Ahead())
	}
	switch seconds := deadline.Unix(); {
	case seconds < 0:
		return 1
	case seconds > math.MaxInt64/1000 || deadline.UnixMilli() < 0:
		return math.MaxInt64
	}
	return max(deadline.UnixMilli(), 1)
}

// SyncClock sets the store's clock to the system's, and returns how far it moved.
// Call it when [Stats.ClockAhead] is not zero and the system's clock is right.
//
// Going forwards expires the keys in between. Going back leaves each key and
// transfer id the time that it had left, by locking every database and rewriting
// them in one transaction, which [MaxTxBytes] limits.
func (db *DB) SyncClock(ctx context.Context) (moved time.Duration, err error) {
	err = db.Update(ctx, func(tx *Tx) (err error) {
		moved, err = backstageTx{tx}.SyncClock()
		return err
	})
	return moved, err
}

// SyncClock is [DB.SyncClock], for a transaction that does nothing else.
func (tx backstageTx) SyncClock() (moved time.Duration, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	if t.db.clock.Ahead() <= 0 {
		return t.db.clock.JumpForward(), nil
	}
	for database := range Databases {
		if err := t.lockDatabase(database); err != nil {
			return 0, err
		}
	}
	// Another call may have had the locks first.
	by := max(t.db.clock.Ahead().Milliseconds(), 0)
	var pass deadlines.Pass
	for by > 0 && t.db.deadlines.Overdue(&pass, math.MaxInt64) {
		for _, key := range pass.Batch {
			if err := t.bringForward(key.Name, by); err != nil {
				return 0, err
			}
		}
	}
	t.buffer.setBack = by
	return -time.Duration(by) * time.Millisecond, nil
}

// bringForward makes a row's deadline earlier. If the row has expired it removes it,
// so that setting the clock back does not revive it.
func (t *transaction) bringForward(n name, by int64) error {
	var s slot
	if err := t.open(&s, n, lockmgr.Exclusive); err != nil {
		return err
	}
	if !s.exists {
		s.exists = !s.row.Newest().Deleted()
		return t.remove(&s)
	}
	return t.put(&s, s.value.WithDeadline(max(s.value.Deadline()-by, 1)))
}
