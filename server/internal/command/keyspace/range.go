package keyspace

import (
	"math"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// cut is a place between keys: just before key, or after all of them.
type cut struct {
	key      string
	afterAll bool
}

// parseCut parses a bound. One that starts with afterMark, which is '(' for a
// minimum and '[' for a maximum, cuts after its key and not before it.
func parseCut(bound string, afterMark byte) (cut, error) {
	switch {
	case bound == "-":
		return cut{}, nil
	case bound == "+":
		return cut{afterAll: true}, nil
	case bound == "" || bound[0] != '(' && bound[0] != '[':
		return cut{}, command.Error("ERR min or max not valid string range item")
	case bound[0] == afterMark:
		return cut{key: bound[1:] + "\x00"}, nil
	default:
		return cut{key: bound[1:]}, nil
	}
}

type rangeOptions struct {
	reverse, withValues bool
	limit               int64
}

func parseRangeOptions(c *command.Call) (opts rangeOptions, err error) {
	opts.limit = math.MaxInt64
	limited := false
	for i := 3; i < len(c.Args) && err == nil; i++ {
		switch {
		case c.Is(i, "REV") && !opts.reverse:
			opts.reverse = true
		case c.Is(i, "WITHVALUES") && !opts.withValues:
			opts.withValues = true
		case c.Is(i, "LIMIT") && !limited && i+1 < len(c.Args):
			i++
			limited = true
			if opts.limit, err = c.Int(i); opts.limit < 0 {
				err = command.Error("ERR LIMIT can't be negative")
			}
		default:
			err = command.ErrSyntax
		}
	}
	return opts, err
}

func listRange(c *command.Call) error {
	from, err := parseCut(c.Args[1], '(')
	if err != nil {
		return err
	}
	to, err := parseCut(c.Args[2], '[')
	if err != nil {
		return err
	}
	opts, err := parseRangeOptions(c)
	if err != nil {
		return err
	}
	// This catches a cut before the empty key, which as an End would be no limit.
	if opts.limit == 0 || from.afterAll || !to.afterAll && from.key >= to.key {
		c.Out.Array(0)
		return nil
	}
	start, n, left := c.Out.Len(), 0, opts.limit
	for e, err := range c.Tx.Range(txn.Range{Start: from.key, End: to.key, Reverse: opts.reverse}) {
		if err != nil {
			return err
		}
		c.Out.BulkString(e.Key())
		n++
		if opts.withValues {
			c.Value(e)
			n++
		}
		if left--; left == 0 {
			break
		}
	}
	c.Out.InsertArray(start, n)
	return nil
}
