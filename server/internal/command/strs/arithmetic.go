package strs

import (
	"errors"
	"math"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
)

func increment(c *command.Call) error { return add(c, 1) }

func decrement(c *command.Call) error { return add(c, -1) }

func incrementBy(c *command.Call) error {
	n, err := c.Int(2)
	if err != nil {
		return err
	}
	return add(c, n)
}

func decrementBy(c *command.Call) error {
	n, err := c.Int(2)
	if err != nil {
		return err
	}
	if n == math.MinInt64 {
		return command.Error("ERR decrement would overflow")
	}
	return add(c, -n)
}

func add(c *command.Call, delta int64) error {
	sum, err := c.Tx.Add(c.Args[1], delta)
	c.Out.Int(sum)
	return err
}

func incrementByFloat(c *command.Call) error {
	e, err := c.LookupString(1)
	if err != nil {
		return err
	}
	old := "0"
	if e.Exists() {
		old = e.Value()
	}
	sum, err := number.AddDecimal(old, c.Args[2])
	if errors.Is(err, number.ErrNotFloat) {
		// This command has the same words for a bad increment as for a bad value.
		err = number.ErrValueNotFloat
	}
	if err != nil {
		return err
	}
	c.Out.BulkString(sum)
	return c.Tx.Replace(c.Args[1], []byte(sum))
}
