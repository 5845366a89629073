package zsets

import (
	"math"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func size(c *command.Call) error {
	z, err := c.Tx.LookupSortedSet(c.Args[1])
	c.Out.Int(int64(z.Len()))
	return err
}

func getScore(c *command.Call) error {
	z, err := c.Tx.LookupSortedSet(c.Args[1])
	addScore(c, z, c.Args[2])
	return err
}

func getScores(c *command.Call) error {
	z, err := c.Tx.LookupSortedSet(c.Args[1])
	c.Out.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		addScore(c, z, member)
	}
	return err
}

func addScore(c *command.Call, z txn.SortedSet, member string) {
	if score, ok := z.Score(member); ok {
		c.Out.Double(score)
	} else {
		c.Out.Null()
	}
}

func addMember(c *command.Call, l members.Listing, member string, score float64) {
	if l.Add(c, member) {
		c.Out.Double(score)
	}
}

func getRank(d direction) func(*command.Call) error {
	return func(c *command.Call) error {
		z, err := c.Tx.LookupSortedSet(c.Args[1])
		switch rank, ok := z.Rank(c.Args[2]); {
		case !ok:
			c.Out.Null()
		case d == descending:
			c.Out.Int(int64(z.Len() - 1 - rank))
		default:
			c.Out.Int(int64(rank))
		}
		return err
	}
}

func randomMembers(c *command.Call) error {
	sample, err := members.ParseSample(c, "WITHSCORES")
	if err != nil {
		return err
	}
	z, err := c.Tx.LookupSortedSet(c.Args[1])
	if err != nil {
		return err
	}
	return sample.Reply(c, z.Len(), func(l members.Listing, rank int) {
		member, score := z.At(rank)
		addMember(c, l, member, score)
	})
}

// maxWholeScore is the size up to which ZSCAN writes a whole number in full.
const maxWholeScore = 1 << 62

// scan gives scores as strings in both protocols.
func scan(c *command.Call) error {
	return members.Scan(c, c.Tx.LookupSortedSet, txn.SortedSet.Scan, func(score float64) {
		if math.Abs(score) <= maxWholeScore && score == math.Trunc(score) {
			c.Out.BulkInt(int64(score))
		} else {
			c.Out.BulkDouble(score)
		}
	})
}
