package lockmgr

import (
	"bytes"
	"context"
	"iter"
	"runtime"
	"sync/atomic"
	"time"
)

// NoWait is the timeout that fails a request that cannot be granted at once.
const NoWait time.Duration = -1

const (
	// recentKeys is how many of an owner's latest keys it checks by itself, to
	// answer a repeated request without the table.
	recentKeys = 4
	// keptKeys is the longest list of held keys whose memory is reused.
	keptKeys = 1024

	// A queue hands a lock to a goroutine that is not running, and whoever comes
	// meanwhile must queue too. For locks held a microsecond that convoy never
	// ends, so a request first retries, and then yields to let the queue drain.
	spins  = 20
	yields = 3
)

// Identity says who an owner is, and how it fares in queues and deadlocks.
type Identity struct {
	// ID names the owner in errors and listings.
	ID uint64
	// Born orders owners by age: a larger one is younger.
	Born uint64
	// Priority is zero or more, and higher goes first.
	Priority int
}

// Owner holds locks for one transaction at a time. One goroutine at a time may
// use it, except where a method says otherwise.
type Owner struct {
	m           *Manager
	onWait      func()
	identity    Identity
	held        []heldKey
	spares      spares
	interrupted atomic.Pointer[error]
	timer       *time.Timer

	// These change under the manager's mutex.
	ranges    ranges
	request   request
	followers []*request // those to look at again when it lets go or gives up
	inherited int
	blocker   int    // the place in held of the last key found to block a range
	visited   uint64 // the last search that reached this owner
	cameFrom  *Owner // and from where
}

type heldKey struct {
	entry *entry
	mode  Mode // may miss an upgrade, unless it is among the last recentKeys
}

// NewOwner returns an owner that holds nothing. If onWait is not nil, it is
// called each time a request has joined a queue and is about to sleep.
func (m *Manager) NewOwner(onWait func()) *Owner {
	o := &Owner{m: m, onWait: onWait, spares: spares{surplus: &m.surplus}}
	o.request = request{owner: o, outcome: make(chan error, 1)}
	return o
}

// Begin gives the owner, which must hold nothing, the identity of a new
// transaction, and forgets any interruption.
func (o *Owner) Begin(identity Identity) {
	o.identity = identity
	if o.interrupted.Load() != nil {
		o.interrupted.Store(nil)
	}
}

// TryLock takes key if that is quick: if the owner has it already, or it is
// free and no range is in use. Otherwise use [Owner.Lock].
func (o *Owner) TryLock(key []byte, mode Mode) bool {
	for _, h := range o.held[max(len(o.held)-recentKeys, 0):] {
		if h.mode >= mode && bytes.Equal(h.entry.key, key) {
			return true
		}
	}
	if o.ranges.all.Len() > 0 && o.ranges.granting(mode).contains(key) {
		return true
	}
	s, e := o.lockEntry(key)
	granted := e.modeOf(o) >= mode
	// A request for a range counts itself before it looks through the shards.
	if !granted && o.m.ranges.Load() == 0 && len(e.queue) == 0 && e.admits(o, mode) {
		e.addHolder(o, mode)
		granted = true
	}
	s.dropIfUnusedLocked(e, o)
	s.mu.Unlock()
	return granted
}

func (o *Owner) noteUpgrade(e *entry, mode Mode) {
	for i := max(len(o.held)-recentKeys, 0); i < len(o.held); i++ {
		if o.held[i].entry == e {
			o.held[i].mode = mode
		}
	}
}

// Lock takes key until [Owner.ReleaseAll], waiting for at most timeout, or
// with zero for as long as it takes. It does not keep key.
//
// It fails with a [*Deadlock], a [*Timeout], the context's cause, or the error
// given to [Owner.Interrupt]. The owner keeps its other locks, and after a
// deadlock must release them for the rest of the cycle to go on.
func (o *Owner) Lock(ctx context.Context, key []byte, mode Mode, timeout time.Duration) error {
	for attempt := range spins + yields {
		if o.TryLock(key, mode) {
			return nil
		}
		if timeout < 0 || o.m.ranges.Load() != 0 {
			break
		}
		if attempt >= spins-1 {
			runtime.Gosched()
		}
	}
	o.m.mu.Lock()
	o.m.enqueueKeyLocked(o, key, mode)
	return o.await(ctx, timeout)
}

