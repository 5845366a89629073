package sets

import (
	"iter"
	"math/rand/v2"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func add(c *command.Call) error {
	return backstage.Of(c.Tx).EditSet(c.Args[1], func(s txn.Set) txn.Set {
		before := s.Len()
		for _, member := range c.Args[2:] {
			s = s.With(member)
		}
		c.Out.Int(int64(s.Len() - before))
		return s
	})
}

func remove(c *command.Call) error {
	return backstage.Of(c.Tx).EditSet(c.Args[1], func(s txn.Set) txn.Set {
		before := s.Len()
		for _, member := range c.Args[2:] {
			s = s.Without(member)
		}
		c.Out.Int(int64(before - s.Len()))
		return s
	})
}

func move(c *command.Call) error {
	from, to, member := c.Args[1], c.Args[2], c.Args[3]
	source, err := c.Tx.LookupSet(from)
	if source.Len() == 0 {
		c.Out.Int(0)
		return err
	}
	destination, err := c.Tx.LookupSet(to)
	present := source.Has(member)
	c.Out.Bool(present)
	if err != nil || !present || from == to {
		return err
	}
	if err := c.Tx.Store(to, destination.With(member)); err != nil {
		return err
	}
	return c.Tx.Store(from, source.Without(member))
}

func size(c *command.Call) error {
	s, err := c.Tx.LookupSet(c.Args[1])
	c.Out.Int(int64(s.Len()))
	return err
}

func has(c *command.Call) error {
	s, err := c.Tx.LookupSet(c.Args[1])
	c.Out.Bool(s.Has(c.Args[2]))
	return err
}

func hasEach(c *command.Call) error {
	s, err := c.Tx.LookupSet(c.Args[1])
	c.Out.Array(len(c.Args) - 2)
	for _, member := range c.Args[2:] {
		c.Out.Bool(s.Has(member))
	}
	return err
}

func list(c *command.Call) error {
	s, err := c.Tx.LookupSet(c.Args[1])
	addAll(c, s)
	return err
}

func addAll(c *command.Call, s txn.Set) {
	c.Out.Set(s.Len())
	for member := range listed(s.All()) {
		c.Out.BulkString(member)
	}
}

func pop(c *command.Call) (err error) {
	count, single := 1, len(c.Args) == 2
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	if !single {
		if count, err = members.AtLeast(c, 2, 0, members.ErrNegativeCount); err != nil {
			return err
		}
	}
	s, err := c.Tx.LookupSet(c.Args[1])
	switch {
	case err != nil || single && s.Len() == 0:
		c.Out.Null()
		return err
	case !single && count >= s.Len():
		addAll(c, s)
		return c.Tx.Store(c.Args[1], txn.Set{})
	case !single:
		c.Out.Set(count)
	}
	for range count {
		member := s.At(rand.IntN(s.Len()))
		c.Out.BulkString(member)
		s = s.Without(member)
	}
	return c.Tx.Store(c.Args[1], s)
}

func randomMembers(c *command.Call) error {
	if len(c.Args) > 3 {
		return command.ErrSyntax
	}
	sample, err := members.ParseSample(c, "")
	if err != nil {
		return err
	}
	s, err := c.Tx.LookupSet(c.Args[1])
	if err != nil {
		return err
	}
	return sample.Reply(c, s.Len(), func(l members.Listing, i int) { l.Add(c, s.At(i)) })
}

func scan(c *command.Call) error { return members.Scan(c, c.Tx.LookupSet, scanStep, nil) }

func scanStep(s txn.Set, cursor uint64, count int) (iter.Seq2[string, struct{}], uint64) {
	found, next := s.Scan(cursor, count)
	return func(yield func(string, struct{}) bool) {
		listed(found)(func(member string) bool { return yield(member, struct{}{}) })
	}, next
}
