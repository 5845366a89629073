package txn

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
)

// LockOptions says how to lock. The zero value is exclusive, with the
// transaction's timeout.
type LockOptions struct {
	// Shared admits other readers.
	Shared bool
	// Timeout, if not zero, bounds each wait. It may be [NoWait] or [Forever].
	Timeout time.Duration
}

func (o LockOptions) mode() lockmgr.Mode {
	if o.Shared {
		return lockmgr.Shared
	}
	return lockmgr.Exclusive
}

// lockWait is what others may know of a transaction whose goroutine is inside
// the lock manager.
type lockWait struct {
	waiting bool
	held    int
	killed  error
}

// Lock locks keys, present or not, until the transaction ends. It takes them in
// sorted order, so transactions that start with it cannot deadlock over them.
// Reads and writes take their own locks as they go.
func (tx *Tx) Lock(opts LockOptions, keys ...string) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if !slices.IsSorted(keys) {
		var few [4]string
		keys = append(few[:0], keys...)
		slices.Sort(keys)
	}
	for _, key := range keys {
		if err := t.lockKey(tx.key(key), opts.mode(), cmp.Or(opts.Timeout, t.opts.LockTimeout)); err != nil {
			return err
		}
	}
	return nil
}

// LockRange locks every key in r, present or future, until the transaction ends.
func (tx *Tx) LockRange(opts LockOptions, r Range) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	return t.lockRange(tx.keys(), r, opts.mode(), cmp.Or(opts.Timeout, t.opts.LockTimeout))
}

func (t *transaction) lockKey(n name, mode lockmgr.Mode, timeout time.Duration) error {
	if t.opts.ReadOnly {
		return ErrReadOnly
	}
	if err := checkKey(n.Key); err != nil {
		return err
	}
	t.scratch = append(append(t.scratch[:0], byte(n.Space)), n.Key...)
	if t.owner.TryLock(t.scratch, mode) {
		return nil
	}
	if t.following {
		return errAlone
	}
	if t.rerun.waiter != nil {
		end := string(t.scratch) + "\x00"
		return t.lockAfterWait(lockmgr.Span{Start: end[:len(end)-1], End: end}, mode, timeout)
	}
	t.beginWait()
	return t.endWait(t.owner.Lock(t.ctx, t.scratch, mode, managerTimeout(timeout)))
}

func (t *transaction) lockRange(s space, r Range, mode lockmgr.Mode, timeout time.Duration) error {
	if t.opts.ReadOnly {
		return ErrReadOnly
	}
	if err := r.check(); err != nil {
		return err
	}
	return t.lockSpan(s.LockSpan(r.Start, r.End), mode, timeout)
}

// check allows the extra byte that makes a bound exclude or include a key.
func (r Range) check() error {
	return cmp.Or(checkKey(strings.TrimSuffix(r.Start, "\x00")), checkKey(strings.TrimSuffix(r.End, "\x00")))
}

func (t *transaction) lockSpan(span lockmgr.Span, mode lockmgr.Mode, timeout time.Duration) error {
	if span.IsKey() {
		return t.lockKey(table.NameOfLock(span.Start), mode, timeout)
	}
	if t.following {
		return errAlone
	}
	if t.rerun.waiter != nil {
		return t.lockAfterWait(span, mode, timeout)
	}
	return t.queueFor(span, mode, timeout)
}

func (t *transaction) queueFor(span lockmgr.Span, mode lockmgr.Mode, timeout time.Duration) error {
	t.beginWait()
	if span.IsKey() {
		return t.endWait(t.owner.Lock(t.ctx, []byte(span.Start), mode, managerTimeout(timeout)))
	}
	return t.endWait(t.owner.LockRange(t.ctx, span, mode, managerTimeout(timeout)))
}

func managerTimeout(timeout time.Duration) time.Duration {
	if timeout == Forever {
		return 0
	}
	return timeout
}

func (t *transaction) beginWait() {
	t.startTime()
	t.lock = lockWait{waiting: true, held: t.owner.Count()}
	t.mu.Unlock()
}

// endWait takes the lock manager's answer. Only a timeout leaves the
// transaction anything to revive.
func (t *transaction) endWait(err error) error {
	t.mu.Lock()
	err = cmp.Or(t.lock.killed, err)
	t.lock = lockWait{}
	if err == nil && t.db.closed.Load() {
		// Close fails transactions one by one, and may have freed this lock in doing so.
		err = ErrClosed
	}
	if err == nil {
		return nil
	}
	if timeout, ok := errors.AsType[*lockmgr.Timeout](err); ok {
		t.db.counts.lockTimeouts.Add(1)
		return message.Errorf(ErrLockTimeout, "%v %s; try again later", targetOf(timeout.Wait.Span), describeBlockers(timeout))
	}
	if d, ok := errors.AsType[*lockmgr.Deadlock](err); ok {
		t.noteDefeat(d)
		err = message.Errorf(ErrDeadlock, "transaction %d was rolled back to end a deadlock (%s); run it again", t.id(), describeCycle(d.Cycle))
	}
	t.abandonLocked(err)
	return err
}

// listed is how many transactions or keys a message names.
const listed = 8

// describeBlockers allows for a blocker that let go before the holder was looked up.
func describeBlockers(timeout *lockmgr.Timeout) string {
	switch ids, holder := timeout.Wait.BlockedBy, timeout.Holder; {
	case len(ids) == 0:
		return "is held by another transaction"
	case holder == 0:
		return fmt.Sprintf("is blocked by transaction %d, which held it or is ahead in its queue", ids[0])
	case holder != ids[0]:
		return fmt.Sprintf("is held by transaction %d, and transaction %d held it or is ahead in its queue", holder, ids[0])
	case len(ids) == 1:
		return fmt.Sprintf("is held by transaction %d", holder)
	default:
		return fmt.Sprintf("is held by transaction %d, and %d more hold it or are ahead in its queue", holder, len(ids)-1)
	}
}

func describeCycle(cycle []lockmgr.Wait) string {
	var steps []string
	for _, w := range cycle[:min(len(cycle), listed)] {
		steps = append(steps, fmt.Sprintf("%d waits for %d on %v", w.Owner.ID, w.BlockedBy[0], targetOf(w.Span)))
	}
	if len(cycle) > listed {
		steps = append(steps, fmt.Sprintf("and %d more", len(cycle)-listed))
	}
	return strings.Join(steps, ", ")
}
