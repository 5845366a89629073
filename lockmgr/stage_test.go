package lockmgr

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// stage runs a schedule one step at a time. After each step every goroutine
// has finished or parked, and the clock moves only when a test sleeps.
type stage struct {
	*Manager
	t      *testing.T
	actors []*actor
}

// actor is an owner whose requests run on goroutines of their own. IDs count
// from one, and a later actor is younger.
type actor struct {
	*Owner
	s       *stage
	id      uint64
	timeout time.Duration
	ctx     context.Context
	cancel  context.CancelCauseFunc
	result  chan error
}

// play runs schedule, and then checks that releasing leaves nothing behind.
func play(t *testing.T, schedule func(s *stage)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &stage{Manager: New(), t: t}
		schedule(s)
		for _, a := range s.actors {
			a.cancel(nil)
		}
		synctest.Wait()
		for _, a := range s.actors {
			a.ReleaseAll()
		}
		checkEmpty(t, s.Manager)
	})
}

func checkEmpty(t *testing.T, m *Manager) {
	t.Helper()
	if locks := m.Locks(Span{}); len(locks) > 0 {
		t.Errorf("locks left behind: %v", locks)
	}
	left := []int{len(m.waiting), len(m.wantedRanges.all()), len(m.heldRanges.owners(Span{})), len(m.boosted), m.prioritized, int(m.ranges.Load())}
	if slices.ContainsFunc(left, func(n int) bool { return n != 0 }) {
		t.Errorf("waiting, range queue, range holders, boosted, prioritized, ranges = %v, want zeros", left)
	}
}

func (s *stage) actor() *actor { return s.actorAt(0) }

func (s *stage) actorAt(priority int) *actor {
	a := &actor{Owner: s.NewOwner(nil), s: s, id: uint64(len(s.actors) + 1), result: make(chan error, 1)}
	a.ctx, a.cancel = context.WithCancelCause(s.t.Context())
	a.Begin(Identity{ID: a.id, Born: a.id, Priority: priority})
	s.actors = append(s.actors, a)
	return a
}

func key(name string) Span { return keySpan([]byte(name)) }

func lockSpan(ctx context.Context, o *Owner, span Span, mode Mode, timeout time.Duration) error {
	if span.IsKey() {
		return o.Lock(ctx, []byte(span.Start), mode, timeout)
	}
	return o.LockRange(ctx, span, mode, timeout)
}

func (a *actor) asks(span Span, mode Mode) *actor {
	go func() { a.result <- lockSpan(a.ctx, a.Owner, span, mode, a.timeout) }()
	synctest.Wait()
	return a
}

func (a *actor) takes(span Span, mode Mode) {
	a.s.t.Helper()
	a.asks(span, mode).isGranted()
}

func (a *actor) outcome() error {
	a.s.t.Helper()
	synctest.Wait()
	if len(a.result) == 0 {
		a.s.t.Fatalf("%d is still waiting: %v", a.id, a.s.Waits())
	}
	return <-a.result
}

func (a *actor) isGranted() {
	a.s.t.Helper()
	a.failsWith(nil)
}

func (a *actor) failsWith(want error) {
	a.s.t.Helper()
	if err := a.outcome(); !errors.Is(err, want) {
		a.s.t.Fatalf("%d got %v, want %v", a.id, err, want)
	}
}

func (a *actor) timesOutBehind(blockers ...*actor) {
	a.s.t.Helper()
	err := a.outcome()
	if timeout, ok := errors.AsType[*Timeout](err); !ok || !slices.Equal(timeout.Wait.BlockedBy, ids(blockers)) {
		a.s.t.Fatalf("%d got %v, want a timeout behind %v", a.id, err, ids(blockers))
	}
}

// isVictim takes the rest of the cycle, in order, and returns the error's text.
func (a *actor) isVictim(rest ...*actor) string {
	a.s.t.Helper()
	err := a.outcome()
	d, ok := errors.AsType[*Deadlock](err)
	want := append([]uint64{a.id}, ids(rest)...)
	if !ok || !slices.EqualFunc(d.Cycle, want, func(w Wait, id uint64) bool { return w.Owner.ID == id }) {
		a.s.t.Fatalf("%d got %v, want a deadlock of %v", a.id, err, want)
	}
	return d.Error()
}

func (a *actor) waitsFor(blockers ...*actor) {
	a.s.t.Helper()
	synctest.Wait()
	if len(a.result) > 0 {
		a.s.t.Fatalf("%d finished with %v, want it to wait for %v", a.id, <-a.result, ids(blockers))
	}
	waits := a.s.Waits()
	i := slices.IndexFunc(waits, func(w Wait) bool { return w.Owner.ID == a.id })
	if i < 0 || !slices.Equal(waits[i].BlockedBy, ids(blockers)) {
		a.s.t.Fatalf("want %d to wait for %v, have %v", a.id, ids(blockers), waits)
	}
}

func (a *actor) inherits(want int) {
	a.s.t.Helper()
	synctest.Wait()
	if got := a.Inherited(); got != want {
		a.s.t.Fatalf("%d inherits %d, want %d", a.id, got, want)
	}
}

func (s *stage) counts(want Stats) {
	s.t.Helper()
	if got := s.Stats(); got != want {
		s.t.Fatalf("stats are %+v, want %+v", got, want)
	}
}

func ids(actors []*actor) (list []uint64) {
	for _, a := range actors {
		list = append(list, a.id)
	}
	return list
}
