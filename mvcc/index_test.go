package mvcc

import (
	"iter"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

func keysOf(rows iter.Seq[*Row[int]]) (keys []string) {
	for row := range rows {
		keys = append(keys, row.Key())
	}
	return keys
}

// checkIndexed checks that both indexes of space zero hold just these keys.
func checkIndexed(t *testing.T, s *Store[int], want ...string) {
	t.Helper()
	var hashed []string
	s.Scan(0, 0, 1<<30, func(row *Row[int]) { hashed = append(hashed, row.Key()) })
	slices.Sort(hashed)
	if ordered := keysOf(s.Ascend(0, "", "")); !slices.Equal(hashed, want) || !slices.Equal(ordered, want) {
		t.Fatalf("the hash index has %q and the tree %q, want %q", hashed, ordered, want)
	}
}

// collidingKeys all fall in shard zero, so that a few make it resize many times.
var collidingKeys = sync.OnceValue(func() (keys []string) {
	var name []byte
	for i := int64(0); len(keys) < 200; i++ {
		if name = strconv.AppendInt(name[:0], i, 36); shardOf(hashOf(string(name))) == 0 {
			keys = append(keys, string(name))
		}
	}
	return keys
})

// fill and drain change the indexes directly, without waiting for the pruner.
func fill(s *Store[int], keys []string) {
	for _, key := range keys {
		s.Load(0, key, version(1))
	}
}

func drain(s *Store[int], keys []string) {
	for _, key := range keys {
		s.Load(0, key, version(absent))
	}
}

func TestAscendAndDescendBounds(t *testing.T) {
	s := newStore(t)
	keys := []string{"", "a", "a\x00", "b", "\xff"}
	for i := range 200 { // more than one leaf holds
		keys = append(keys, strconv.Itoa(2*i))
	}
	slices.Sort(keys)
	fill(s, keys)
	bounds := append([]string{"\x00", "11", "63", "aa", "c", "\xff\xff"}, keys...)
	for i, start := range bounds {
		for _, end := range slices.Concat(bounds[:8], bounds[i:min(i+3, len(bounds))], keys[len(keys)-4:]) {
			want := slices.DeleteFunc(slices.Clone(keys), func(k string) bool { return k < start || end != "" && k >= end })
			if got := keysOf(s.Ascend(0, start, end)); !slices.Equal(got, want) {
				t.Fatalf("Ascend(%q, %q) = %q, want %q", start, end, got, want)
			}
			slices.Reverse(want)
			if got := keysOf(s.Descend(0, start, end)); !slices.Equal(got, want) {
				t.Fatalf("Descend(%q, %q) = %q, want %q", start, end, got, want)
			}
		}
	}
}

func TestIterationCanStopEarlyAndWriteAsItGoes(t *testing.T) {
	s := newStore(t)
	fill(s, []string{"b", "d", "f"})
	var got []string
	for _, rows := range []iter.Seq[*Row[int]]{s.Ascend(0, "", "z"), s.Descend(0, "", "f"), s.Descend(0, "", "")} {
		for row := range rows {
			write(s, 1, row.Key()+"+")
			if got = append(got, row.Key()); len(got)%2 == 0 {
				break
			}
		}
	}
	if want := []string{"b", "d", "d+", "d", "f", "d++"}; !slices.Equal(got, want) {
		t.Errorf("visited %q, want %q", got, want)
	}
}

func TestSpacesAreApart(t *testing.T) {
	s := newStore(t)
	s.Load(0, "k", version(1))
	s.Load(255, "k", version(2))
	s.Load(0, "k", version(absent))
	if row := s.Find(255, "k"); valueOf(row.Newest()) != 2 || row.Space() != 255 {
		t.Errorf("space 255 has %+v", row)
	}
	for _, space := range []byte{0, 7} {
		cursor := s.Scan(space, 0, 1, func(*Row[int]) { t.Errorf("scanned a row in space %d", space) })
		if cursor != 0 || s.Find(space, "k") != nil || keysOf(s.Ascend(space, "", "")) != nil || keysOf(s.Descend(space, "", "")) != nil {
			t.Errorf("space %d is not empty", space)
		}
	}
}

func TestTheTreeIsClonedOnlyAfterAKeyComesOrGoes(t *testing.T) {
	s := newStore(t)
	write(s, 1, "k")
	tree := s.ordered(0)
	write(s, 2, "k")
	if s.ordered(0) != tree {
		t.Error("an overwrite made a new clone")
	}
}

func TestScanMovesOnWhateverTheCount(t *testing.T) {
	s := newStore(t)
	keys := append([]string{"a", "b", "c"}, collidingKeys()...)
	fill(s, keys)
	for _, count := range []int{-1, 0, 1, 10} {
		visits := 0
		for calls, cursor := 0, uint64(0); calls == 0 || cursor != 0 && calls <= len(keys); calls++ {
			cursor = s.Scan(0, cursor, count, func(*Row[int]) { visits++ })
		}
		if visits != len(keys) {
			t.Errorf("with a count of %d, visited %d rows of %d", count, visits, len(keys))
		}
	}
}

func TestScanMissesNoRowAcrossResizes(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, rng random) {
		s := newStore(t)
		keys := slices.Clone(collidingKeys())
		rng.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
		stable, churn := append([]string{"a", "b"}, keys[:6]...), keys[6:]
		fill(s, stable)
		seen := make(map[string]bool)
		for cursor, more := uint64(0), true; more; more = cursor != 0 {
			n := rng.IntN(2) * rng.IntN(len(churn))
			fill(s, churn[:n])
			drain(s, churn[n:])
			next := s.Scan(0, cursor, 1+rng.IntN(4), func(row *Row[int]) { seen[row.Key()] = true })
			if next >= 1<<53 || next != 0 && next <= cursor {
				t.Fatalf("cursor %d came after %d", next, cursor)
			}
			cursor = next
		}
		for _, key := range stable {
			if !seen[key] {
				t.Errorf("missed %q", key)
			}
		}
	})
}

