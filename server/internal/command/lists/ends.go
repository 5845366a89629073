package lists

import (
	"iter"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/members"
	"github.com/txkv/txkv/txn"
)

// end is one end of a list.
type end bool

const (
	left  end = false
	right end = true
)

func (e end) push(l txn.List, element string) txn.List {
	if e == left {
		return l.Insert(0, element)
	}
	return l.Insert(l.Len(), element)
}

// peek needs a list that is not empty.
func (e end) peek(l txn.List) string {
	if e == left {
		return l.At(0)
	}
	return l.At(l.Len() - 1)
}

// drop returns l without the n elements at e.
func (e end) drop(l txn.List, n int) txn.List {
	if e == left {
		return l.Delete(0, n)
	}
	return l.Delete(l.Len()-n, l.Len())
}

// walk yields up to n elements from e inwards, each with its index.
func (e end) walk(l txn.List, n int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		elements, i, step := l.Ascend(0, n), 0, 1
		if e == right {
			elements, i, step = l.Descend(l.Len()-n, l.Len()), l.Len()-1, -1
		}
		for element := range elements {
			if !yield(i, element) {
				return
			}
			i += step
		}
	}
}

func push(e end) func(*command.Call) error {
	return func(c *command.Call) error {
		return backstage.Of(c.Tx).EditList(c.Args[1], func(l txn.List) txn.List { return pushAll(c, l, e) })
	}
}

func pushIfPresent(e end) func(*command.Call) error {
	return func(c *command.Call) error {
		return backstage.Of(c.Tx).EditList(c.Args[1], func(l txn.List) txn.List {
			if l.Len() == 0 {
				c.Out.Int(0)
				return l
			}
			return pushAll(c, l, e)
		})
	}
}

func pushAll(c *command.Call, l txn.List, e end) txn.List {
	for _, element := range c.Args[2:] {
		l = e.push(l, element)
	}
	c.Out.Int(int64(l.Len()))
	return l
}

func pop(e end) func(*command.Call) error {
	return func(c *command.Call) error {
		if len(c.Args) == 2 {
			return popOne(c, c.Args[1], e)
		}
		if len(c.Args) > 3 {
			return command.WrongArity(c.Spec.Name)
		}
		count, err := members.AtLeast(c, 2, 0, members.ErrNegativeCount)
		if err != nil {
			return err
		}
		return popMany(c, c.Args[1], e, count)
	}
}

func popOne(c *command.Call, key string, e end) error {
	return backstage.Of(c.Tx).EditList(key, func(l txn.List) txn.List {
		if l.Len() == 0 {
			c.Out.Null()
			return l
		}
		c.Out.BulkString(e.peek(l))
		return e.drop(l, 1)
	})
}

func popMany(c *command.Call, key string, e end, count int) error {
	l, err := c.Tx.LookupList(key)
	if l.Len() == 0 {
		c.Out.NullArray()
		return err
	}
	count = min(count, l.Len())
	c.Out.Array(count)
	for _, element := range e.walk(l, count) {
		c.Out.BulkString(element)
	}
	return c.Tx.Store(key, e.drop(l, count))
}

func blockingPop(e end) func(*command.Call) error {
	return func(c *command.Call) error {
		p, err := members.ParseBlockingPop(c)
		if err != nil {
			return err
		}
		key, ok, err := p.Await(c, txn.KindList)
		if !ok {
			return err
		}
		c.Out.Array(2)
		c.Out.BulkString(key)
		return popOne(c, key, e)
	}
}

func multiPop(c *command.Call) error {
	p, err := members.ParseMultiPop(c, "LEFT", "RIGHT")
	if err != nil {
		return err
	}
	key, ok, err := p.Await(c, txn.KindList)
	if !ok {
		return err
	}
	c.Out.Array(2)
	c.Out.BulkString(key)
	return popMany(c, key, end(p.Last), p.Count)
}
