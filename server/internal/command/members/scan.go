package members

import (
	"iter"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Scan carries out "key cursor [options]". The step function gives some members
// and the next cursor, and add appends the value that goes with one, if not nil.
func Scan[C txn.Collection, V string | float64 | struct{}](
	c *command.Call,
	lookup func(key string) (C, error),
	step func(all C, cursor uint64, count int) (iter.Seq2[string, V], uint64),
	add func(V),
) error {
	cursor, err := c.Cursor(2)
	if err != nil {
		return err
	}
	all, err := lookup(c.Args[1])
	if err != nil {
		return err
	}
	opts, err := c.ScanOptions(3)
	// Redis does not read the options if the key is absent.
	if err != nil && all.Len() > 0 {
		return err
	}
	found, next := step(all, cursor, opts.Count)
	c.Out.Array(2)
	c.Out.BulkInt(int64(next))
	start, n := c.Out.Len(), 0
	for name, value := range found {
		if !opts.Matches(name) {
			continue
		}
		c.Out.BulkString(name)
		if n++; add != nil {
			add(value)
			n++
		}
	}
	c.Out.InsertArray(start, n)
	return nil
}
