package strs

import (
	"time"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/keyspace"
	"github.com/txkv/txkv/txn"
)

func set(c *command.Call) error {
	opts, err := parseSetOptions(c)
	if err != nil {
		return err
	}
	deadline, err := opts.time.deadline(c)
	if err != nil {
		return err
	}
	key, value := c.Args[1], c.Bytes(2)
	var old txn.Entry
	if opts.get {
		old, err = c.LookupString(1)
	} else if opts.ifAbsent || opts.ifPresent {
		old, err = c.Tx.Lookup(key)
	}
	if err != nil {
		return err
	}
	refused := opts.ifAbsent && old.Exists() || opts.ifPresent && !old.Exists()
	switch {
	case opts.get:
		c.Value(old)
	case refused:
		c.Out.Null()
	default:
		c.Out.OK()
	}
	switch {
	case refused:
		return nil
	case opts.keepDeadline:
		return c.Tx.Replace(key, value)
	case opts.time.given():
		return setUntil(c.Tx, key, value, deadline)
	default:
		return c.Tx.Set(key, value)
	}
}

func setUntil(tx *txn.Tx, key string, value []byte, deadline time.Time) error {
	if err := tx.Set(key, value); err != nil {
		return err
	}
	_, err := tx.Expire(key, deadline)
	return err
}

func setExpiring(form keyspace.TimeForm) func(*command.Call) error {
	return func(c *command.Call) error {
		deadline, err := form.ParseDeadline(c, 2)
		if err != nil {
			return err
		}
		c.Out.OK()
		return setUntil(c.Tx, c.Args[1], c.Bytes(3), deadline)
	}
}

func swap(c *command.Call) error {
	if err := get(c); err != nil {
		return err
	}
	return c.Tx.Set(c.Args[1], c.Bytes(2))
}

func setMany(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.WrongArity(c.Spec.Name)
	}
	c.Out.OK()
	return setPairs(c)
}

// setIfAbsent is MSETNX, of which SETNX is the case of one pair.
func setIfAbsent(c *command.Call) error {
	if len(c.Args)%2 == 0 {
		return command.WrongArity(c.Spec.Name)
	}
	for i := 1; i < len(c.Args); i += 2 {
		if e, err := c.Tx.Lookup(c.Args[i]); err != nil || e.Exists() {
			c.Out.Bool(false)
			return err
		}
	}
	c.Out.Bool(true)
	return setPairs(c)
}

func setPairs(c *command.Call) error {
	for i := 1; i < len(c.Args); i += 2 {
		if err := c.Tx.Set(c.Args[i], c.Bytes(i+1)); err != nil {
			return err
		}
	}
	return nil
}
