package lists

import (
	"math"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
)

func insert(c *command.Call) error {
	after := c.Is(2, "AFTER")
	if !after && !c.Is(2, "BEFORE") {
		return command.ErrSyntax
	}
	l, err := c.Tx.LookupList(c.Args[1])
	if l.Len() == 0 {
		c.Out.Int(0)
		return err
	}
	for i, element := range left.walk(l, l.Len()) {
		if element != c.Args[3] {
			continue
		}
		if after {
			i++
		}
		return members.Save(c, l.Insert(i, c.Args[4]), l.Len()+1)
	}
	c.Out.Int(-1)
	return nil
}

func remove(c *command.Call) error {
	count, err := c.Int(2)
	if err != nil {
		return err
	}
	l, err := c.Tx.LookupList(c.Args[1])
	if err != nil {
		return err
	}
	from, rest, removed := end(count < 0), l, 0
	for i, element := range from.walk(l, l.Len()) {
		if element != c.Args[3] {
			continue
		}
		if from == left {
			i -= removed
		}
		rest = rest.Delete(i, i+1)
		if removed++; int64(removed) == max(count, -count) {
			break
		}
	}
	return members.Save(c, rest, removed)
}

// search is the options of LPOS. A count or maxLength of zero is no limit.
type search struct {
	rank             int64
	count, maxLength int
	// many is whether COUNT was given, which makes the reply an array.
	many bool
}

const errZeroRank = command.Error("ERR RANK can't be zero: use 1 to start from the first match, " +
	"2 from the second ... or use negative to start from the end of the list")

func parseSearch(c *command.Call) (s search, err error) {
	s = search{rank: 1, count: 1}
	for i := 3; i < len(c.Args) && err == nil; i += 2 {
		switch {
		case i+1 == len(c.Args):
			err = command.ErrSyntax
		case c.Is(i, "RANK"):
			if s.rank, err = members.Signed(c, i+1); err == nil && s.rank == 0 {
				err = errZeroRank
			}
		case c.Is(i, "COUNT"):
			s.many = true
			s.count, err = members.AtLeast(c, i+1, 0, command.Error("ERR COUNT can't be negative"))
		case c.Is(i, "MAXLEN"):
			s.maxLength, err = members.AtLeast(c, i+1, 0, command.Error("ERR MAXLEN can't be negative"))
		default:
			err = command.ErrSyntax
		}
	}
	if s.maxLength == 0 {
		s.maxLength = math.MaxInt
	}
	return s, err
}

func position(c *command.Call) error {
	s, err := parseSearch(c)
	if err != nil {
		return err
	}
	l, err := c.Tx.LookupList(c.Args[1])
	start, found, skip := c.Out.Len(), 0, max(s.rank, -s.rank)-1
	for i, element := range end(s.rank < 0).walk(l, min(s.maxLength, l.Len())) {
		if element != c.Args[2] {
			continue
		}
		if skip--; skip >= 0 {
			continue
		}
		c.Out.Int(int64(i))
		if found++; found == s.count {
			break
		}
	}
	if s.many {
		c.Out.InsertArray(start, found)
	} else if found == 0 {
		c.Out.Null()
	}
	return err
}
