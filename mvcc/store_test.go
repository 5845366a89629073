package mvcc

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
	"unsafe"
)

// absent stands for a deletion among the values that these tests write.
const absent = -1

func newStore(tb testing.TB) *Store[int] {
	s := New[int]()
	tb.Cleanup(s.Close)
	return s
}

// withClock runs test on a fake clock, so that the pruner runs only in settle.
func withClock(t *testing.T, test func(t *testing.T, s *Store[int])) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, newStore(t)) })
}

// settle lets the pruner make one pass, if it has asked for one.
func settle() {
	synctest.Wait()
	time.Sleep(pruneInterval)
	synctest.Wait()
}

func version(value int) *Version[int] {
	if value == absent {
		return Deletion[int]()
	}
	return &Version[int]{Value: value}
}

func valueOf(v *Version[int]) int {
	if v.Deleted() {
		return absent
	}
	return v.Value
}

// A linker is one way to give a row a value.
type linker func(s *Store[int], row *Row[int], value int)

func linkVersion(s *Store[int], row *Row[int], value int) { s.Link(row, version(value)) }

func linkBare(s *Store[int], row *Row[int], value int) {
	if value == absent {
		linkVersion(s, row, value)
	} else {
		s.Put(row, value)
	}
}

func eachLinker(t *testing.T, test func(*testing.T, linker)) {
	t.Run("versions", func(t *testing.T) { test(t, linkVersion) })
	t.Run("bare", func(t *testing.T) { test(t, linkBare) })
	t.Run("mixed", func(t *testing.T) {
		test(t, func(s *Store[int], row *Row[int], value int) {
			[]linker{linkVersion, linkVersion, linkBare}[s.Last()%3](s, row, value)
		})
	})
}

// commit writes value to keys in space zero, and does not reveal it.
func commit(s *Store[int], value int, keys ...string) uint64 {
	return linker(linkVersion).commit(s, value, keys...)
}

func put(s *Store[int], value int, keys ...string) {
	s.Reveal(linker(linkBare).commit(s, value, keys...))
}

func (link linker) commit(s *Store[int], value int, keys ...string) uint64 {
	rows := make([]*Row[int], len(keys))
	for i, key := range keys {
		if rows[i] = s.Find(0, key); rows[i].Newest().Deleted() {
			rows[i] = s.Reserve(0, key)
		}
	}
	seq := s.BeginCommit()
	for _, row := range rows {
		link(s, row, value)
	}
	s.EndCommit(seq)
	return seq
}

func write(s *Store[int], value int, keys ...string) { s.Reveal(commit(s, value, keys...)) }

func open(s *Store[int]) *Snapshot {
	snap := new(Snapshot)
	s.Open(snap, 0)
	return snap
}

func chain(row *Row[int]) (seqs []uint64) {
	if row == nil {
		return nil
	}
	for v := row.head.Load(); v != nil; v = v.older.Load() {
		seqs = append(seqs, v.Seq())
	}
	return seqs
}

func checkChain(t *testing.T, row *Row[int], want ...uint64) {
	t.Helper()
	if got := chain(row); !slices.Equal(got, want) {
		t.Fatalf("the row has versions %v, want %v", got, want)
	}
}

func checkRead(t *testing.T, s *Store[int], snap *Snapshot, key string, want int) {
	t.Helper()
	if got := valueOf(s.Find(0, key).At(snap)); got != want {
		t.Fatalf("%q at %d is %d, want %d", key, snap.Seq(), got, want)
	}
}

func TestACommitIsHiddenUntilRevealedUnlessAskedFor(t *testing.T) {
	s := newStore(t)
	write(s, 10, "k")
	seq := commit(s, 20, "k", "new")
	before, own := open(s), new(Snapshot)
	s.Open(own, seq)
	if s.Last() != 2 || s.Visible() != 1 {
		t.Fatalf("last is %d and visible %d, want 2 and 1", s.Last(), s.Visible())
	}
	checkRead(t, s, own, "k", 20)
	s.Reveal(seq)
	checkRead(t, s, before, "k", 10)
	checkRead(t, s, before, "new", absent)
	checkRead(t, s, open(s), "new", 20)
}

