package lockmgr

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"testing"
)

// The manager's mutex is held throughout, so everyone pays for a slow search.
func TestJoiningAndLeavingACrowdTakesLinearTime(t *testing.T) {
	const n = 300
	for name, build := range crowds {
		m := New()
		last := build(m, n)
		last.rejoin(t)
		m.steps = 0
		last.rejoin(t)
		if m.steps > 20*n || len(m.waiting) < n {
			t.Errorf("%s: followed %d edges among %d requests", name, m.steps, len(m.waiting))
		}
	}
}

func TestRangesAmongManyKeysTakeLinearTime(t *testing.T) {
	const n, keys = 1000, 8000
	key := func(prefix string, i int) string { return fmt.Sprintf("%s%05d", prefix, i) }
	for name, step := range map[string]func(o *Owner, i int) error{
		"separate ranges": func(o *Owner, i int) error {
			return o.LockRange(t.Context(), Span{key("r", i), key("r", i) + "z"}, Exclusive, NoWait)
		},
		"a transaction for each range": func(o *Owner, _ int) error {
			other := o.m.NewOwner(nil)
			defer other.ReleaseAll()
			return other.LockRange(t.Context(), Span{"r", "s"}, Shared, NoWait)
		},
		"a range that grows over its owner's keys": func(o *Owner, i int) error {
			return o.LockRange(t.Context(), Span{"a", key("a", i*keys/n)}, Shared, NoWait)
		},
		"keys in a range that waits for their owner": func(o *Owner, i int) error {
			return o.Lock(t.Context(), []byte(key("w", i+1)), Exclusive, NoWait)
		},
	} {
		m := New()
		o := m.NewOwner(nil)
		for i := range keys {
			o.TryLock([]byte(key("a", i)), Exclusive)
		}
		o.TryLock([]byte(key("w", 0)), Exclusive)
		m.mu.Lock()
		m.enqueueRangeLocked(m.NewOwner(nil), Span{"w", "x"}, Shared)
		m.mu.Unlock()
		for i := range n {
			if err := step(o, i); err != nil {
				t.Fatalf("%s: %v", name, err)
			}
		}
		// The keys are put in order once, and then a request takes a few steps.
		if m.steps > keys+10*n {
			t.Errorf("%s: %d steps for each request", name, m.steps/n)
		}
	}
}

// Each crowd gathers behind one holder, is listed, and goes through one by one.
func TestACrowdCostsInStepWithItsSize(t *testing.T) {
	const n = 500
	own := func(i int) Span { return Span{fmt.Sprintf("own%04d:", i), fmt.Sprintf("own%04d;", i)} }
	for name, want := range map[string]func(i int) (Span, Mode){
		"writers of a key":             func(int) (Span, Mode) { return key("hot"), Exclusive },
		"readers of a key":             func(int) (Span, Mode) { return key("hot"), Shared },
		"readers and writers of a key": func(i int) (Span, Mode) { return key("hot"), Mode(1 + i%2) },
		"writers of a range":           func(int) (Span, Mode) { return Span{"h", "i"}, Exclusive },
		"readers of a range":           func(int) (Span, Mode) { return Span{"h", "i"}, Shared },
		"a range each":                 func(i int) (Span, Mode) { return own(i), Exclusive },
	} {
		m := New()
		holder, bystander := newQueuer(m, 0, 0, ""), m.NewOwner(nil)
		holder.TryLock([]byte("hot"), Exclusive)
		if err := bystander.LockRange(t.Context(), Span{"x", "y"}, Shared, NoWait); err != nil {
			t.Fatal(err)
		}
		crowd := make([]queuer, n)
		for i := range crowd {
			crowd[i] = newQueuer(m, i+1, 0, "")
			crowd[i].ask(want(i))
		}
		m.Waits()
		m.Locks(Span{})
		holder.ReleaseAll()
		for i, q := range crowd {
			if q.Waiting() {
				t.Fatalf("%s: %d is still waiting", name, i+1)
			}
			q.ReleaseAll()
		}
		if m.steps > 2*listedBlockers*n {
			t.Errorf("%s: %d steps for each of %d", name, m.steps/n, n)
		}
	}
}

