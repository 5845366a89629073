package collection

import (
	"math"

	"github.com/txkv/txkv/internal/tree"
)

func (c *Trees) ranked() tree.Tree[Item] {
	if c == nil {
		return tree.Tree[Item]{}
	}
	return c.byScore
}

// scoreKey orders as the scores do, with the two zeros equal.
func scoreKey(score float64) uint64 {
	if score < 0 {
		return ^math.Float64bits(score)
	}
	return math.Float64bits(score) | 1<<63
}

func rankOf(ranked tree.Tree[Item], m *Member) int {
	target := Item{scoreKey(m.Score), m}
	rank, _, _ := ranked.Search(func(it Item) int { return it.Compare(target) })
	return rank
}

// WithScore returns the sorted set c with name in it at that score.
func (c *Trees) WithScore(name string, score float64) *Trees {
	found, ranked := c.find(name), c.ranked()
	if found.Member != nil {
		if found.Score == score {
			return c
		}
		rank := rankOf(ranked, found.Member)
		ranked = ranked.Delete(rank, rank+1)
	}
	m := newMember(name, "")
	m.Score = score
	c = c.with(SortedSet, found, m)
	c.byScore = ranked.Insert(rankOf(ranked, m), Item{scoreKey(score), m})
	return c
}

// Search returns the first rank at which reached is true, or Len.
func (c *Trees) Search(reached func(name string, score float64) bool) int {
	rank, _, _ := c.ranked().Search(func(it Item) int {
		if reached(it.Name, it.Score) {
			return 1
		}
		return -1
	})
	return rank
}
