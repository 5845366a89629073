package zsets

import (
	"iter"
	"strings"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// direction is the order in which members are taken. The zero value is unstated,
// and ascends.
type direction uint8

const (
	ascending direction = iota + 1
	descending
)

// measure is what a range's bounds are. The zero value is unstated, and is ranks.
type measure uint8

const (
	byRank measure = iota + 1
	byScore
	byLex
)

// span is the members of z with ranks from start up to but not including end.
type span struct {
	z          txn.SortedSet
	start, end int
}

func (s span) len() int { return s.end - s.start }

func (s span) walk(d direction) iter.Seq2[string, float64] {
	if d == descending {
		return s.z.Descend(s.start, s.end)
	}
	return s.z.Ascend(s.start, s.end)
}

// cut skips some members in direction d, and keeps up to count of the rest. As
// in Redis, a negative offset leaves nothing, and a negative count is no limit.
func (s span) cut(d direction, offset, count int64) span {
	if offset < 0 || offset >= int64(s.len()) {
		return span{z: s.z}
	}
	skipped, kept := int(offset), s.len()-int(offset)
	if count >= 0 {
		kept = int(min(count, int64(kept)))
	}
	if d == descending {
		return span{s.z, s.end - skipped - kept, s.end - skipped}
	}
	return span{s.z, s.start + skipped, s.start + skipped + kept}
}

// bound is one end of a range of scores or of names.
type bound struct {
	score float64
	name  string
	// beyond is -1 or 1 for a bound that is before or after every name.
	beyond   int
	excluded bool
}

func parseBound(m measure, text string) (b bound, err error) {
	rest, excluded := strings.CutPrefix(text, "(")
	if m == byScore {
		score, ok := number.ParseBound(rest)
		if !ok {
			return b, command.Error("ERR min or max is not a float")
		}
		return bound{score: score, excluded: excluded}, nil
	}
	// Redis reads the two signs as C strings.
	switch sign, _, _ := strings.Cut(text, "\x00"); {
	case sign == "-":
		return bound{beyond: -1}, nil
	case sign == "+":
		return bound{beyond: 1}, nil
	case excluded || strings.HasPrefix(text, "["):
		return bound{name: text[1:], excluded: excluded}, nil
	}
	return b, command.Error("ERR min or max not valid string range item")
}

// rank returns that of the first member past b, or at b too if orEqual.
func (b bound) rank(z txn.SortedSet, m measure, orEqual bool) int {
	return z.Search(func(member string, score float64) bool {
		switch {
		case m == byScore:
			return score > b.score || orEqual && score == b.score
		case b.beyond != 0:
			return b.beyond < 0
		}
		return member > b.name || orEqual && member == b.name
	})
}

// lookupSpan parses "key from to", which starts at argument i. When descending,
// the higher bound comes first, and ranks count from the highest member.
func lookupSpan(c *command.Call, i int, m measure, d direction) (span, error) {
	if m != byScore && m != byLex {
		return lookupRanks(c, i, d)
	}
	low, err := parseBound(m, c.Args[i+1])
	if err != nil {
		return span{}, err
	}
	high, err := parseBound(m, c.Args[i+2])
	if err != nil {
		return span{}, err
	}
	if d == descending {
		low, high = high, low
	}
	z, err := c.Tx.LookupSortedSet(c.Args[i])
	start := low.rank(z, m, !low.excluded)
	return span{z, start, max(start, high.rank(z, m, high.excluded))}, err
}

func lookupRanks(c *command.Call, i int, d direction) (span, error) {
	indexes, err := members.ParseIndexes(c, i+1)
	if err != nil {
		return span{}, err
	}
	z, err := c.Tx.LookupSortedSet(c.Args[i])
	start, end := indexes.Within(z.Len())
	if d == descending {
		start, end = z.Len()-end, z.Len()-start
	}
	return span{z, start, end}, err
}
