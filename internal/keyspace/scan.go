package keyspace

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/txkv/txkv/internal/command"
	"github.com/txkv/txkv/internal/glob"
	"github.com/txkv/txkv/txn"
)

const (
	defaultScanCount = 10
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
	cursor, err := parseCursor(c.Args[1])
	if err != nil {
		return err
	}
	pattern, count, typeArg := "*", int64(defaultScanCount), 0
	for i := 2; i < len(c.Args) && err == nil; i += 2 {
		switch {
		case i+1 == len(c.Args):
			err = command.ErrSyntax
		case c.Is(i, "MATCH"):
			pattern = c.Args[i+1]
		case c.Is(i, "COUNT"):
			if count, err = c.Int(i + 1); err == nil && count < 1 {
				err = command.ErrSyntax
			}
		case c.Is(i, "TYPE"):
			typeArg = i + 1
		default:
			err = command.ErrSyntax
		}
	}
	if err != nil {
		return err
	}
	found, next, err := c.Tx.Scan(cursor, int(min(count, math.MaxInt)))
	c.Out.Array(2)
	c.Out.BulkInt(int64(next))
	start, n := c.Out.Len(), 0
	for _, e := range found {
		if glob.Match(pattern, e.Key()) && (typeArg == 0 || c.Is(typeArg, strings.ToUpper(e.Kind().String()))) {
			c.Out.BulkString(e.Key())
			n++
		}
	}
	c.Out.InsertArray(start, n)
	return err
}

// parseCursor accepts what C's strtoul does, but for leading space: a sign, with
// a minus wrapping round, and the empty string for zero.
func parseCursor(text string) (uint64, error) {
	if text == "" {
		return 0, nil
	}
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	cursor, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return 0, command.Error("ERR invalid cursor")
	}
	if negative {
		cursor = -cursor
	}
	return cursor, nil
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
