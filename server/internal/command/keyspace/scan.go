package keyspace

import (
	"math/rand/v2"
	"strings"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/glob"
	"github.com/txkv/txkv/txn"
)

const (
	// cursorLimit is above every cursor that Tx.Scan returns.
	cursorLimit = 1 << 52
	// randomSample is about how many keys RANDOMKEY picks among. Taking the first
	// after a random cursor would favour the keys that follow wide gaps.
	randomSample = 16
)

func listKeys(c *command.Call) error {
	pattern := c.Args[1]
	// A pattern may be longer than a key, but the bounds of a range may not.
	prefix := glob.Prefix(pattern)
	prefix = prefix[:min(len(prefix), txn.MaxKeyBytes)]
	start, n := c.Out.Len(), 0
	for e, err := range c.Tx.Range(txn.Prefix(prefix)) {
		if err != nil {
			return err
		}
		if glob.Match(pattern, e.Key()) {
			c.Out.BulkString(e.Key())
			n++
		}
	}
	c.Out.InsertArray(start, n)
	return nil
}

func scan(c *command.Call) error {
	cursor, err := c.Cursor(1)
	if err != nil {
		return err
	}
	opts, err := c.ScanOptions(2)
	if err != nil {
		return err
	}
	found, next, err := c.Tx.Scan(cursor, opts.Count)
	c.Out.Array(2)
	c.Out.BulkInt(int64(next))
	start, n := c.Out.Len(), 0
	for _, e := range found {
		if opts.Matches(e.Key()) && (opts.TypeArg == 0 || c.Is(opts.TypeArg, strings.ToUpper(e.Kind().String()))) {
			c.Out.BulkString(e.Key())
			n++
		}
	}
	c.Out.InsertArray(start, n)
	return err
}

func randomKey(c *command.Call) error {
	var sample []txn.Entry
	// The second lap starts from zero, so no key is missed.
	for cursor, laps := rand.Uint64N(cursorLimit), 0; laps < 2 && len(sample) < randomSample; {
		found, next, err := c.Tx.Scan(cursor, randomSample)
		if err != nil {
			return err
		}
		sample = append(sample, found...)
		if cursor = next; cursor == 0 {
			laps++
		}
	}
	if len(sample) == 0 {
		c.Out.Null()
	} else {
		c.Out.BulkString(sample[rand.IntN(len(sample))].Key())
	}
	return nil
}
