package lockmgr

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"strconv"
	"testing"
	"time"
)

var errStop = errors.New("stop")

func TestNoWait(t *testing.T) {
	play(t, func(s *stage) {
		a, b := s.actor(), s.actor()
		a.timeout = NoWait
		a.takes(key("a"), Exclusive)
		b.takes(key("b"), Exclusive)
		b.asks(key("a"), Shared).waitsFor(a)
		a.asks(key("b"), Shared).timesOutBehind(b)
		a.asks(Span{"b", "c"}, Shared).timesOutBehind(b)
		a.takes(Span{"c", "d"}, Shared)
		b.waitsFor(a)
		s.counts(Stats{Waits: 1, Timeouts: 2})
	})
}

func TestATimeoutLetsTheQueueMoveOn(t *testing.T) {
	play(t, func(s *stage) {
		holder, writer := s.actor(), s.actor()
		holder.takes(key("k"), Shared)
		writer.timeout = time.Second
		for _, span := range []Span{key("k"), {"a", "z"}} {
			reader := s.actor()
			writer.asks(span, Exclusive)
			reader.asks(key("k"), Shared).waitsFor(writer)
			time.Sleep(time.Second - time.Nanosecond)
			writer.waitsFor(holder)
			time.Sleep(time.Nanosecond)
			writer.timesOutBehind(holder)
			reader.isGranted()
			reader.ReleaseAll()
		}
		s.counts(Stats{Waits: 4, Timeouts: 2})
	})
}

func TestCancellingGivesTheCauseAndKeepsOtherLocks(t *testing.T) {
	play(t, func(s *stage) {
		holder, upgrader, reader := s.actor(), s.actor(), s.actor()
		holder.takes(key("k"), Shared)
		upgrader.takes(key("k"), Shared)
		upgrader.asks(key("k"), Exclusive).waitsFor(holder)
		reader.asks(key("k"), Shared).waitsFor(upgrader)
		upgrader.cancel(errStop)
		upgrader.failsWith(errStop)
		reader.isGranted()
		holder.asks(key("k"), Exclusive).waitsFor(upgrader, reader)
	})
}

func TestARequestThatCannotWaitMakesNoVictim(t *testing.T) {
	for name, stop := range map[string]func(*actor){
		"cancelled":   func(a *actor) { a.cancel(errStop) },
		"interrupted": func(a *actor) { a.Interrupt(errStop) },
	} {
		t.Run(name, func(t *testing.T) {
			play(t, func(s *stage) {
				old, young := s.actor(), s.actor()
				old.takes(key("a"), Exclusive)
				young.takes(key("b"), Exclusive)
				young.asks(key("a"), Exclusive).waitsFor(old)
				stop(old)
				old.asks(key("b"), Exclusive).failsWith(errStop)
				old.asks(Span{"b", "c"}, Exclusive).failsWith(errStop)
				young.waitsFor(old)
			})
		})
	}
}

func TestInterruptLastsUntilBegin(t *testing.T) {
	for cause, want := range map[error]error{errStop: errStop, nil: context.Canceled} {
		play(t, func(s *stage) {
			holder, a := s.actor(), s.actor()
			holder.takes(key("k"), Exclusive)
			a.asks(key("k"), Exclusive).waitsFor(holder)
			a.Interrupt(cause)
			a.failsWith(want)
			a.asks(key("k"), Exclusive).failsWith(want)
			a.takes(key("free"), Exclusive)
			a.ReleaseAll()
			a.Begin(Identity{ID: a.id})
			a.asks(key("k"), Exclusive).waitsFor(holder)
		})
	}
}

func TestOnWaitRunsOnceQueuedAndOutsideTheMutex(t *testing.T) {
	play(t, func(s *stage) {
		holder, a := s.actor(), s.actor()
		var seen []int
		a.onWait = func() {
			seen = append(seen, len(s.Waits()))
			holder.ReleaseAll()
		}
		holder.takes(key("k"), Exclusive)
		a.takes(Span{"a", "b"}, Exclusive)
		a.takes(key("k"), Exclusive)
		if !reflect.DeepEqual(seen, []int{1}) {
			t.Errorf("onWait saw %v waits, want one call that sees one", seen)
		}
	})
}

