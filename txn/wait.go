package txn

import (
	"context"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
	"github.com/txkv/txkv/txn/internal/waiters"
)

// Comparison is how [Tx.Await] compares a key with its target.
type Comparison uint8

// The comparisons, with the key on the left.
const (
	Equal Comparison = iota + 1
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
)

// condition is what a waiter wants of a key.
type condition struct {
	op     Comparison
	target tally.Sum
	// kind, if not KindNone, asks instead for a collection, which is never empty.
	kind Kind
	// consumes is whether a waiter's success uses the value up, as a transfer's
	// does. Such waiters are woken one at a time, and also by the key's removal.
	consumes bool
}

func (c condition) holds(n int64) bool {
	switch order := tally.Widen(n).Compare(c.target); c.op {
	case Equal:
		return order == 0
	case NotEqual:
		return order != 0
	case Less:
		return order < 0
	case LessOrEqual:
		return order <= 0
	case Greater:
		return order > 0
	default:
		return order >= 0
	}
}

// settledBy reports whether v gives the waiter an answer, if only an error.
func (c condition) settledBy(v *version) bool {
	switch gone := v.Deleted(); {
	case c.kind != KindNone:
		return !gone && kindOf(v.Value) == c.kind
	case gone:
		return c.consumes || c.holds(0)
	}
	n, ok := v.Value.Int()
	return !ok || c.holds(n)
}

// ranked returns c as the queue of waiters wants it.
func (c condition) ranked(settledBy func(*version) bool) *waiters.Condition {
	ranked := &waiters.Condition{SettledBy: settledBy, Consumes: c.consumes}
	ranked.Family.ID = uint16(c.kind)<<8 | uint16(c.op)
	switch c.op {
	case Equal, NotEqual:
		ranked.Family.Exact = c.op == Equal
		ranked.Family.Value, _ = c.target.Narrow()
	case Less, LessOrEqual:
		ranked.Rank = tally.Sum{}.Minus(c.target)
	case Greater, GreaterOrEqual:
		ranked.Rank = c.target
	}
	return ranked
}

// Retry rolls the transaction back and has [DB.Update] run it again once
// something that it has read changes. Return its error from the function.
// While it waits, it holds no locks and does not poll.
//
// The timeout counts from the first wait of this call of Update. When it is
// over the function is run once more, and Retry then returns [ErrTimeout]. So
// it does in a transaction from Begin, and inside [Tx.Try].
func (tx *Tx) Retry(timeout time.Duration) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	switch {
	case t.opts.ReadOnly:
		return message.Errorf(ErrReadOnly, "a read-only transaction does not track its reads, and cannot retry")
	case t.owner.Count() == 0:
		return message.Errorf(ErrInvalid, "the transaction has read nothing, so no change could wake it")
	case !t.mayWait(timeout):
		return ErrTimeout
	}
	return t.startWaiting(t.heldInterests(), timeout)
}

// Await returns the integer at key, which is zero if absent, and whether it
// compares with target as asked. If it does not, Await first waits for that as
// [Tx.Retry] does, but in a View too. A View misses no value, however brief.
func (tx *Tx) Await(key string, op Comparison, target int64, timeout time.Duration) (n int64, met bool, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, false, err
	}
	defer t.leave(&err)
	if op < Equal || op > GreaterOrEqual {
		return 0, false, message.Errorf(ErrInvalid, "there is no comparison %d", op)
	}
	alone := t.steps == 0
	var s slot
	if err := t.open(&s, tx.key(key), lockmgr.Shared); err != nil {
		return 0, false, err
	}
	if n, err = s.int(); err != nil {
		return 0, false, err
	}
	c := condition{op: op, target: tally.Widen(target)}
	if c.holds(n) || !t.mayWait(timeout) {
		return n, c.holds(n), nil
	}
	return 0, false, t.waitFor([]slot{s}, c, timeout, alone)
}

// AwaitMembers returns the index of the first of keys that holds a collection of
// that kind, for the caller to take from. If none does, it waits as [Tx.Retry]
// does, and returns -1 if its time runs out. Those who wait on one key get their
// turns oldest first. A key of another kind is an error only before any wait.
func (tx *Tx) AwaitMembers(k Kind, timeout time.Duration, keys ...string) (index int, err error) {
	t, err := tx.enter()
	if err != nil {
		return -1, err
	}
	defer t.leave(&err)
	if k < KindHash || k > KindSortedSet || len(keys) == 0 {
		return -1, message.Errorf(ErrInvalid, "waiting for members needs a kind of collection, and a key")
	}
	alone, mayWait := t.steps == 0, t.mayWait(timeout)
	var tried []slot
	for i, key := range keys {
		var s slot
		if err := t.open(&s, tx.key(key), lockmgr.Exclusive); err != nil {
			return -1, err
		}
		if err := s.expect(k); err != nil && (t.rerun.waiter == nil || timeout <= 0) {
			return -1, err
		}
		if s.exists && kindOf(s.value) == k && (!mayWait || !t.dueToAnother(&s)) {
			return i, nil
		}
		tried = append(tried, s)
	}
	if !mayWait {
		return -1, nil
	}
	return -1, t.waitFor(tried, condition{kind: k, consumes: true}, timeout, alone)
}

