package zsets

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func remove(c *command.Call) error {
	return backstage.Of(c.Tx).EditSortedSet(c.Args[1], func(z txn.SortedSet) txn.SortedSet {
		before := z.Len()
		for _, member := range c.Args[2:] {
			z = z.Without(member)
		}
		c.Out.Int(int64(before - z.Len()))
		return z
	})
}

// rest returns the members outside s.
func (s span) rest() txn.SortedSet {
	if s.len() == s.z.Len() {
		return txn.SortedSet{}
	}
	z := s.z
	for member := range s.z.Ascend(s.start, s.end) {
		z = z.Without(member)
	}
	return z
}

func removeRange(m measure) func(*command.Call) error {
	return func(c *command.Call) error {
		s, err := lookupSpan(c, 1, m, ascending)
		if err != nil {
			return err
		}
		return members.Save(c, s.rest(), s.len())
	}
}

// take removes up to count members from one end, and returns them.
func take(c *command.Call, key string, d direction, count int) (span, error) {
	z, err := c.Tx.LookupSortedSet(key)
	if err != nil {
		return span{}, err
	}
	s := span{z, 0, z.Len()}.cut(d, 0, int64(count))
	return s, c.Tx.Store(key, s.rest())
}

func pop(d direction) func(*command.Call) error {
	return func(c *command.Call) error {
		if len(c.Args) > 3 {
			return command.ErrSyntax
		}
		if len(c.Args) == 2 {
			s, err := take(c, c.Args[1], d, 1)
			c.Out.Array(2 * s.len())
			addOnly(c, s)
			return err
		}
		count, err := members.AtLeast(c, 2, 0, members.ErrNegativeCount)
		if err != nil {
			return err
		}
		s, err := take(c, c.Args[1], d, count)
		members.Pairs.Start(c, s.len())
		for member, score := range s.walk(d) {
			addMember(c, members.Pairs, member, score)
		}
		return err
	}
}

// addOnly appends the one member of s and its score, unless s is empty.
func addOnly(c *command.Call, s span) {
	if s.len() > 0 {
		member, score := s.z.At(s.start)
		c.Out.BulkString(member)
		c.Out.Double(score)
	}
}

func blockingPop(d direction) func(*command.Call) error {
	return func(c *command.Call) error {
		p, err := members.ParseBlockingPop(c)
		if err != nil {
			return err
		}
		key, ok, err := p.Await(c, txn.KindSortedSet)
		if !ok {
			return err
		}
		s, err := take(c, key, d, 1)
		c.Out.Array(3)
		c.Out.BulkString(key)
		addOnly(c, s)
		return err
	}
}

func multiPop(c *command.Call) error {
	p, err := members.ParseMultiPop(c, "MIN", "MAX")
	if err != nil {
		return err
	}
	key, ok, err := p.Await(c, txn.KindSortedSet)
	if !ok {
		return err
	}
	d := ascending
	if p.Last {
		d = descending
	}
	s, err := take(c, key, d, p.Count)
	c.Out.Array(2)
	c.Out.BulkString(key)
	c.Out.Array(s.len())
	for member, score := range s.walk(d) {
		c.Out.Array(2)
		c.Out.BulkString(member)
		c.Out.Double(score)
	}
	return err
}
