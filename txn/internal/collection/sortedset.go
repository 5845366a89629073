package collection

import (
	"math"

	"github.com/txkv/txkv/txn/internal/membertree"
)

// scoreKey orders as the scores do, with the two zeros equal.
func scoreKey(score float64) uint64 {
	if score < 0 {
		return ^math.Float64bits(score)
	}
	return math.Float64bits(score) | 1<<63
}

// byScore returns m as the tree of scores has it, which needs no serial.
func byScore(m Member) item {
	m.Serial = 0
	return item{Key: scoreKey(m.Score), Member: m}
}

func rankOf(ranked membertree.Tree, m Member) int {
	rank, _, _ := ranked.Find(scoreKey(m.Score), m.Name)
	return rank
}

func unranked(ranked membertree.Tree, m Member, o *Owner) membertree.Tree {
	rank := rankOf(ranked, m)
	return ranked.Delete(rank, rank+1, o)
}

// withScore returns the sorted set c with name in it at that score.
func (c *Trees) withScore(name string, score float64, o *Owner) *Trees {
	p := c.find(name)
	if p.found && p.member.Score == score {
		return c
	}
	c = c.fork(SortedSet)
	ranked, m := c.ordered.Tree(), p.member
	if p.found {
		ranked = unranked(ranked, m, o)
	} else {
		m = newMember(name, "")
	}
	m.Score = score
	c.put(&p, m, o)
	c.ordered = membertree.DequeOf(ranked.Insert(rankOf(ranked, m), byScore(m), o))
	return c
}

// Search returns the first rank at which reached is true, or Len.
func (c *Trees) Search(reached func(name string, score float64) bool) int {
	return c.orEmpty().ordered.Tree().Search(func(it item) bool { return reached(it.Name, it.Score) })
}