func TestAnAbandonedCommitUsesNoSequence(t *testing.T) {
	s := newStore(t)
	s.BeginCommit()
	s.EndCommit(s.Last())
	if seq := commit(s, 1, "k"); seq != 1 {
		t.Errorf("the first commit is number %d", seq)
	}
}

func TestLoadLeavesNoHistory(t *testing.T) {
	s := newStore(t)
	s.Load(0, "k", version(1))
	s.Load(0, "k", version(2))
	s.Load(0, "gone", version(3))
	s.Load(0, "gone", version(absent))
	s.Load(0, "never", version(absent))
	s.Resume(40)
	checkChain(t, s.Find(0, "k"), 0)
	checkIndexed(t, s, "k")
	snap := open(s)
	if seq := commit(s, 5, "k"); seq != 41 || snap.Seq() != 40 {
		t.Errorf("commit %d after a snapshot at %d, want 41 and 40", seq, snap.Seq())
	}
	checkRead(t, s, snap, "k", 2)
}

func TestTakeChanged(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		var snap Snapshot
		check := func(want ...string) {
			t.Helper()
			rows := s.TakeChanged(&snap)
			defer snap.Close()
			// What is taken must outlast later commits and pruning.
			seq := s.BeginCommit()
			s.Link(s.Find(0, "busy"), version(int(seq)))
			s.Link(Detached[int](), version(0))
			s.EndCommit(seq)
			s.Reveal(seq)
			settle()
			var got []string
			for _, row := range rows {
				got = append(got, fmt.Sprint(row.Key(), "=", valueOf(row.At(&snap))))
			}
			if !slices.Equal(got, want) {
				t.Fatalf("changed %v, want %v", got, want)
			}
		}
		s.Load(0, "busy", version(0))
		s.Load(0, "gone", version(0))
		s.TrackChanges()
		s.Load(0, "replayed", version(1))
		s.Load(0, "gone", version(absent))
		s.Resume(100)
		check("replayed=1", "gone=-1")

		write(s, 2, "a", "b")
		commit(s, 3, "a")
		check("busy=101", "a=3", "b=2")

		write(s, absent, "a")
		settle()
		write(s, 4, "a")
		check("busy=104", "a=-1", "a=4")
	})
}

func TestChangesAreNotListedUnlessTracked(t *testing.T) {
	s := newStore(t)
	for range 2 {
		write(s, 1, "k")
		var snap Snapshot
		if rows := s.TakeChanged(&snap); len(rows) > 0 {
			t.Errorf("%d rows are listed", len(rows))
		}
	}
}

func TestSizes(t *testing.T) {
	if unsafe.Sizeof(uintptr(0)) != 8 {
		t.Skip("the sizes are those of 64-bit machines")
	}
	got := [...]uintptr{unsafe.Sizeof(rowWith[string, [8]byte]{}), unsafe.Sizeof(Version[string]{}), unsafe.Sizeof(bucket[string]{})}
	if want := [...]uintptr{48, 32, 64}; got != want {
		t.Errorf("a row with a short key, a version and a bucket take %v bytes, want %v", got, want)
	}
}

func TestAPointReadAllocatesNothing(t *testing.T) {
	s := newStore(t)
	write(s, 7, "k")
	allocs := testing.AllocsPerRun(100, func() {
		var snap Snapshot
		s.Open(&snap, 0)
		if valueOf(s.Find(0, "k").At(&snap)) != 7 {
			t.Error("the row is missing")
		}
		snap.Close()
	})
	if allocs != 0 {
		t.Errorf("%v allocations a read", allocs)
	}
}