func TestLocksAreReentrantAndNeverWeaken(t *testing.T) {
	play(t, func(s *stage) {
		a := s.actor()
		want := map[Span]Mode{{"a", "f"}: Shared, {"b", "c"}: Exclusive}
		for i := range 2 * recentKeys {
			k := key(strconv.Itoa(i))
			for _, mode := range []Mode{Shared, Shared, Exclusive, Shared} {
				a.takes(k, mode)
			}
			want[k] = Exclusive
		}
		a.takes(Span{"a", "c"}, Shared)
		a.takes(Span{"d", "f"}, Shared)
		a.takes(Span{"c", "d"}, Shared)
		a.takes(Span{"b", "c"}, Exclusive)
		a.takes(key("b"), Exclusive)
		if got := maps.Collect(a.Held()); !maps.Equal(got, want) || a.Count() != 2*recentKeys+1 {
			t.Errorf("holds %v, counted as %d, want %v", got, a.Count(), want)
		}
	})
}

func TestLocksListsHoldersAndQueues(t *testing.T) {
	play(t, func(s *stage) {
		a, b, c, d := s.actor(), s.actor(), s.actor(), s.actor()
		b.takes(key("k"), Shared)
		a.takes(key("k"), Shared)
		a.takes(key("z"), Shared)
		a.takes(Span{"a", "c"}, Exclusive)
		a.takes(Span{"x", "y"}, Exclusive)
		c.asks(key("k"), Exclusive).waitsFor(b, a)
		d.asks(Span{"a", "c"}, Shared).waitsFor(a)
		want := []Lock{
			{Span{"a", "c"}, []Claim{{1, Exclusive}}, []Claim{{4, Shared}}},
			{key("k"), []Claim{{1, Shared}, {2, Shared}}, []Claim{{3, Exclusive}}},
		}
		if got := s.Locks(Span{"b", "x"}); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

func TestTheTableGrowsShrinksAndCopiesKeys(t *testing.T) {
	const keys = 20_000
	m := New()
	a, b := m.NewOwner(nil), m.NewOwner(nil)
	var name []byte
	for _, o := range []*Owner{a, b} {
		want := o == a
		for i := range int64(keys) {
			if name = strconv.AppendInt(name[:0], i, 10); o.TryLock(name, Exclusive) != want {
				t.Fatalf("TryLock(%s) is not %v", name, want)
			}
		}
	}
	a.ReleaseAll()
	checkEmpty(t, m)
	for i := range m.shards {
		if s := &m.shards[i]; len(s.buckets) > minBuckets || a.spares.count > maxSpareEntries {
			t.Fatalf("an empty shard keeps %d buckets, and the owner %d entries", len(s.buckets), a.spares.count)
		}
	}
}

func TestUncontendedLocksAllocateNothingAndSkipTheManagersMutex(t *testing.T) {
	m, ctx := New(), t.Context()
	o := m.NewOwner(nil)
	from, to := []byte("acct:a"), []byte("acct:b")
	m.mu.Lock()
	defer m.mu.Unlock()
	allocs := testing.AllocsPerRun(100, func() {
		o.Begin(Identity{ID: 1})
		err := errors.Join(o.Lock(ctx, from, Shared, 0), o.Lock(ctx, from, Exclusive, 0), o.Lock(ctx, to, Exclusive, time.Second))
		if err != nil {
			t.Error(err)
		}
		o.ReleaseAll()
	})
	if allocs != 0 {
		t.Errorf("%v allocations a transaction", allocs)
	}
}

func TestLocksBeyondAnOwnersSparesAreReusedToo(t *testing.T) {
	o := New().NewOwner(nil)
	keys := make([][]byte, 8*maxSpareEntries)
	for i := range keys {
		keys[i] = []byte(strconv.Itoa(i))
	}
	allocs := testing.AllocsPerRun(100, func() {
		for _, key := range keys {
			o.TryLock(key, Exclusive)
		}
		o.ReleaseAll()
	})
	// A new entry is three allocations, and under the race detector a pool drops one in four.
	if int(allocs) > len(keys) {
		t.Errorf("%v allocations for %d locks", allocs, len(keys))
	}
}
