package mvcc

import (
	"slices"
	"strconv"
	"testing"
)

func passedCounts(t *table[int]) (counts []uint64) {
	for i := range t.buckets {
		counts = append(counts, t.buckets[i].tags.Load()/onePassed)
	}
	return counts
}

func TestABucketCountsTheRowsThatPassedIt(t *testing.T) {
	const lastHome = 1<<64 - 1 // so that the rows go round the end
	for _, c := range []struct {
		rows        int
		full, empty []uint64 // of the last bucket, and then the first two
	}{
		{2*bucketRows + 3, []uint64{bucketRows + 3, 3, 0}, []uint64{0, 0, 0}},
		// A count that has lost track must never say that no row passed.
		{bucketRows + 256, []uint64{255, 256 - bucketRows, 256 - 2*bucketRows}, []uint64{255, 0, 0}},
	} {
		table, rows := newTable[int](300), make([]*Row[int], c.rows)
		check := func(want []uint64) {
			t.Helper()
			counts := passedCounts(table)
			if got := []uint64{counts[len(counts)-1], counts[0], counts[1]}; !slices.Equal(got, want) {
				t.Errorf("with %d rows, the counts are %d, want %d", c.rows, got, want)
			}
		}
		for i := range rows {
			rows[i] = Detached[int]()
			table.place(lastHome, rows[i])
		}
		check(c.full)
		for _, row := range rows {
			table.remove(lastHome, row)
		}
		check(c.empty)
	}
}

func TestASearchEndsThoughEveryBucketWasPassed(t *testing.T) {
	s := newStore(t)
	keys := collidingKeys()
	fill(s, keys[:20])
	buckets := s.spaces[0].Load().hash.shards[0].Load().buckets
	for i := range buckets {
		buckets[i].tags.Or(maxPassed)
	}
	if s.Find(0, keys[20]) != nil {
		t.Error("found a row that was never added")
	}
	checkIndexed(t, s, slices.Sorted(slices.Values(keys[:20]))...)
}

func TestACursorMovesFromOneBucketToTheStartOfTheNext(t *testing.T) {
	for buckets := 1; buckets < 100; buckets++ {
		table := &table[int]{make([]bucket[int], buckets)}
		homeOf := func(place uint64) int { return table.home(place << (64 - cursorBits)) }
		for i := 1; i < buckets; i++ {
			if place := table.firstPlace(i); homeOf(place) != i || homeOf(place-1) != i-1 {
				t.Fatalf("bucket %d of %d does not start at %d", i, buckets, place)
			}
		}
		if end := table.firstPlace(buckets); end != 1<<placeBits {
			t.Fatalf("%d buckets end at %d", buckets, end)
		}
	}
}

func TestTheHashIndexStaysDense(t *testing.T) {
	var x hashIndex[int]
	for n := 1; n <= 200_000; n++ {
		if x.insert(newRow[int](strconv.Itoa(n), 0)); n%50_000 != 0 {
			continue
		}
		buckets := 0
		for i := range x.shards {
			if table := x.shards[i].Load(); table != nil {
				buckets += len(table.buckets)
			}
		}
		if percent := 100 * n / (buckets * bucketRows); percent < 60 {
			t.Errorf("%d rows fill %d%% of the buckets", n, percent)
		}
	}
}
