package strs

import "github.com/txkv/txkv/server/internal/command"

func get(c *command.Call) error {
	e, err := c.LookupString(1)
	c.Value(e)
	return err
}

func getMany(c *command.Call) error {
	c.Out.Array(len(c.Args) - 1)
	for _, key := range c.Args[1:] {
		e, err := c.Tx.Lookup(key)
		if err != nil {
			return err
		}
		c.Value(e)
	}
	return nil
}

func getAndDelete(c *command.Call) error {
	if err := get(c); err != nil {
		return err
	}
	_, err := c.Tx.Delete(c.Args[1])
	return err
}

func getAndExpire(c *command.Call) error {
	opts, err := parseGetOptions(c)
	if err != nil {
		return err
	}
	key := c.Args[1]
	e, err := c.LookupString(1)
	c.Value(e)
	if err != nil || !e.Exists() {
		return err
	}
	switch deadline, err := opts.time.deadline(c); {
	case err != nil:
		return err
	case opts.time.given():
		_, err = c.Tx.Expire(key, deadline)
		return err
	case opts.persist:
		_, err = c.Tx.Persist(key)
		return err
	default:
		return nil
	}
}
