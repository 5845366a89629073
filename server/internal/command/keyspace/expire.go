package keyspace

import (
	"strings"
	"time"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// condition is what EXPIRE's options ask of the deadline that a key has now.
type condition struct {
	none, some, later, earlier bool
}

func parseCondition(c *command.Call) (cond condition, err error) {
	for i := 3; i < len(c.Args); i++ {
		switch {
		case c.Is(i, "NX"):
			cond.none = true
		case c.Is(i, "XX"):
			cond.some = true
		case c.Is(i, "GT"):
			cond.later = true
		case c.Is(i, "LT"):
			cond.earlier = true
		default:
			return cond, command.Error("ERR Unsupported option " + strings.TrimRight(c.Args[i], "\r\n"))
		}
	}
	switch {
	case cond.none && (cond.some || cond.later || cond.earlier):
		err = command.Error("ERR NX and XX, GT or LT options at the same time are not compatible")
	case cond.later && cond.earlier:
		err = command.Error("ERR GT and LT options at the same time are not compatible")
	}
	return cond, err
}

// allows takes a key with no deadline to expire later than any time.
func (cond condition) allows(e txn.Entry, unixMilli int64) bool {
	old, expires := e.Deadline()
	switch {
	case !expires:
		return !cond.some && !cond.later
	case cond.later:
		return unixMilli > old.UnixMilli()
	case cond.earlier:
		return unixMilli < old.UnixMilli()
	default:
		return !cond.none
	}
}

func expire(form TimeForm) func(*command.Call) error {
	return func(c *command.Call) error {
		cond, err := parseCondition(c)
		if err != nil {
			return err
		}
		n, err := c.Int(2)
		if err != nil {
			return err
		}
		unixMilli, ok := form.decode(c, n)
		if !ok {
			return invalidTime(c)
		}
		if cond != (condition{}) {
			if e, err := c.Tx.Lookup(c.Args[1]); err != nil || !cond.allows(e, unixMilli) {
				c.Out.Bool(false)
				return err
			}
		}
		existed, err := c.Tx.Expire(c.Args[1], time.UnixMilli(unixMilli))
		c.Out.Bool(existed)
		return err
	}
}

func reportDeadline(form TimeForm) func(*command.Call) error {
	return func(c *command.Call) error {
		e, err := c.Tx.Lookup(c.Args[1])
		switch deadline, expires := e.Deadline(); {
		case !e.Exists():
			c.Out.Int(-2)
		case !expires:
			c.Out.Int(-1)
		default:
			c.Out.Int(form.encode(c, deadline.UnixMilli()))
		}
		return err
	}
}

func persist(c *command.Call) error {
	had, err := c.Tx.Persist(c.Args[1])
	c.Out.Bool(had)
	return err
}
