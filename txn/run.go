package txn

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/txkv/txkv/lockmgr"
)

const (
	firstBackoff = 20 * time.Microsecond
	maxDoublings = 8
	// maxRelocks bounds what a rerun locks before it starts.
	maxRelocks = 1024
)

// rerun is what one attempt at a transaction hands to the next.
type rerun struct {
	seniority
	listed bool // whether its name was among the victims
	// lost is whether the attempt was a victim, and locks what it had wanted.
	lost  bool
	locks []claim

	// overdue is whether the attempt met an overdue key, and catchUp whether any did.
	overdue, catchUp bool
	// overtaken counts the frozen attempts that met a key which had expired since they began.
	overtaken int

	waiter *waiter // not nil once an attempt has asked to wait for a change
}

type claim struct {
	span lockmgr.Span
	mode lockmgr.Mode
}

// Run is [DB.Run], but does not wait for the disk. The session reuses its Tx,
// so fn must not keep it.
func (s *Session) Run(ctx context.Context, opts TxOptions, fn func(*Tx) error) error {
	t := &s.tx
	for attempts, defeats := 0, 0; ; attempts++ {
		tx := &s.reused
		if s.borrowed {
			tx = new(Tx) // so that one kept by mistake reports ErrTxDone
		}
		if err := t.begin(ctx, tx, opts, managed); err != nil {
			if attempts > 0 { // or else the state may be an open transaction's
				t.endRun()
			}
			return err
		}
		err := t.attempt(tx, fn)
		switch {
		case t.rerun.lost:
			t.db.counts.reruns.Add(1)
			time.Sleep(rand.N(firstBackoff << min(defeats, maxDoublings)))
			defeats++
		case t.rerun.overdue:
		case t.rerun.waiter.pending():
			if err := t.rerun.waiter.sleep(ctx, t); err != nil {
				t.endRun()
				return err
			}
		default:
			t.endRun()
			return err
		}
	}
}

// attempt runs fn once, and ends the transaction whatever happens.
func (t *transaction) attempt(tx *Tx, fn func(*Tx) error) (err error) {
	returned := false
	defer func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		switch {
		case t.handle != tx: // fn closed the session
			err = cmp.Or(err, ErrTxDone)
		case returned && err == nil:
			err = t.finishLocked()
		default:
			t.endLocked(false)
		}
		if !returned {
			t.endRun()
		}
	}()
	if err = tx.relock(); err == nil {
		err = fn(tx)
	}
	returned = true
	return err
}

// relock takes, in order, what a deadlock's victim had held or wanted.
func (tx *Tx) relock() (err error) {
	locks := tx.t.rerun.locks
	if len(locks) == 0 {
		return nil
	}
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	for _, c := range locks {
		if err := t.lockSpan(c.span, c.mode, t.opts.LockTimeout); err != nil {
			// The list may be longer than what was held at a second defeat.
			t.rerun.locks = locks
			return err
		}
	}
	t.rerun.locks = nil
	return nil
}

func (t *transaction) endRun() {
	if w := t.rerun.waiter; w != nil {
		t.db.waiters.Leave(w.Waiter)
	}
	t.rerun = rerun{}
}

// noteDefeat prepares the rerun of a victim that still holds its locks.
func (t *transaction) noteDefeat(d *lockmgr.Deadlock) {
	r, wanted := &t.rerun, d.Cycle[0]
	r.lost, r.locks = true, nil
	if slices.ContainsFunc(d.Cycle, func(w lockmgr.Wait) bool { return w.Owner.Priority > wanted.Owner.Priority }) {
		r.boost++
	}
	if t.control == manual {
		t.bequeath()
		return
	}
	r.locks = []claim{{wanted.Span, wanted.Mode}}
	upgrading := false
	for span, mode := range t.owner.Held() {
		if len(r.locks) == maxRelocks {
			break
		}
		r.locks = append(r.locks, claim{span, mode})
		upgrading = upgrading || span == wanted.Span
	}
	// A transaction that reads keys and then writes one is likely to write the
	// rest too, and would lose once more for each that it took shared.
	for i := range r.locks {
		if upgrading && r.locks[i].span.IsKey() {
			r.locks[i].mode = lockmgr.Exclusive
		}
	}
	slices.SortFunc(r.locks, func(a, b claim) int {
		return cmp.Or(cmp.Compare(a.span.Start, b.span.Start), cmp.Compare(b.mode, a.mode))
	})
}

// errWaiting ends an attempt that is to be rerun after a change.
var errWaiting = errors.New("the transaction will be run again after a change")

// Waited reports whether this attempt follows a wait, such as that of [Tx.Retry].
func (tx backstageTx) Waited() bool {
	t, err := tx.enter()
	if err != nil {
		return false
	}
	defer t.leave(&err)
	return t.rerun.waiter != nil
}