func TestOnlyAListOfAllWaitsIsCutShort(t *testing.T) {
	const n = 3 * listedBlockers
	m := New()
	last := hotKey(m, n, 0)
	if all := m.Waits(); len(all[n-1].BlockedBy) != listedBlockers || all[n-1].BlockedBy[0] != 0 {
		t.Errorf("the last is listed as behind %v", all[n-1].BlockedBy)
	}
	if one := m.Waits(last.identity.ID); len(one[0].BlockedBy) != 2*n-1 {
		t.Errorf("asked for alone, the last is behind %v", one[0].BlockedBy)
	}
}

// Shards join and leave the order of keys as searches come and go.
func TestARangeFindsEveryKeyAsTheOrderChanges(t *testing.T) {
	m := New()
	steady, passing := m.NewOwner(nil), m.NewOwner(nil)
	for round := range 20 {
		for i := range 100 {
			steady.TryLock(fmt.Appendf(nil, "s%d.%d", i, round), Shared)
		}
		for i := range round % 4 * 1500 {
			passing.TryLock(fmt.Appendf(nil, "p%d", i), Shared)
		}
		if round%2 == 0 {
			passing.ReleaseAll()
		}
		if all, some := len(m.Locks(Span{})), len(m.Locks(Span{"s", "t"})); all != steady.Count()+passing.Count() || some != steady.Count() {
			t.Fatalf("found %d locks and %d steady ones, among %d and %d", all, some, passing.Count(), steady.Count())
		}
	}
}

// queuer makes requests with no goroutine behind them, so a crowd is cheap.
type queuer struct {
	*Owner
	key string
}

func newQueuer(m *Manager, id, priority int, key string) queuer {
	q := queuer{m.NewOwner(nil), key}
	q.Begin(Identity{ID: uint64(id), Born: uint64(id), Priority: priority})
	return q
}

// queue skips settling, which a crowd needs only once.
func (q queuer) queue() queuer {
	q.m.mu.Lock()
	defer q.m.mu.Unlock()
	q.m.enqueueKeyLocked(q.Owner, []byte(q.key), Exclusive)
	return q
}

// ask leaves the request granted or waiting.
func (q queuer) ask(span Span, mode Mode) {
	q.m.mu.Lock()
	defer q.m.mu.Unlock()
	if span.IsKey() {
		q.m.enqueueKeyLocked(q.Owner, []byte(span.Start), mode)
	} else {
		q.m.enqueueRangeLocked(q.Owner, span, mode)
	}
	q.m.decideLocked(context.Background(), &q.request, 0)
}

// rejoin cancels the request and makes it again.
func (q queuer) rejoin(tb testing.TB) {
	q.m.cancel(&q.request, func(*request) error { return context.Canceled })
	if err := <-q.request.outcome; !errors.Is(err, context.Canceled) {
		tb.Fatalf("the request ended with %v", err)
	}
	q.queue()
	q.m.mu.Lock()
	defer q.m.mu.Unlock()
	q.m.settleLocked(&q.request)
}

func hotKey(m *Manager, n, priority int) (last queuer) {
	for i := range n {
		newQueuer(m, i, 0, "").TryLock([]byte("hot"), Shared)
	}
	for i := range n {
		last = newQueuer(m, n+i, priority, "hot").queue()
	}
	return last
}

// crowds each make n requests wait, and return the last.
var crowds = map[string]func(m *Manager, n int) queuer{
	"hot key":                 func(m *Manager, n int) queuer { return hotKey(m, n, 0) },
	"hot key with priorities": func(m *Manager, n int) queuer { return hotKey(m, n, 1) },
	"hot key in a range": func(m *Manager, n int) queuer {
		last := hotKey(m, n, 0)
		m.mu.Lock()
		defer m.mu.Unlock()
		m.enqueueRangeLocked(m.NewOwner(nil), Span{}, Shared)
		return last
	},
	"chain": func(m *Manager, n int) (last queuer) {
		newQueuer(m, 0, 0, "").TryLock([]byte("0"), Exclusive)
		for i := 1; i <= n; i++ {
			last = newQueuer(m, i, i/n, strconv.Itoa(i-1))
			last.TryLock([]byte(strconv.Itoa(i)), Exclusive)
			last.queue()
		}
		return last
	},
}
