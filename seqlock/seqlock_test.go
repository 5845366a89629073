package seqlock

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestLoadReturnsTheLastStore(t *testing.T) {
	var l Lock
	for _, want := range []Words{{}, {1, 2, 3}, {0, 1 << 63, 0}} {
		if want != (Words{}) {
			l.Store(want)
		}
		if got, ok := l.Load(); !ok || got != want {
			t.Errorf("Load() = %v, %v, want %v", got, ok, want)
		}
	}
}

func TestAReaderGivesUpOnAStalledWriter(t *testing.T) {
	var l Lock
	l.version.Add(1)
	l.words[0].Store(7)
	if got, ok := l.Load(); ok || got != (Words{}) {
		t.Errorf("Load() = %v, %v in the middle of a write", got, ok)
	}
}

func TestReadersSeeWholeWritesInOrder(t *testing.T) {
	const writes = 200_000
	var l Lock
	var done atomic.Bool
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			var last uint64
			for finished := false; !finished; {
				finished = done.Load()
				w, ok := l.Load()
				if !ok {
					continue
				}
				if w != (Words{w[0], 2 * w[0], 3 * w[0]}) || w[0] < last {
					t.Errorf("read %v after write %d", w, last)
					return
				}
				last = w[0]
			}
			if last != writes {
				t.Errorf("the last read was of write %d, want %d", last, writes)
			}
		})
	}
	for n := uint64(1); n <= writes; n++ {
		l.Store(Words{n, 2 * n, 3 * n})
	}
	done.Store(true)
	readers.Wait()
}

func BenchmarkLoad(b *testing.B) {
	var l Lock
	for b.Loop() {
		l.Load()
	}
}
