package mvcc

import (
	"fmt"
	"slices"
	"testing"
)

func numberedKeys(n int) (keys []string) {
	for i := range n {
		keys = append(keys, fmt.Sprintf("%05d", i))
	}
	return keys
}

func TestALongListOfChangesGivesWayToFlags(t *testing.T) {
	withClock(t, func(t *testing.T, s *Store[int]) {
		keys := numberedKeys(2 * changedChunkRows)
		fill(s, []string{"gone", "late", "reborn", "untouched"})
		s.TrackChanges()
		put(s, absent, "gone", "reborn")
		settle()
		for _, key := range slices.Backward(keys) {
			put(s, 2, key)
		}
		put(s, 3, "reborn")
		if len(s.changes.chunks) > 0 {
			t.Error("the list is still kept")
		}
		put(s, absent, "late")

		var snap Snapshot
		var visited, rest []string
		describe := func(row *Row[int]) string { return fmt.Sprint(row.Key(), "=", valueOf(row.At(&snap))) }
		for _, row := range s.VisitChanged(&snap, func(row *Row[int]) {
			if visited = append(visited, describe(row)); len(visited) == 1 {
				// The walk has passed one of these, and the others are ahead of it.
				put(s, 4, keys[0], keys[9], "new")
				settle()
			}
		}) {
			rest = append(rest, describe(row))
		}
		snap.Close()
		var want []string
		for _, key := range keys {
			want = append(want, key+"=2")
		}
		if !slices.Equal(visited, append(want, "late=-1", "reborn=3")) || !slices.Equal(rest, []string{"gone=-1", "reborn=-1"}) {
			t.Errorf("visited %d rows, ending in %q, and left %q", len(visited), visited[max(len(visited)-3, 0):], rest)
		}

		// Both flags come round again, and each finds only what has changed since.
		for _, want := range [][]string{{keys[0], keys[9], "new"}, {keys[5]}, keys} {
			put(s, 5, want...)
			got := keysOf(slices.Values(s.TakeChanged(&snap)))
			if snap.Close(); !slices.Equal(got, want) {
				t.Errorf("%d rows changed, want %d", len(got), len(want))
			}
		}
	})
}

func TestChangesToASmallShareOfTheRowsAreListed(t *testing.T) {
	s, keys := newStore(t), numberedKeys(2*listedShare*changedChunkRows)
	fill(s, keys)
	s.TrackChanges()
	put(s, 2, keys[:2*changedChunkRows]...)
	var snap Snapshot
	defer snap.Close()
	if rest := s.VisitChanged(&snap, func(*Row[int]) {}); len(rest) != 2*changedChunkRows {
		t.Errorf("%d rows were listed", len(rest))
	}
}

// A commit can flag a row for the next period while the last one's flags are being cleared.
func TestTakingChangesLeavesTheNextPeriodsFlags(t *testing.T) {
	s := newStore(t)
	s.TrackChanges()
	put(s, 1, "k")
	row := s.Find(0, "k")
	row.flags.Or(changedOdd)
	var snap Snapshot
	defer snap.Close()
	s.TakeChanged(&snap)
	if got := row.flags.Load() & (changedEven | changedOdd); got != changedOdd {
		t.Errorf("the row is flagged %#x, want %#x", got, changedOdd)
	}
}
