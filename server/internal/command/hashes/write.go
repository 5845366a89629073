package hashes

import (
	"errors"
	"strconv"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

func set(c *command.Call) error {
	added, err := setFields(c)
	c.Out.Int(int64(added))
	return err
}

func setMany(c *command.Call) error {
	_, err := setFields(c)
	c.Out.OK()
	return err
}

func setFields(c *command.Call) (added int, err error) {
	if len(c.Args)%2 != 0 {
		return 0, command.WrongArity(c.Spec.Name)
	}
	return backstage.Of(c.Tx).SetFields(c.Args[1], c.Args[2:])
}

func setIfAbsent(c *command.Call) error {
	h, err := c.Tx.LookupHash(c.Args[1])
	if _, present := h.Get(c.Args[2]); err != nil || present {
		c.Out.Int(0)
		return err
	}
	return members.Save(c, h.With(c.Args[2], c.Args[3]), 1)
}

func deleteFields(c *command.Call) error {
	return backstage.Of(c.Tx).EditHash(c.Args[1], func(h txn.Hash) txn.Hash {
		before := h.Len()
		for _, field := range c.Args[2:] {
			h = h.Without(field)
		}
		c.Out.Int(int64(before - h.Len()))
		return h
	})
}

func numberAt(h txn.Hash, field string) string {
	if value, ok := h.Get(field); ok {
		return value
	}
	return "0"
}

func incrementBy(c *command.Call) error {
	delta, err := c.Int(3)
	if err != nil {
		return err
	}
	h, err := c.Tx.LookupHash(c.Args[1])
	if err != nil {
		return err
	}
	n, ok := number.ParseInt(numberAt(h, c.Args[2]))
	if !ok {
		return command.Error("ERR hash value is not an integer")
	}
	if n, ok = number.AddInt(n, delta); !ok {
		return txn.ErrOverflow
	}
	c.Out.Int(n)
	return c.Tx.Store(c.Args[1], h.With(c.Args[2], strconv.FormatInt(n, 10)))
}

func incrementByFloat(c *command.Call) error {
	// Adding to zero finds what is wrong with the increment, before the key is read.
	switch _, err := number.AddDecimal("0", c.Args[3]); {
	case errors.Is(err, number.ErrNotFinite):
		return command.Error("ERR value is NaN or Infinity")
	case err != nil:
		return members.ErrNotFloat
	}
	h, err := c.Tx.LookupHash(c.Args[1])
	if err != nil {
		return err
	}
	sum, err := number.AddDecimal(numberAt(h, c.Args[2]), c.Args[3])
	if errors.Is(err, number.ErrValueNotFloat) {
		return command.Error("ERR hash value is not a float")
	}
	if err != nil {
		return err
	}
	c.Out.BulkString(sum)
	return c.Tx.Store(c.Args[1], h.With(c.Args[2], sum))
}
