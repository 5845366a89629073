package mvcc

import (
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"weak"
)

func TestABareValueEndsUpInItsRow(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		blind := open(s)
		put(s, 1, "k")
		row := s.Find(0, "k")
		settle()
		checkChain(t, row, 1)
		checkRead(t, s, blind, "k", absent)
		blind.Close()
		settle()
		checkChain(t, row)

		old, kept := open(s), row.Newest()
		put(s, 2, "k")
		put(s, 3, "k")
		settle()
		checkChain(t, row, 3)
		checkRead(t, s, old, "k", 1)
		old.Close()
		settle()
		checkChain(t, row)
		if v := row.Newest(); v.Value != 3 || v.Seq() != 3 || kept.Value != 1 || kept.Seq() != 1 {
			t.Errorf("the row has %d from commit %d, and an earlier read now has %d from %d", v.Value, v.Seq(), kept.Value, kept.Seq())
		}
	})
}

func TestAPinKeepsWhatItsReaderMayBeCopying(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		s.LoadValue(0, "k", 7)
		row := s.Find(0, "k")
		row.pin()
		put(s, 1, "k")
		standing := row.head.Load()
		put(s, 2, "k")
		settle()
		put(s, 3, "other")
		if row.whole().baseValue != 7 || standing.Value != 1 {
			t.Errorf("the base has %d and the unlinked version %d, want 7 and 1", row.whole().baseValue, standing.Value)
		}
		row.unpin()
		settle()
		checkChain(t, row)
		checkRead(t, s, open(s), "k", 2)
	})
}

func TestALinkedVersionStaysTheCallers(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		row, v := s.Reserve(0, "k"), version(1)
		s.BeginCommit()
		s.Link(row, v)
		s.EndCommit(1)
		s.Reveal(1)
		settle()
		if row.Newest() != v {
			t.Error("the row returned a copy")
		}
		for range 3 {
			put(s, 2, "k")
			settle()
		}
		if v.Value != 1 || v.Seq() != 1 {
			t.Errorf("the version now has %d, from commit %d", v.Value, v.Seq())
		}
	})
}

func TestWritingAndReadingBareValuesAllocatesNothing(t *testing.T) {
	s := New[int]()
	s.Close()
	const writes = 100
	var rows []*Row[int]
	for i := range writes / reusedOfRow {
		put(s, 1, strconv.Itoa(i))
		rows = append(rows, s.Find(0, strconv.Itoa(i)))
	}
	allocs := testing.AllocsPerRun(10, func() {
		for i := range writes {
			row := rows[i%len(rows)]
			seq := s.BeginCommit()
			s.Put(row, i)
			s.EndCommit(seq)
			s.Reveal(seq)
			if row.Newest().Value != i {
				t.Error("the write is missing")
			}
		}
		s.pruner.pass()
	})
	if allocs > 1 {
		t.Errorf("%v allocations for %d writes", allocs, writes)
	}
}

func TestAReplacedValueIsFreed(t *testing.T) {
	type payload [64]byte
	for name, replace := range map[string]func(*Store[*payload], *Row[*payload]){
		"overwritten": func(s *Store[*payload], row *Row[*payload]) { s.Put(row, nil) },
		"deleted":     func(s *Store[*payload], row *Row[*payload]) { s.Link(row, Deletion[*payload]()) },
	} {
		s := New[*payload]()
		s.Close()
		row, value := s.Reserve(0, "k"), new(payload)
		freed := weak.Make(value)
		s.BeginCommit()
		s.Put(row, value)
		s.EndCommit(1)
		s.Reveal(1)
		s.pruner.pass()
		s.BeginCommit()
		replace(s, row)
		s.EndCommit(2)
		s.Reveal(2)
		s.pruner.pass()
		if runtime.GC(); freed.Value() != nil {
			t.Errorf("a value that was %s is still held", name)
		}
		runtime.KeepAlive(row)
		runtime.KeepAlive(s)
	}
}

