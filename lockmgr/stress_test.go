package lockmgr

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// The cells are guarded by the manager's locks alone, so a wrong grant is a
// data race and a lost update. A missed deadlock or a lost grant leaves every
// goroutine parked, which synctest reports.
func TestConcurrentTransactionsExcludeEachOther(t *testing.T) {
	for name, ranges := range map[string]bool{"keys": false, "keys and ranges": true} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { stress(t, ranges) })
		})
	}
}

func stress(t *testing.T, ranges bool) {
	const workers, transactions = 8, 500
	m := New()
	var cells [modelKeys]int
	var writes [workers]int
	var owners [workers]*Owner
	for i := range owners {
		owners[i] = m.NewOwner(runtime.Gosched)
	}
	var running sync.WaitGroup
	for i, o := range owners {
		running.Go(func() {
			rng := rand.New(rand.NewPCG(uint64(i), 0))
			for n := range transactions {
				o.Begin(Identity{ID: uint64(i), Born: uint64(n*workers + i), Priority: rng.IntN(2) * rng.IntN(3)})
				ctx, cancel := context.WithCancelCause(t.Context())
				switch other := owners[rng.IntN(workers)]; rng.IntN(20) {
				case 0:
					other.Interrupt(errStop)
				case 1:
					running.Go(func() { cancel(errStop) })
				case 2:
					m.Waits()
					m.Locks(Span{})
					m.Deadlocks()
					other.Inherited()
				}
				writes[i] += transact(ctx, t, o, rng, cells[:], ranges)
				o.ReleaseAll()
				cancel(errStop)
			}
		})
	}
	running.Wait()

	lost := 0
	for _, n := range writes {
		lost += n
	}
	for _, n := range cells {
		lost -= n
	}
	if stats := m.Stats(); lost != 0 || stats.Deadlocks == 0 {
		t.Errorf("%d updates were lost, with %+v", lost, stats)
	}
	checkEmpty(t, m)
}

func transact(ctx context.Context, t *testing.T, o *Owner, rng *rand.Rand, cells []int, ranges bool) (writes int) {
	for range 1 + rng.IntN(4) {
		first, width, mode := rng.IntN(len(cells)-1), 1, []Mode{Shared, Exclusive}[rng.IntN(2)]
		span := key(letter(first))
		if ranges && rng.IntN(8) == 0 {
			span.End, width = letter(first+2), 2
		}
		if err := lockSpan(ctx, o, span, mode, NoWait*time.Duration(rng.IntN(10)/9)); err != nil {
			_, deadlocked := errors.AsType[*Deadlock](err)
			_, refused := errors.AsType[*Timeout](err)
			if !deadlocked && !refused && !errors.Is(err, errStop) {
				t.Error(err)
			}
			return writes
		}
		locked := cells[first : first+width]
		seen := slices.Clone(locked)
		runtime.Gosched()
		if !slices.Equal(locked, seen) {
			t.Errorf("%v changed while it was held %v", span, mode)
		}
		if mode == Exclusive {
			for i := range locked {
				locked[i]++
			}
			writes += width
		}
	}
	return writes
}