func TestReadersFindEveryRowWhileTheIndexesGrowAndShrink(t *testing.T) {
	s := newStore(t)
	stable, churn := collidingKeys()[:3], collidingKeys()[3:]
	fill(s, stable)
	var done atomic.Bool
	var readers sync.WaitGroup
	for name, read := range map[string]func() []string{
		"Find": func() []string {
			return slices.DeleteFunc(slices.Clone(stable), func(key string) bool { return s.Find(0, key) == nil })
		},
		"Ascend": func() []string { return keysOf(s.Ascend(0, "", "")) },
		"Scan": func() (keys []string) {
			for cursor, more := uint64(0), true; more; more = cursor != 0 {
				cursor = s.Scan(0, cursor, 5, func(row *Row[int]) { keys = append(keys, row.Key()) })
			}
			return keys
		},
	} {
		readers.Go(func() {
			for !done.Load() {
				if got := read(); slices.ContainsFunc(stable, func(key string) bool { return !slices.Contains(got, key) }) {
					t.Errorf("%s found %q, which lacks one of %q", name, got, stable)
					return
				}
			}
		})
	}
	shard := &s.spaces[0].Load().hash.shards[0]
	for range 40 {
		fill(s, churn)
		grown := len(shard.Load().buckets)
		drain(s, churn)
		if shrunk := len(shard.Load().buckets); grown < 32 || shrunk > 8 {
			t.Errorf("the shard went from %d buckets to %d", grown, shrunk)
		}
	}
	done.Store(true)
	readers.Wait()
}

func TestReadersNeedNeitherMutex(t *testing.T) {
	s := newStore(t)
	write(s, 1, "k")
	checkIndexed(t, s, "k") // publishes the tree
	s.BeginCommit()
	defer s.EndCommit(s.Last())
	s.indexMu.Lock()
	defer s.indexMu.Unlock()
	checkRead(t, s, open(s), "k", 1)
	checkIndexed(t, s, "k")
}
