package mvcc

import (
	"fmt"
	"testing"
)

func TestAFilledStoreWorksAsALoadedOneDoes(t *testing.T) {
	const rows = 40_000 // enough for shards of several buckets
	keyOf := func(i int) string { return fmt.Sprintf("%06d", i) }
	s := newStore(t)
	var p Preload[int]
	for i := range rows {
		p.Add(7, keyOf(i^1), version(i^1)) // not in order
	}
	p.Add(255, "", version(1))
	s.Fill(&p)
	s.TrackChanges()

	// Shrinking a shard to nothing depends on the count that Fill left.
	for i := range rows {
		if row := s.Find(7, keyOf(i)); valueOf(row.Newest()) != i || row.Space() != 7 {
			t.Fatalf("row %d is %+v", i, row)
		}
		if i%10_000 != 0 {
			s.Load(7, keyOf(i), version(absent))
		}
	}
	var ordered string
	for row := range s.Ascend(7, "", "") {
		ordered += row.Key() + " "
	}
	scanned := 0
	s.Scan(7, 0, rows, func(*Row[int]) { scanned++ })
	if ordered != "000000 010000 020000 030000 " || scanned != 4 || valueOf(s.Find(255, "").Newest()) != 1 {
		t.Errorf("left %q in order, and %d in the hash index", ordered, scanned)
	}
	var snap Snapshot
	defer snap.Close()
	if changed := s.TakeChanged(&snap); len(changed) != rows-4 {
		t.Errorf("%d rows changed, want only the %d that were deleted", len(changed), rows-4)
	}
}
