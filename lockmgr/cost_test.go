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
		// A search takes a step in each shard, and a release repeats the waiter's.
		if m.steps > 3*shardCount*n {
			t.Errorf("%s: %d steps for each request", name, m.steps/n)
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