// Each value names its row and its commit, so a copy of a version that was in use
// again, or of half a base, shows.
func TestReadersWithNoSnapshotGetWholeVersions(t *testing.T) {
	type value struct{ row, seq, again uint64 }
	s := New[value]()
	s.Close()
	rows := []*Row[value]{Detached[value](), Detached[value](), Detached[value]()}
	var done atomic.Bool
	var others sync.WaitGroup
	others.Go(func() {
		for !done.Load() {
			s.pruner.pass()
			runtime.Gosched()
		}
	})
	for i, row := range rows {
		others.Go(func() {
			for last := uint64(0); !done.Load(); runtime.Gosched() {
				v := row.Newest()
				if v.Seq() < last || v != nil && v.Value != (value{uint64(i), v.Seq(), v.Seq()}) {
					t.Errorf("row %d gave commit %d after %d: %+v", i, v.Seq(), last, v)
					return
				}
				last = v.Seq()
			}
		})
	}
	for range 30_000 {
		seq := s.BeginCommit()
		s.Put(rows[seq%3], value{seq % 3, seq, seq})
		s.EndCommit(seq)
		s.Reveal(seq)
		runtime.Gosched()
	}
	done.Store(true)
	others.Wait()
}

func TestKeysOfEveryLengthSurviveACollection(t *testing.T) {
	s := newStore(t)
	var keys []string
	for length := range 2 * longKey {
		keys = append(keys, strings.Repeat("\xff", length))
		s.LoadValue(0, keys[length], length)
	}
	runtime.GC()
	checkIndexed(t, s, keys...)
	if i := slices.IndexFunc(keys, func(key string) bool { return valueOf(s.Find(0, key).Newest()) != len(key) }); i >= 0 {
		t.Errorf("the key of %d bytes has lost its value", i)
	}
}

// With no snapshot, nothing but a pin keeps the base from changing during the copy.
func TestAReaderWithNoSnapshotWaitsForAPinOnARowAtRest(t *testing.T) {
	s := newStore(t)
	s.LoadValue(0, "k", 1)
	row := s.Find(0, "k")
	const allPins = ^(onePin - 1)
	row.flags.Or(allPins)
	started, read := make(chan struct{}), make(chan int)
	go func() {
		close(started)
		read <- row.Newest().Value
	}()
	<-started
	for range 100 {
		runtime.Gosched()
	}
	row.whole().baseValue = 2
	row.flags.And(^allPins)
	if got := <-read; got != 2 || row.pinned() {
		t.Errorf("read %d, want 2, and left the row pinned: %v", got, row.pinned())
	}
}

func TestACopyIsNotMarkedForReuse(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		put(s, 1, "k")
		if s.Find(0, "k").Newest().stamp&reusable != 0 {
			t.Error("the caller has a version that is marked as the store's")
		}
	})
}

func TestLoadingLeavesNoHistory(t *testing.T) {
	s := newStore(t)
	s.LoadValue(0, "k", 1)
	s.Load(0, "k", version(2))
	row := s.Find(0, "k")
	if got := valueOf(row.Newest()); got != 2 || row.whole().baseValue != 0 || row.baseStamp != noVersion {
		t.Errorf("read %d, want 2, and the base has %d with stamp %d", got, row.whole().baseValue, row.baseStamp)
	}
	s.LoadValue(0, "k", 3)
	checkChain(t, row)
	checkRead(t, s, open(s), "k", 3)
}

func TestASnapshotKeepsNoRowThatLivedAndDiedAfterIt(t *testing.T) {
	s := New[int]()
	s.Close()
	put(s, 1, "other")
	s.pruner.pass()
	var snap Snapshot
	s.Open(&snap, 0)
	defer snap.Close()
	put(s, 1, "k")
	s.pruner.pass()
	seq := s.BeginCommit()
	s.Link(s.Find(0, "k"), Deletion[int]())
	s.EndCommit(seq)
	s.Reveal(seq)
	s.pruner.pass()
	if held := len(s.pruner.held[snap.Seq()]); held != 0 || s.Find(0, "k") != nil {
		t.Errorf("%d rows are held, and the index has %v", held, s.Find(0, "k"))
	}
}
