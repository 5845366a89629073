package lists

import (
	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// route is the end of the source that an element leaves, and that of the
// destination at which it arrives.
type route struct{ from, to end }

func parseRoute(c *command.Call) (route, error) {
	for i := 3; i <= 4; i++ {
		if !c.Is(i, "LEFT") && !c.Is(i, "RIGHT") {
			return route{}, command.ErrSyntax
		}
	}
	return route{end(c.Is(3, "RIGHT")), end(c.Is(4, "RIGHT"))}, nil
}

func move(c *command.Call) error {
	r, err := parseRoute(c)
	if err != nil {
		return err
	}
	return r.move(c)
}

func blockingMove(c *command.Call) error {
	r, err := parseRoute(c)
	if err != nil {
		return err
	}
	return r.awaitAndMove(c)
}

func (r route) move(c *command.Call) error {
	from, to := c.Args[1], c.Args[2]
	source, err := c.Tx.LookupList(from)
	if source.Len() == 0 {
		c.Out.Null()
		return err
	}
	element, rest := r.from.peek(source), r.from.drop(source, 1)
	c.Out.BulkString(element)
	if from == to {
		// One write, so that a list of one element keeps its deadline.
		return c.Tx.Store(to, r.to.push(rest, element))
	}
	destination, err := c.Tx.LookupList(to)
	if err != nil {
		return err
	}
	if err := c.Tx.Store(to, r.to.push(destination, element)); err != nil {
		return err
	}
	return c.Tx.Store(from, rest)
}

func (r route) awaitAndMove(c *command.Call) error {
	timeout, err := members.Timeout(c, len(c.Args)-1)
	if err != nil {
		return err
	}
	i, err := c.Tx.AwaitMembers(txn.KindList, timeout, c.Args[1])
	switch {
	case i >= 0:
		return r.move(c)
	case backstage.Of(c.Tx).Waited():
		// Redis has one nil for a wait that ran out, and another where it may not wait.
		c.Out.NullArray()
	default:
		c.Out.Null()
	}
	return err
}
