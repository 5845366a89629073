// Package expiry checks that each key's expiry has one place in the order of
// commits, on which all readers agree.
//
// Writers keep incrementing a key, and whoever looks at an expiring key reads or
// increments that one too. Its value says where in the order the look was taken.
// No key is set twice, so once one is gone it must be gone in every later place.
package expiry

import (
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	positionKey = "position"
	// Lifetimes are a few round trips, so that many end while they are being read.
	maxLifetimeMillis = 12
	watchedKeys       = 6
)

// Workload is a series of keys that expire. The zero value is ready.
type Workload struct {
	lastKey atomic.Int64
}

// Prepare has nothing to do, since an absent position is zero.
func (*Workload) Prepare(*client.Client) error { return nil }

func keyName(n int64) string { return "key:" + strconv.FormatInt(n, 10) }

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	var keys []string
	for last := w.lastKey.Load(); len(keys) < watchedKeys; last-- {
		keys = append(keys, keyName(last))
	}
	advance, locate := history.Command{"INCR", positionKey}, history.Command{"GET", positionKey}
	get := history.Command{"GET", keys[c.Rand.IntN(len(keys))]}
	getAll := append(history.Command{"MGET"}, keys...)
	look := append(history.Command{"MGET", positionKey}, keys...)
	switch c.Rand.IntN(10) {
	case 0:
		create := history.Command{"SET", keyName(w.lastKey.Add(1)), "1", "PX", strconv.Itoa(1 + c.Rand.IntN(maxLifetimeMillis))}
		c.Watch(client.Plan{Then: client.Always(create, advance)})
	case 1:
		c.Single(look)
	case 2, 3:
		c.Pipeline(look, advance, look, advance, look)
	case 4:
		c.Script(nil, getAll, advance, getAll)
	case 5:
		c.Begin(client.Plan{First: []history.Command{get}, Then: client.Always(advance, get)})
	case 6:
		// This holds a key past its deadline, while others move the position on.
		c.Begin(client.Plan{First: slices.Repeat([]history.Command{get}, 1+c.Rand.IntN(8))})
	default:
		// This meets the keys well after its snapshot was taken.
		c.Snapshot(append(slices.Repeat([]history.Command{locate}, 1+c.Rand.IntN(8)), getAll, getAll)...)
	}
}

// Audit reads every key.
func (w *Workload) Audit(c *client.Client, _ []*history.Op) {
	var looks []history.Command
	for n := range w.lastKey.Load() {
		looks = append(looks, history.Command{"MGET", positionKey, keyName(n + 1)})
	}
	c.Audit(looks...)
}
