package mvcc

import "testing"

func TestAnOldSnapshotBesideAHotRowCostsOneVersion(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		write(s, 42, "hot")
		old := open(s)
		for range 20 {
			for i := range 100 {
				write(s, i, "hot")
			}
			settle()
			checkChain(t, s.Find(0, "hot"), s.Last(), 1)
		}
		checkRead(t, s, old, "hot", 42)
		old.Close()
		settle()
		checkChain(t, s.Find(0, "hot"), s.Last())
	})
}

func TestADeadRowLeavesBothIndexesAfterItsLastReader(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		blind := open(s)
		write(s, 1, "dead", "live")
		reader := open(s)
		seq := commit(s, absent, "dead", "never")
		settle()
		checkIndexed(t, s, "dead", "live", "never")
		s.Reveal(seq)
		settle()
		checkIndexed(t, s, "dead", "live")
		checkRead(t, s, reader, "dead", 1)
		reader.Close()
		settle()
		checkIndexed(t, s, "live")
		checkRead(t, s, blind, "dead", absent)
	})
}

func TestAReservedRowStaysIndexed(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		write(s, 1, "k")
		write(s, absent, "k")
		row := s.Reserve(0, "k")
		settle()
		seq := s.BeginCommit()
		s.Link(row, version(2))
		s.EndCommit(seq)
		s.Reveal(seq)
		checkRead(t, s, open(s), "k", 2)
	})
}

// A writer can get in between the pruner's judgement and the removal.
func TestARowThatWasRevivedIsNotRemoved(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		write(s, absent, "k")
		row := s.Find(0, "k")
		deletion := row.Newest()
		write(s, 1, "k")
		s.removeIfDead(row, deletion)
		checkIndexed(t, s, "k")
	})
}

func TestAReaderOnAnUnlinkedVersionGoesOn(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		write(s, 1, "k")
		snap := open(s)
		write(s, 2, "k")
		write(s, 3, "k")
		standing := s.Find(0, "k").Newest()
		write(s, 4, "k")
		settle()
		checkChain(t, s.Find(0, "k"), 4, 1)
		if got := valueOf(standing.asOf(snap.Seq())); got != 1 {
			t.Errorf("reached %d, want 1", got)
		}
	})
}

func TestADetachedRowIsPrunedButNotIndexed(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		row := Detached[int]()
		for i := range 3 {
			seq := s.BeginCommit()
			s.Link(row, version(i))
			s.EndCommit(seq)
			s.Reveal(seq)
		}
		settle()
		checkChain(t, row, 3)
		checkIndexed(t, s)
	})
}

func TestASnapshotCanBeReusedWithAnotherStore(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		snap := open(newStore(t))
		snap.Close()
		write(s, 1, "k")
		s.Open(snap, 0)
		write(s, 2, "k")
		settle()
		checkRead(t, s, snap, "k", 1)
	})
}