// LockRange is [Owner.Lock] for every key in span, present or future.
func (o *Owner) LockRange(ctx context.Context, span Span, mode Mode, timeout time.Duration) error {
	if !span.endsAfter(span.Start) || o.ranges.granting(mode).covers(span) {
		return nil
	}
	o.m.mu.Lock()
	o.m.enqueueRangeLocked(o, span, mode)
	return o.await(ctx, timeout)
}

// await sees the request just queued through, and unlocks the manager's mutex.
func (o *Owner) await(ctx context.Context, timeout time.Duration) error {
	m, r := o.m, &o.request
	m.decideLocked(ctx, r, timeout)
	waiting := r.queued
	m.mu.Unlock()
	if !waiting {
		return <-r.outcome
	}

	m.waits.Add(1)
	if o.onWait != nil {
		o.onWait()
	}
	var expired <-chan time.Time
	if timeout > 0 {
		if o.timer == nil {
			o.timer = time.NewTimer(timeout)
		} else {
			o.timer.Reset(timeout)
		}
		defer o.timer.Stop()
		expired = o.timer.C
	}
	select {
	case err := <-r.outcome:
		return err
	case <-expired:
		m.cancel(r, m.timeoutLocked)
	case <-ctx.Done():
		m.cancel(r, func(*request) error { return context.Cause(ctx) })
	}
	return <-r.outcome
}

// Interrupt fails the owner's waiting request with cause, and every later one
// that would wait, until [Owner.Begin]. A nil cause is [context.Canceled].
// Any goroutine may call it.
func (o *Owner) Interrupt(cause error) {
	if cause == nil {
		cause = context.Canceled // nil would be taken for a grant
	}
	o.interrupted.Store(&cause)
	o.m.cancel(&o.request, func(*request) error { return cause })
}

// ReleaseAll gives up every lock.
func (o *Owner) ReleaseAll() {
	if o.Count() == 0 {
		return
	}
	m := o.m
	contended := o.held[:0]
	for _, h := range o.held {
		s := m.shardOf(h.entry.hash)
		s.mu.Lock()
		if len(h.entry.queue) == 0 {
			h.entry.removeHolder(o)
			s.dropIfUnusedLocked(h.entry, o)
		} else {
			contended = append(contended, h)
		}
		s.mu.Unlock()
	}
	if len(contended) > 0 || m.ranges.Load() != 0 {
		m.release(o, contended)
	}
	clear(o.held)
	if o.held = o.held[:0]; cap(o.held) > keptKeys {
		o.held = nil
	}
}

// Count returns how many keys and separate ranges the owner holds.
func (o *Owner) Count() int { return len(o.held) + o.ranges.all.Len() }

// Held yields the owner's locks.
func (o *Owner) Held() iter.Seq2[Span, Mode] {
	return func(yield func(Span, Mode) bool) {
		for _, h := range o.held {
			if !yield(keySpan(h.entry.key), o.modeOn(h.entry)) {
				return
			}
		}
		o.ranges.each(yield)
	}
}

func (o *Owner) modeOn(e *entry) Mode {
	s := o.m.shardOf(e.hash)
	s.mu.Lock()
	defer s.mu.Unlock()
	return e.modeOf(o)
}

// Waiting reports whether the owner has a request in a queue. Any goroutine may
// call it.
func (o *Owner) Waiting() bool {
	o.m.mu.Lock()
	defer o.m.mu.Unlock()
	return o.request.queued
}

// Inherited returns the best priority among those who wait for the owner, if
// that is above its own, and otherwise zero. Any goroutine may call it.
func (o *Owner) Inherited() int {
	o.m.mu.Lock()
	defer o.m.mu.Unlock()
	return o.inherited
}
