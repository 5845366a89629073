package txn

import (
	"iter"
	"math"

	"github.com/txkv/txkv/txn/internal/collection"
)

// SortedSet is a [Collection] of different strings, in order of their scores and
// then of their bytes. A rank is a place in that order, from zero.
type SortedSet struct{ scored collection.Collection }

// LookupSortedSet returns the sorted set at key, which is empty if key is absent.
func (tx *Tx) LookupSortedSet(key string) (SortedSet, error) {
	c, err := tx.lookupCollection(key, KindSortedSet)
	return SortedSet{c}, err
}

func (z SortedSet) contents() collection.Collection { return z.scored }

// Len returns the number of members.
func (z SortedSet) Len() int { return z.scored.Len() }

// Score returns a member's score, and whether it is present.
func (z SortedSet) Score(member string) (score float64, ok bool) {
	m, ok := z.scored.Find(member)
	return m.Score, ok
}

// Rank returns a member's rank, and whether it is present.
func (z SortedSet) Rank(member string) (rank int, ok bool) {
	return z.scored.Rank(member)
}

// With returns z with member in it at that score. It panics if that is NaN.
func (z SortedSet) With(member string, score float64) SortedSet {
	if math.IsNaN(score) {
		panic("txn: a score cannot be NaN")
	}
	return SortedSet{z.scored.WithScore(member, score)}
}

// Without returns z with no such member.
func (z SortedSet) Without(member string) SortedSet {
	return SortedSet{z.scored.Without(member)}
}

// At returns the member of that rank, which must be below Len.
func (z SortedSet) At(rank int) (member string, score float64) {
	it := z.scored.At(rank)
	return it.Name, it.Score
}

// Search returns the first rank at which reached is true, or Len. As for
// sort.Search, it must be true of every later rank too.
func (z SortedSet) Search(reached func(member string, score float64) bool) int {
	return z.scored.Search(reached)
}

// Ascend yields the members with ranks from start up to but not including end.
func (z SortedSet) Ascend(start, end int) iter.Seq2[string, float64] {
	return scoresOf(z.scored.Ascend(start, end))
}

// Descend yields what [SortedSet.Ascend] does, backwards.
func (z SortedSet) Descend(start, end int) iter.Seq2[string, float64] {
	return scoresOf(z.scored.Descend(start, end))
}

// Scan is [Hash.Scan] for a sorted set.
func (z SortedSet) Scan(cursor uint64, count int) (members iter.Seq2[string, float64], next uint64) {
	items, next := z.scored.Scan(cursor, count)
	return scoresOf(items), next
}

func scoresOf(items iter.Seq[collection.Member]) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		items(func(it collection.Member) bool { return yield(it.Name, it.Score) })
	}
}
