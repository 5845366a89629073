package zsets

import (
	"cmp"
	"math"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// addition is the arguments of ZADD.
type addition struct {
	nx, xx, gt, lt, ch, incr bool
	// first is the position of the first score.
	first int
}

func add(c *command.Call) error { return addition{}.run(c) }

// increment reads ZADD's options too, as Redis does, which shows in its errors.
func increment(c *command.Call) error { return addition{incr: true}.run(c) }

func (a *addition) takeOption(c *command.Call, i int) bool {
	switch {
	case c.Is(i, "NX"):
		a.nx = true
	case c.Is(i, "XX"):
		a.xx = true
	case c.Is(i, "GT"):
		a.gt = true
	case c.Is(i, "LT"):
		a.lt = true
	case c.Is(i, "CH"):
		a.ch = true
	case c.Is(i, "INCR"):
		a.incr = true
	default:
		return false
	}
	return true
}

// parse appends the scores to scores.
func (a *addition) parse(c *command.Call, scores []float64) ([]float64, error) {
	for a.first = 2; a.first < len(c.Args) && a.takeOption(c, a.first); {
		a.first++
	}
	switch words := len(c.Args) - a.first; {
	case words == 0 || words%2 != 0:
		return nil, command.ErrSyntax
	case a.nx && a.xx:
		return nil, command.Error("ERR XX and NX options at the same time are not compatible")
	case a.nx && (a.gt || a.lt) || a.gt && a.lt:
		return nil, command.Error("ERR GT, LT, and/or NX options at the same time are not compatible")
	case a.incr && words > 2:
		return nil, command.Error("ERR INCR option supports a single increment-element pair")
	}
	for i := a.first; i < len(c.Args); i += 2 {
		score, ok := number.ParseFloat(c.Args[i])
		if !ok {
			return nil, members.ErrNotFloat
		}
		scores = append(scores, score)
	}
	return scores, nil
}

func (a addition) run(c *command.Call) error {
	var few [8]float64
	scores, err := a.parse(c, few[:0])
	if err != nil {
		return err
	}
	if a.incr {
		return a.increment(c, scores[0])
	}
	return backstage.Of(c.Tx).EditSortedSet(c.Args[1], func(z txn.SortedSet) txn.SortedSet {
		before, changed := z.Len(), 0
		for i, score := range scores {
			member := c.Args[a.first+2*i+1]
			if old, present := z.Score(member); a.allows(old, present, score) && (!present || score != old) {
				z = with(z, member, score)
				changed++
			}
		}
		if !a.ch {
			changed = z.Len() - before
		}
		c.Out.Int(int64(changed))
		return z
	})
}

func (a addition) allows(old float64, present bool, score float64) bool {
	if !present {
		return !a.xx
	}
	return !a.nx && (!a.gt || score > old) && (!a.lt || score < old)
}

func (a addition) increment(c *command.Call, score float64) error {
	var refusal error
	err := backstage.Of(c.Tx).EditSortedSet(c.Args[1], func(z txn.SortedSet) txn.SortedSet {
		member := c.Args[a.first+1]
		old, present := z.Score(member)
		if present {
			score += old
		}
		switch {
		case math.IsNaN(score) && !a.nx:
			refusal = command.Error("ERR resulting score is not a number (NaN)")
		case !a.allows(old, present, score):
			c.Out.Null()
		default:
			c.Out.Double(score)
			z = with(z, member, score)
		}
		return z
	})
	return cmp.Or(err, refusal)
}

// with stores a negative zero as zero, which Redis does in a small sorted set.
func with(z txn.SortedSet, member string, score float64) txn.SortedSet {
	if score == 0 {
		score = 0
	}
	return z.With(member, score)
}
