package zsets

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

type operation uint8

const (
	union operation = iota
	intersection
	difference
)

// outcome is what becomes of an operation's result.
type outcome uint8

const (
	listed outcome = iota
	stored
	counted
)

// combination is the arguments of ZUNION and its like.
type combination struct {
	inputs    []input
	aggregate func(total, score float64) float64
	listing   members.Listing
	limit     int
}

func orZero(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

func sum(total, score float64) float64 { return orZero(total + score) }

// least and greatest pass over a NaN, unlike min and max.
func least(total, score float64) float64 {
	if score < total {
		return score
	}
	return total
}

func greatest(total, score float64) float64 {
	if score > total {
		return score
	}
	return total
}

// parseCombination reads the keys before the options, as Redis does.
func parseCombination(c *command.Call, op operation, o outcome) (*combination, error) {
	first := 2
	if o == stored {
		first++
	}
	n, err := c.Int(first - 1)
	switch {
	case err != nil:
		return nil, err
	case n < 1:
		return nil, command.Error("ERR at least 1 input key is needed for '" + c.Spec.Name + "' command")
	case n > int64(len(c.Args)-first):
		return nil, command.ErrSyntax
	}
	b := &combination{inputs: make([]input, n), aggregate: sum, limit: math.MaxInt}
	for i := range b.inputs {
		if b.inputs[i], err = lookupInput(c, c.Args[first+i]); err != nil {
			return nil, err
		}
	}
	scored := op != difference && o != counted
	for i := first + len(b.inputs); i < len(c.Args) && err == nil; i++ {
		switch following := len(c.Args) - i - 1; {
		case scored && following >= len(b.inputs) && c.Is(i, "WEIGHTS"):
			err = b.parseWeights(c.Args[i+1:])
			i += len(b.inputs)
		case scored && following > 0 && c.Is(i, "AGGREGATE"):
			i++
			err = b.parseAggregate(c, i)
		case o == listed && c.Is(i, "WITHSCORES"):
			b.listing = members.Pairs
		case o == counted && following > 0 && c.Is(i, "LIMIT"):
			i++
			b.limit, err = members.Limit(c, i)
		default:
			err = command.ErrSyntax
		}
	}
	return b, err
}

func (b *combination) parseWeights(args []string) error {
	for i := range b.inputs {
		weight, ok := number.ParseFloat(args[i])
		if !ok {
			return command.Error("ERR weight value is not a float")
		}
		b.inputs[i].weight = weight
	}
	return nil
}

func (b *combination) parseAggregate(c *command.Call, i int) error {
	switch {
	case c.Is(i, "SUM"):
		b.aggregate = sum
	case c.Is(i, "MIN"):
		b.aggregate = least
	case c.Is(i, "MAX"):
		b.aggregate = greatest
	default:
		return command.ErrSyntax
	}
	return nil
}

// result yields each member once, in no order.
func (b *combination) result(op operation) iter.Seq2[string, float64] {
	if op == difference {
		return b.difference
	}
	// Redis goes from the smallest input up, and the order shows in a sum's rounding.
	slices.SortStableFunc(b.inputs, func(x, y input) int { return cmp.Compare(x.Len(), y.Len()) })
	if op == intersection {
		return b.intersection
	}
	return maps.All(b.union())
}

func (b *combination) union() map[string]float64 {
	totals := make(map[string]float64, b.inputs[len(b.inputs)-1].Len())
	for _, in := range b.inputs {
		for member, score := range in.scores {
			score = orZero(score)
			if total, seen := totals[member]; seen {
				score = b.aggregate(total, score)
			}
			totals[member] = score
		}
	}
	return totals
}

func (b *combination) intersection(yield func(string, float64) bool) {
candidates:
	for member, total := range b.inputs[0].scores {
		total = orZero(total)
		for _, in := range b.inputs[1:] {
			score, ok := in.score(member)
			if !ok {
				continue candidates
			}
			total = b.aggregate(total, score)
		}
		if !yield(member, total) {
			return
		}
	}
}

func (b *combination) difference(yield func(string, float64) bool) {
	excluded := members.Excluder(b.inputs[0].Len(), b.inputs[1:])
	for member, score := range b.inputs[0].scores {
		if !excluded(member) && !yield(member, score) {
			return
		}
	}
}

func combine(op operation) func(*command.Call) error {
	type scored struct {
		member string
		score  float64
	}
	return func(c *command.Call) error {
		b, err := parseCombination(c, op, listed)
		if err != nil {
			return err
		}
		var all []scored
		for member, score := range b.result(op) {
			all = append(all, scored{member, score})
		}
		slices.SortFunc(all, func(x, y scored) int {
			return cmp.Or(cmp.Compare(x.score, y.score), strings.Compare(x.member, y.member))
		})
		b.listing.Start(c, len(all))
		for _, s := range all {
			addMember(c, b.listing, s.member, s.score)
		}
		return nil
	}
}

func combineAndStore(op operation) func(*command.Call) error {
	return func(c *command.Call) error {
		b, err := parseCombination(c, op, stored)
		if err != nil {
			return err
		}
		var z txn.SortedSet
		for member, score := range b.result(op) {
			z = with(z, member, score)
		}
		return members.Overwrite(c, z)
	}
}

func countIntersection(c *command.Call) error {
	b, err := parseCombination(c, intersection, counted)
	if err != nil {
		return err
	}
	n := 0
	for range b.result(intersection) {
		if n++; n == b.limit {
			break
		}
	}
	c.Out.Int(int64(n))
	return nil
}
