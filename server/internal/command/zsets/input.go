package zsets

import (
	"iter"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// input is an operand of a union, intersection or difference. It is a sorted set,
// or else a plain one whose members all score 1.
type input struct {
	sorted txn.SortedSet
	plain  txn.Set
	weight float64
}

func lookupInput(c *command.Call, key string) (in input, err error) {
	in.weight = 1
	e, err := c.Tx.Lookup(key)
	switch {
	case err != nil:
	case e.Kind() == txn.KindSet:
		in.plain, err = c.Tx.LookupSet(key)
	default:
		in.sorted, err = c.Tx.LookupSortedSet(key)
	}
	return in, err
}

func (in input) Len() int { return in.sorted.Len() + in.plain.Len() }

func (in input) Has(member string) bool {
	_, ok := in.score(member)
	return ok
}

func (in input) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		in.scores(func(member string, _ float64) bool { return yield(member) })
	}
}

// score returns a member's weighted score, which is NaN for zero times infinity.
func (in input) score(member string) (float64, bool) {
	if in.plain.Len() > 0 {
		return in.weight, in.plain.Has(member)
	}
	score, ok := in.sorted.Score(member)
	return in.weigh(score), ok
}

// scores yields each member with what score would return.
func (in input) scores(yield func(string, float64) bool) {
	if in.plain.Len() > 0 {
		in.plain.All()(func(member string) bool { return yield(member, in.weight) })
		return
	}
	in.sorted.Ascend(0, in.sorted.Len())(func(member string, score float64) bool { return yield(member, in.weigh(score)) })
}

// weigh rounds the product, so that no processor fuses it with a later sum.
func (in input) weigh(score float64) float64 { return float64(score * in.weight) }
