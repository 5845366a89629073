package sets

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// operation yields each member of its result once. It may reorder the sets.
type operation func(sets []txn.Set) iter.Seq[string]

func intersection(sets []txn.Set) iter.Seq[string] {
	slices.SortFunc(sets, func(a, b txn.Set) int { return cmp.Compare(a.Len(), b.Len()) })
	return func(yield func(string) bool) {
		for member := range sets[0].All() {
			if !slices.ContainsFunc(sets[1:], func(s txn.Set) bool { return !s.Has(member) }) && !yield(member) {
				return
			}
		}
	}
}

func union(sets []txn.Set) iter.Seq[string] {
	return func(yield func(string) bool) {
		seen := map[string]bool{}
		for _, s := range sets {
			for member := range s.All() {
				if !seen[member] && !yield(member) {
					return
				}
				seen[member] = true
			}
		}
	}
}

func difference(sets []txn.Set) iter.Seq[string] {
	excluded := members.Excluder(sets[0].Len(), sets[1:])
	return func(yield func(string) bool) {
		for member := range sets[0].All() {
			if !excluded(member) && !yield(member) {
				return
			}
		}
	}
}

func lookupAll(c *command.Call, keys []string) (sets []txn.Set, err error) {
	sets = make([]txn.Set, len(keys))
	for i, key := range keys {
		if sets[i], err = c.Tx.LookupSet(key); err != nil {
			return nil, err
		}
	}
	return sets, nil
}

func combine(op operation) func(*command.Call) error {
	return func(c *command.Call) error {
		sets, err := lookupAll(c, c.Args[1:])
		if err != nil {
			return err
		}
		start, n := c.Out.Len(), 0
		for member := range listed(op(sets)) {
			c.Out.BulkString(member)
			n++
		}
		c.Out.InsertSet(start, n)
		return nil
	}
}

func combineAndStore(op operation) func(*command.Call) error {
	return func(c *command.Call) error {
		sets, err := lookupAll(c, c.Args[2:])
		if err != nil {
			return err
		}
		var result txn.Set
		for member := range op(sets) {
			result = result.With(member)
		}
		return members.Overwrite(c, result)
	}
}

func countIntersection(c *command.Call) error {
	keys, err := members.AtLeast(c, 1, 1, members.ErrNoKeys)
	if err != nil {
		return err
	}
	if keys > len(c.Args)-2 {
		return command.Error("ERR Number of keys can't be greater than number of args")
	}
	limit := math.MaxInt
	for i := 2 + keys; i < len(c.Args); i += 2 {
		if i+1 == len(c.Args) || !c.Is(i, "LIMIT") {
			return command.ErrSyntax
		}
		if limit, err = members.Limit(c, i+1); err != nil {
			return err
		}
	}
	sets, err := lookupAll(c, c.Args[2:2+keys])
	if err != nil {
		return err
	}
	n := 0
	for range intersection(sets) {
		if n++; n == limit {
			break
		}
	}
	c.Out.Int(int64(n))
	return nil
}
