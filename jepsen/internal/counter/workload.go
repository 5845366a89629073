// Package counter draws numbers from counters, and checks that none is issued
// twice or out of order.
package counter

import (
	"strconv"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// Each name is both a COUNTER, which stands outside transactions, and a key,
// which does not.
var names = []string{"tickets", "orders"}

// Workload is a few counters that all clients share.
type Workload struct{}

// Prepare has nothing to do, since counters start at zero.
func (Workload) Prepare(*client.Client) error { return nil }

// Step runs one random operation, or one pipeline.
func (Workload) Step(c *client.Client) {
	name := names[c.Rand.IntN(len(names))]
	add, look := history.Command{"COUNTER", "ADD", name, "1"}, history.Command{"COUNTER", "GET", name}
	incr, get := history.Command{"INCR", name}, history.Command{"GET", name}
	anything := func() history.Command { return []history.Command{add, add, incr, look, get}[c.Rand.IntN(5)] }
	switch c.Rand.IntN(8) {
	case 0, 1:
		c.Single(anything())
	case 2:
		c.Pipeline(anything(), anything(), anything())
	case 3:
		c.Watch(byHand(name, add))
	case 4:
		c.Begin(byHand(name, add))
	case 5:
		c.Begin(client.Plan{First: []history.Command{add, incr}})
	case 6:
		// A script may not use a COUNTER.
		c.Script([]string{name}[:c.Rand.IntN(2)], get, incr)
	default:
		c.Snapshot(get, look)
	}
}

// byHand increments a key with GET and SET, and then runs more.
func byHand(key string, more ...history.Command) client.Plan {
	return client.Plan{
		First: []history.Command{{"GET", key}},
		Then: func(replies []resp.Value) []history.Command {
			n, _ := count(replies[0]) // the checker reports a reply that is no count
			return append([]history.Command{{"SET", key, strconv.FormatInt(n+1, 10)}}, more...)
		},
	}
}

func count(reply resp.Value) (n int64, ok bool) {
	if reply.Kind == resp.Null {
		return 0, true
	}
	return history.Integer(reply)
}

// Audit draws one more number from each counter.
func (Workload) Audit(c *client.Client, _ []*history.Op) {
	for _, name := range names {
		c.Audit(history.Command{"COUNTER", "ADD", name, "1"}, history.Command{"INCR", name})
	}
}