func (t *transaction) mayWait(timeout time.Duration) bool {
	t.balked = t.balked || timeout > 0
	if timeout <= 0 || t.control == manual || t.tries > 0 {
		return false
	}
	w := t.rerun.waiter
	return w == nil || !w.unblocked && time.Since(w.since) < timeout
}

// waitFor ends the attempt, to be rerun when one of slots might meet c or any of
// also has changed. Unless the operation was alone in the transaction, what came
// before it might go another way too, so any change to what it holds wakes it,
// and that includes the slots.
func (t *transaction) waitFor(slots []slot, c condition, timeout time.Duration, alone bool, also ...name) error {
	var interests []*waiters.Interest
	if alone {
		for _, n := range also {
			interests = append(interests, &waiters.Interest{Name: n.Clone()})
		}
	} else {
		interests = t.heldInterests()
	}
	for _, s := range slots {
		// A condition on the transaction's own write says nothing about the row.
		if s.place < 0 {
			n := s.name.Clone()
			wanted := c.ranked(func(v *version) bool {
				if t.db.clock.Newest().HasExpired(n, v) {
					v = nil
				}
				return c.settledBy(v)
			})
			interests = append(interests, &waiters.Interest{Name: n, Condition: wanted})
		}
	}
	return t.startWaiting(interests, timeout)
}

// heldInterests returns an interest in any change to each thing locked.
func (t *transaction) heldInterests() (interests []*waiters.Interest) {
	for span := range t.owner.Held() {
		if span.IsKey() {
			interests = append(interests, &waiters.Interest{Name: table.NameOfLock(span.Start)})
		} else {
			interests = append(interests, &waiters.Interest{Span: &span})
		}
	}
	return interests
}

// startWaiting registers before it releases the locks, so that no change can
// fall between the transaction's reads and its wait.
func (t *transaction) startWaiting(interests []*waiters.Interest, timeout time.Duration) error {
	w := t.rerun.waiter
	if w == nil {
		w = &waiter{Waiter: t.db.waiters.NewWaiter(t.opts.ReadOnly), since: time.Now(), unblock: make(chan error, 1)}
		t.rerun.waiter = w
	}
	w.timeout, w.longestSleep, w.wanted, w.detour = timeout, t.untilAnIDExpires(), true, noDetour
	t.db.waiters.Register(w.Waiter, withNamespaces(interests))
	t.abandonLocked(errWaiting)
	return errWaiting
}

// waiter is a transaction's wait for a change, through all its attempts.
type waiter struct {
	*waiters.Waiter
	since     time.Time
	timeout   time.Duration
	wanted    bool
	unblocked bool
	unblock   chan error
	detour    detour
	lock      claim // the last that it could not take at once
	stalled   bool  // whether it is in that lock's queue
	// longestSleep is for an id that it has read, whose expiry no commit announces.
	longestSleep time.Duration
}

// place returns nil for a transaction that has not waited.
func (w *waiter) place() *waiters.Waiter {
	if w == nil {
		return nil
	}
	return w.Waiter
}

// pending reports whether the last attempt ended in order to wait.
func (w *waiter) pending() bool { return w != nil && w.wanted }

// sleep returns when there is reason to try again, which the next attempt will
// find out for itself. It returns an error only from [backstageSession.Unblock].
func (w *waiter) sleep(ctx context.Context, t *transaction) error {
	w.wanted = false
	if w.detour == onDetour {
		w.detour = detourTaken
		return nil
	}
	t.session.asleep.Store(w)
	t.db.counts.sleepers.Add(1)
	defer t.db.counts.sleepers.Add(-1)
	defer func(start time.Time) { t.session.slept += time.Since(start) }(time.Now())
	if onWait := t.session.onWait; onWait != nil {
		onWait()
	}
	var expired <-chan time.Time
	if w.timeout != Forever || w.longestSleep != Forever {
		timer := time.NewTimer(min(w.timeout-time.Since(w.since), w.longestSleep))
		defer timer.Stop()
		expired = timer.C
	}
	select {
	case <-w.Woken():
		t.db.counts.wakeups.Add(1)
	case <-expired:
	case <-ctx.Done():
	case <-t.db.closing:
	case cause := <-w.unblock:
		w.unblocked = true
		return cause
	}
	if t.session.asleep.Swap(nil) == nil {
		w.unblocked = true
		return <-w.unblock
	}
	return nil
}

// Unblock ends the session's wait for a change, and reports whether there was
// one. With a nil cause it is as if its time had run out, and otherwise its Run
// returns the cause. Any goroutine may call it.
func (s backstageSession) Unblock(cause error) bool {
	w := s.asleep.Swap(nil)
	if w != nil {
		w.unblock <- cause
	}
	return w != nil
}

// TakeSlept returns how long the session has waited for changes since the last call.
func (s backstageSession) TakeSlept() (slept time.Duration) {
	slept, s.slept = s.slept, 0
	return slept
}

// adoptSnapshot takes over the snapshot at which an awaited condition held.
func (t *transaction) adoptSnapshot() bool {
	w := t.rerun.waiter
	if w == nil {
		return false
	}
	snap, at := t.db.waiters.TakeSnapshot(w.Waiter, t.snap)
	if snap != nil {
		t.snap, t.started, t.moment = snap, at, t.db.clock.At(snap)
	}
	return snap != nil
}
