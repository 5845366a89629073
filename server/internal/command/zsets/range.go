package zsets

import (
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// query is a command of the ZRANGE family. Options may state only what the
// command's name has left unstated.
type query struct {
	measure   measure
	direction direction
	listing   members.Listing
	stores    bool
}

const noLimit = -1

// find parses the arguments from the source key on.
func (q *query) find(c *command.Call, key int) (_ span, err error) {
	offset, count := int64(0), int64(noLimit)
	for i := key + 3; i < len(c.Args) && err == nil; i++ {
		switch {
		case !q.stores && c.Is(i, "WITHSCORES"):
			q.listing = members.Pairs
		case i+2 < len(c.Args) && c.Is(i, "LIMIT"):
			if offset, err = c.Int(i + 1); err == nil {
				count, err = c.Int(i + 2)
			}
			i += 2
		case q.direction == 0 && c.Is(i, "REV"):
			q.direction = descending
		case q.measure == 0 && c.Is(i, "BYSCORE"):
			q.measure = byScore
		case q.measure == 0 && c.Is(i, "BYLEX"):
			q.measure = byLex
		default:
			err = command.ErrSyntax
		}
	}
	switch ranks := q.measure == 0 || q.measure == byRank; {
	case err != nil:
		return span{}, err
	case ranks && count != noLimit:
		return span{}, command.Error("ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX")
	case ranks:
		offset = 0
	case q.measure == byLex && q.listing == members.Pairs:
		return span{}, command.Error("ERR syntax error, WITHSCORES not supported in combination with BYLEX")
	}
	s, err := lookupSpan(c, key, q.measure, q.direction)
	return s.cut(q.direction, offset, count), err
}

func (q query) list(c *command.Call) error {
	s, err := q.find(c, 1)
	q.listing.Start(c, s.len())
	for member, score := range s.walk(q.direction) {
		addMember(c, q.listing, member, score)
	}
	return err
}

func listRange(m measure, d direction) func(*command.Call) error {
	return query{measure: m, direction: d}.list
}

func storeRange(c *command.Call) error {
	q := query{stores: true}
	s, err := q.find(c, 2)
	if err != nil {
		return err
	}
	var result txn.SortedSet
	for member, score := range s.walk(ascending) {
		result = result.With(member, score)
	}
	return members.Overwrite(c, result)
}

func countRange(m measure) func(*command.Call) error {
	return func(c *command.Call) error {
		s, err := lookupSpan(c, 1, m, ascending)
		c.Out.Int(int64(s.len()))
		return err
	}
}
