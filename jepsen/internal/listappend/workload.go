// Package listappend checks strict serializability by the method of Elle.
//
// Transactions append unique elements to lists and read whole lists, so a read
// shows the order of every write before it. That gives the dependencies between
// transactions, and a cycle in those means that no serial order exists. The
// anomalies have Adya's names.
package listappend

import (
	"maps"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	// A list is a string, in which every element ends with this.
	terminator = ","
	// Clients share a window of keys, which slides so that lists stay short.
	liveKeys      = 6
	appendsPerKey = 24
)

// Workload is a series of lists. The zero value is ready.
type Workload struct {
	lastElement atomic.Int64
}

// Prepare has nothing to do, since an absent key is an empty list.
func (*Workload) Prepare(*client.Client) error { return nil }

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	key := func() string {
		return "list:" + strconv.FormatInt(w.lastElement.Load()/appendsPerKey+c.Rand.Int64N(liveKeys), 10)
	}
	get := func() history.Command { return history.Command{"GET", key()} }
	anything := func() history.Command {
		switch n := c.Rand.IntN(8); {
		case n < 4:
			return history.Command{"APPEND", key(), strconv.FormatInt(w.lastElement.Add(1), 10) + terminator}
		case n < 7:
			return get()
		}
		return history.Command{"MGET", key(), key()}
	}
	some := func(least, most int, draw func() history.Command) (commands []history.Command) {
		for range least + c.Rand.IntN(most-least+1) {
			commands = append(commands, draw())
		}
		return commands
	}
	switch c.Rand.IntN(9) {
	case 0, 1:
		c.Single(anything())
	case 2:
		c.Pipeline(some(2, 5, anything)...)
	case 3, 4:
		c.Watch(client.Plan{First: some(0, 2, get), Then: client.Always(some(1, 3, anything)...)})
	case 5, 6:
		c.Begin(client.Plan{First: some(1, 2, anything), Then: client.Always(some(1, 3, anything)...)})
	case 7:
		commands := some(2, 4, anything)
		c.Script(commands[0][1:1+c.Rand.IntN(2)], commands...)
	default:
		c.Snapshot(some(2, 4, get)...)
	}
}

// Audit reads every list that anyone tried to append to.
func (*Workload) Audit(c *client.Client, ops []*history.Op) {
	reads := map[string]history.Command{}
	for _, op := range ops {
		for _, step := range op.Steps {
			if key := step.Command[1]; step.Command[0] == "APPEND" {
				reads[key] = history.Command{"GET", key}
			}
		}
	}
	c.Audit(slices.Collect(maps.Values(reads))...)
}
