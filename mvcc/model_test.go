package mvcc

import (
	"flag"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

var seeds = flag.Int("seeds", 0, "how many seeds each random test tries, in place of its default")

type random = *rand.Rand

func eachSeed(t *testing.T, count int, test func(*testing.T, random)) {
	if *seeds > 0 {
		count = *seeds
	}
	for seed := range count {
		passed := t.Run(strconv.Itoa(seed), func(t *testing.T) { test(t, rand.New(rand.NewPCG(uint64(seed), 0))) })
		if !passed {
			t.Fatalf("replay with: go test ./mvcc -run '^%s$/^%d$' -seeds %d", t.Name(), seed, seed+1)
		}
	}
}

var modelKeys = []string{"a", "b", "c", "d"}

// written is a version in the model, which forgets nothing.
type written struct {
	seq   uint64
	value int
}

// history has the whole store as it stood after each commit.
type history []map[string]written

func (h history) value(key string, seq uint64) int {
	if w, ok := h[seq][key]; ok {
		return w.value
	}
	return absent
}

func TestSnapshotsAndPruningAgainstAModel(t *testing.T) { eachLinker(t, followModel) }

func followModel(t *testing.T, link linker) {
	eachSeed(t, 60, func(t *testing.T, rng random) {
		withClock(t, func(t *testing.T, s *Store[int]) {
			h := history{{}}
			var snaps []*Snapshot
			upToLast := func(from uint64) uint64 { return from + rng.Uint64N(s.Last()-from+1) }
			for step := range 200 {
				switch roll := rng.IntN(10); {
				case roll < 4:
					first, value := rng.IntN(len(modelKeys)), []int{step, absent}[rng.IntN(2)]
					keys := modelKeys[first:min(first+1+rng.IntN(2), len(modelKeys))]
					state := maps.Clone(h[len(h)-1])
					for _, key := range keys {
						state[key] = written{uint64(len(h)), value}
					}
					h = append(h, state)
					link.commit(s, value, keys...)
				case roll < 6:
					s.Reveal(upToLast(s.Visible()))
				case roll < 7:
					snap, atLeast := new(Snapshot), upToLast(s.Visible())*rng.Uint64N(2)
					if s.Open(snap, atLeast); snap.Seq() != max(atLeast, s.Visible()) {
						t.Fatalf("opened at %d, asking for %d with %d visible", snap.Seq(), atLeast, s.Visible())
					}
					snaps = append(snaps, snap)
				case roll < 8 && len(snaps) > 0:
					i := rng.IntN(len(snaps))
					snaps[i].Close()
					snaps = slices.Delete(snaps, i, i+1)
				default:
					settle()
					h.checkNothingSpare(t, s, snaps)
				}
				fresh := open(s)
				for _, snap := range append(snaps, fresh) {
					h.checkView(t, s, snap)
				}
				fresh.Close()
			}

			for _, snap := range snaps {
				snap.Close()
			}
			write(s, absent, modelKeys...)
			settle()
			checkIndexed(t, s)
			if p := &s.pruner; len(p.held)+len(p.early)+len(s.superseded) > 0 {
				t.Errorf("the pruner still has %v, %v and %v", p.held, p.early, s.superseded)
			}
		})
	})
}

func (h history) checkView(t *testing.T, s *Store[int], snap *Snapshot) {
	ordered := keysOf(s.Ascend(0, "", ""))
	for _, key := range modelKeys {
		want := h.value(key, snap.Seq())
		checkRead(t, s, snap, key, want)
		if got := s.Find(0, key).At(snap).Seq(); want != absent && got != h[snap.Seq()][key].seq {
			t.Fatalf("%q at %d is from commit %d, want %d", key, snap.Seq(), got, h[snap.Seq()][key].seq)
		}
		if want != absent && !slices.Contains(ordered, key) {
			t.Fatalf("%q is live at %d, but not in the tree", key, snap.Seq())
		}
	}
}

// checkNothingSpare wants a reader, open or yet to come, for every version.
func (h history) checkNothingSpare(t *testing.T, s *Store[int], snaps []*Snapshot) {
	var readers []uint64
	for seq := s.Visible(); seq <= s.Last(); seq++ {
		readers = append(readers, seq)
	}
	for _, snap := range snaps {
		readers = append(readers, snap.Seq())
	}
	for _, key := range modelKeys {
		row := s.Find(0, key)
		kept := chain(row)
		if row != nil && row.baseStamp&deletion == 0 {
			kept = append(kept, row.baseStamp>>seqShift)
		}
		for _, seq := range kept {
			if !slices.ContainsFunc(readers, func(at uint64) bool { return h[at][key].seq == seq }) {
				t.Fatalf("%q keeps version %d, which no reader at %v sees", key, seq, readers)
			}
		}
		if newest := h[s.Last()][key]; row != nil && newest.value == absent && newest.seq <= s.Visible() && len(kept) == 1 {
			t.Fatalf("%q is dead to readers at %v, but still indexed", key, readers)
		}
	}
}

// Commit n writes n to one key and deletes the key that n-2 wrote, so what a
// snapshot must see follows from its sequence. The pruner runs without pause.
func TestSnapshotsAreExactBesideAWriterAndThePruner(t *testing.T) { eachLinker(t, readBesideAWriter) }

func readBesideAWriter(t *testing.T, link linker) {
	const commits, keys = 10_000, 7
	s := New[int]()
	s.Close()
	name := func(seq uint64) string { return strconv.FormatUint(seq%keys, 10) }
	var done atomic.Bool
	var others sync.WaitGroup
	others.Go(func() {
		for !done.Load() {
			s.pruner.pass()
			runtime.Gosched()
		}
	})
	for reader := range uint64(3) {
		others.Go(func() {
			var snap Snapshot
			for ; !done.Load(); snap.Close() {
				s.Open(&snap, s.Last()*(reader%2))
				for range 1 + 3*reader {
					runtime.Gosched()
				}
				seq, live := snap.Seq(), uint64(0)
				for row := range s.Ascend(0, "", "") {
					if !row.At(&snap).Deleted() {
						live++
					}
				}
				if got := valueOf(s.Find(0, name(seq)).At(&snap)); seq > 0 && got != int(seq) || live != min(seq, 2) {
					t.Errorf("snapshot %d has %d live rows, and %d in its newest", seq, live, got)
					return
				}
			}
		})
	}
	for n := uint64(1); n <= commits; n++ {
		born, dying := s.Reserve(0, name(n)), s.Find(0, name(n+keys-2))
		seq := s.BeginCommit()
		link(s, born, int(n))
		if n > 2 {
			s.Link(dying, version(absent))
		}
		s.EndCommit(seq)
		s.Reveal(seq - seq%2)
		runtime.Gosched()
	}
	done.Store(true)
	others.Wait()
	s.pruner.pass()
	checkIndexed(t, s, name(commits-1), name(commits))
}
