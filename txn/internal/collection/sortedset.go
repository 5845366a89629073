package txn

import (
	"iter"
	"math"

	"github.com/txkv/txkv/internal/tree"
)

// SortedSet is a [Collection] of different strings, in order of their scores and
// then of their bytes. A rank is a place in that order, from zero.
type SortedSet struct{ scored *collection }

// LookupSortedSet returns the sorted set at key, which is empty if key is absent.
func (tx *Tx) LookupSortedSet(key string) (SortedSet, error) {
	c, err := tx.lookupCollection(key, KindSortedSet)
	return SortedSet{c}, err
}

func (z SortedSet) contents() *collection { return z.scored }

func (z SortedSet) ranked() tree.Tree[item] {
	if z.scored == nil {
		return tree.Tree[item]{}
	}
	return z.scored.byScore
}

// scoreKey orders as the scores do, with the two zeros equal.
func scoreKey(score float64) uint64 {
	if score < 0 {
		return ^math.Float64bits(score)
	}
	return math.Float64bits(score) | 1<<63
}

func rankOf(ranked tree.Tree[item], m *member) int {
	target := item{scoreKey(m.score), m}
	rank, _, _ := ranked.Search(func(it item) int { return it.Compare(target) })
	return rank
}

// Len returns the number of members.
func (z SortedSet) Len() int { return z.ranked().Len() }

// Score returns a member's score, and whether it is present.
func (z SortedSet) Score(member string) (score float64, ok bool) {
	if p := z.scored.find(member); p.member != nil {
		return p.score, true
	}
	return 0, false
}

// Rank returns a member's rank, and whether it is present.
func (z SortedSet) Rank(member string) (rank int, ok bool) {
	if p := z.scored.find(member); p.member != nil {
		return rankOf(z.ranked(), p.member), true
	}
	return 0, false
}

// With returns z with member in it at that score. It panics if that is NaN.
func (z SortedSet) With(member string, score float64) SortedSet {
	if math.IsNaN(score) {
		panic("txn: a score cannot be NaN")
	}
	p, ranked := z.scored.find(member), z.ranked()
	if p.member != nil {
		if p.score == score {
			return z
		}
		rank := rankOf(ranked, p.member)
		ranked = ranked.Delete(rank, rank+1)
	}
	m := newMember(member, "")
	m.score = score
	c := z.scored.with(KindSortedSet, p, m)
	c.byScore = ranked.Insert(rankOf(ranked, m), item{scoreKey(score), m})
	return SortedSet{c}
}

// Without returns z with no such member.
func (z SortedSet) Without(member string) SortedSet {
	p := z.scored.find(member)
	if p.member == nil {
		return z
	}
	c, rank := z.scored.without(p), rankOf(z.ranked(), p.member)
	c.byScore = c.byScore.Delete(rank, rank+1)
	return SortedSet{c}
}

// At returns the member of that rank, which must be below Len.
func (z SortedSet) At(rank int) (member string, score float64) {
	it := z.ranked().At(rank)
	return it.name, it.score
}

// Search returns the first rank at which reached is true, or Len. As for
// sort.Search, it must be true of every later rank too.
func (z SortedSet) Search(reached func(member string, score float64) bool) int {
	rank, _, _ := z.ranked().Search(func(it item) int {
		if reached(it.name, it.score) {
			return 1
		}
		return -1
	})
	return rank
}

// Ascend yields the members with ranks from start up to but not including end.
func (z SortedSet) Ascend(start, end int) iter.Seq2[string, float64] {
	return scoresOf(z.ranked().Ascend(start, end))
}

// Descend yields what [SortedSet.Ascend] does, backwards.
func (z SortedSet) Descend(start, end int) iter.Seq2[string, float64] {
	return scoresOf(z.ranked().Descend(start, end))
}

// Scan is [Hash.Scan] for a sorted set.
func (z SortedSet) Scan(cursor uint64, count int) (members iter.Seq2[string, float64], next uint64) {
	if z.Len() <= scannedWhole {
		return z.Ascend(0, z.Len()), 0
	}
	items, next := z.scored.scan(cursor, count)
	return scoresOf(items), next
}

func scoresOf(items iter.Seq[item]) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		items(func(it item) bool { return yield(it.name, it.score) })
	}
}
