package rcu

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

func checkInUse(t *testing.T, e *Epochs, wantCurrent uint64, wantOlder ...uint64) {
	t.Helper()
	if current, older := e.InUse(); current != wantCurrent || !slices.Equal(older, wantOlder) {
		t.Fatalf("InUse() = %d, %v, want %d, %v", current, older, wantCurrent, wantOlder)
	}
}

func TestInUseListsOlderEpochsOnceAndInOrder(t *testing.T) {
	var e Epochs
	var zero, twin, behind, ahead Reader
	checkInUse(t, &e, 0)
	e.Enter(&zero, 0)
	e.Enter(&twin, 0)
	e.Advance(5)
	if a, b := e.Enter(&ahead, 8), e.Enter(&behind, 2); a != 8 || b != 5 {
		t.Fatalf("entered at %d and %d, want 8 and 5", a, b)
	}
	checkInUse(t, &e, 5, 0)
	e.Advance(9)
	zero.Exit()
	checkInUse(t, &e, 9, 0, 5, 8)
	twin.Exit()
	behind.Exit()
	checkInUse(t, &e, 9, 8)
}

func TestReadersKeepTheirEpochsAsSlotsAreAdded(t *testing.T) {
	var e Epochs
	readers := make([]Reader, 50*firstSlots)
	var want []uint64
	for i := range readers {
		want = append(want, e.Enter(&readers[i], 0))
		e.Advance(e.Current() + 1)
	}
	checkInUse(t, &e, uint64(len(readers)), want...)
}

func TestAReaderLeavesAloneASlotThatItHasGivenUp(t *testing.T) {
	var e Epochs
	var first Reader
	e.Enter(&first, 0)
	first.Exit()
	second := first // and so tries the same slot
	e.Enter(&second, 0)
	e.Advance(1)
	first.Exit()
	e.Enter(&first, 0)
	e.Advance(2)
	checkInUse(t, &e, 2, 0, 1)
}

func TestAReaderCanBeReusedWithOtherEpochs(t *testing.T) {
	var a, b Epochs
	var r Reader
	a.Enter(&r, 0)
	r.Exit()
	b.Enter(&r, 0)
	a.Advance(1)
	b.Advance(1)
	checkInUse(t, &b, 1, 0)
	checkInUse(t, &a, 1)
}

func TestEnteringTwicePanics(t *testing.T) {
	var e Epochs
	var r Reader
	e.Enter(&r, 0)
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	e.Enter(&r, 0)
}

// The writer reclaims every epoch that InUse lets it.
func TestNoReaderIsInAReclaimedEpoch(t *testing.T) {
	const epochs = 50_000
	var e Epochs
	reclaimed := make([]atomic.Bool, epochs+1)
	var readers sync.WaitGroup
	for n := range 3 {
		readers.Go(func() {
			r := new(Reader)
			for reads := 0; e.Current() < epochs; reads++ {
				if n == 0 {
					r = new(Reader)
				}
				epoch := e.Enter(r, 0)
				if reads%64 == 0 {
					runtime.Gosched()
				}
				if reclaimed[epoch].Load() {
					t.Errorf("epoch %d was reclaimed under a reader", epoch)
					return
				}
				r.Exit()
			}
		})
	}
	var retired []uint64
	for epoch := range uint64(epochs) {
		e.Advance(epoch + 1)
		_, older := e.InUse()
		retired = slices.DeleteFunc(append(retired, epoch), func(old uint64) bool {
			free := !slices.Contains(older, old)
			reclaimed[old].Store(free)
			return free
		})
	}
	readers.Wait()
	checkInUse(t, &e, epochs)
}

func TestAReadAllocatesNothingAndHasItsOwnCacheLine(t *testing.T) {
	var e Epochs
	allocs := testing.AllocsPerRun(100, func() {
		var r Reader
		e.Enter(&r, 0)
		r.Exit()
	})
	if size := unsafe.Sizeof(slot{}); allocs != 0 || size != 64 {
		t.Errorf("%v allocations and a slot of %d bytes, want 0 and 64", allocs, size)
	}
}

func BenchmarkEnterExit(b *testing.B) {
	var e Epochs
	b.RunParallel(func(pb *testing.PB) {
		var r Reader
		for pb.Next() {
			e.Enter(&r, 0)
			r.Exit()
		}
	})
}
