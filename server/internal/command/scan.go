package command

import (
	"math"
	"strconv"
	"strings"

	"github.com/txkv/txkv/server/internal/glob"
)

const defaultScanCount = 10

// ScanOptions is what follows the cursor of SCAN and its like.
type ScanOptions struct {
	Count int
	// TypeArg is the position of TYPE's value, or zero.
	TypeArg int
	pattern string
}

// Matches reports whether name passes the MATCH option.
func (o *ScanOptions) Matches(name string) bool {
	return o.pattern == "*" || glob.Match(o.pattern, name)
}

// ScanOptions parses the arguments from first on. Only a scan of keys takes TYPE.
func (c *Call) ScanOptions(first int) (opts ScanOptions, err error) {
	opts = ScanOptions{Count: defaultScanCount, pattern: "*"}
	for i := first; i < len(c.Args) && err == nil; i += 2 {
		switch {
		case i+1 == len(c.Args):
			err = ErrSyntax
		case c.Is(i, "MATCH"):
			opts.pattern = c.Args[i+1]
		case c.Is(i, "COUNT"):
			var count int64
			if count, err = c.Int(i + 1); err == nil && count < 1 {
				err = ErrSyntax
			}
			opts.Count = int(min(count, math.MaxInt))
		case c.Is(i, "TYPE") && c.Is(0, "SCAN"):
			opts.TypeArg = i + 1
		default:
			err = ErrSyntax
		}
	}
	return opts, err
}

// Cursor parses argument i. It accepts what C's strtoul does, but for leading
// space: a sign, with a minus wrapping round, and the empty string for zero.
func (c *Call) Cursor(i int) (uint64, error) {
	text := c.Args[i]
	if text == "" {
		return 0, nil
	}
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	cursor, err := strconv.ParseUint(digits, 10, 64)
	if err != nil {
		return 0, Error("ERR invalid cursor")
	}
	if negative {
		cursor = -cursor
	}
	return cursor, nil
}
