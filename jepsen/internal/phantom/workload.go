// Package phantom checks that a read of a range keeps new keys out of it.
//
// A transaction counts the keys under a prefix and then adds one. If the count
// locks the range, no two that commit can have counted the same. Locks on the keys
// that were there would not do, since each adds a key that the other never saw.
package phantom

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	// Clients move on to a fresh prefix at intervals, so that counting stays quick.
	stepsPerPrefix = 150
	// ledgerPrefix is totalled from a running sum, so it is used throughout.
	ledgerPrefix = "ledger:"
)

// Workload is a series of prefixes, under which every key holds 1. The zero value is ready.
type Workload struct {
	steps atomic.Int64
}

// Prepare declares the ledger.
func (*Workload) Prepare(c *client.Client) error {
	return c.Prepare(history.Command{"LEDGER", "CREATE", ledgerPrefix})
}

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	step := w.steps.Add(1)
	prefix := fmt.Sprintf("p%d:", step/stepsPerPrefix)
	counts := []history.Command{{"TOTAL", prefix}, {"TOTAL", prefix, "SCAN"}, {"KEYS", prefix + "*"}}
	if c.Rand.IntN(4) == 0 {
		prefix, counts = ledgerPrefix, []history.Command{{"TOTAL", ledgerPrefix}}
	}
	count := func() history.Command { return counts[c.Rand.IntN(len(counts))] }
	insert := history.Command{"SET", prefix + strconv.FormatInt(step, 10), "1"}
	switch c.Rand.IntN(8) {
	case 0:
		c.Single(count())
	case 1:
		c.Pipeline(count(), count())
	case 2:
		c.Watch(client.Plan{Then: client.Always(count(), insert)})
	case 3:
		c.Script(nil, count(), insert, count())
	case 4:
		c.Begin(client.Plan{First: []history.Command{count()}, Then: client.Always(insert)})
	case 5:
		c.Begin(client.Plan{First: []history.Command{count(), insert}, Then: client.Always(count())})
	case 6:
		c.Begin(client.Plan{First: []history.Command{count(), count()}})
	default:
		c.Snapshot(count(), count())
	}
}

// prefixOf takes a key, a prefix or a pattern.
func prefixOf(text string) string { return text[:strings.IndexByte(text, ':')+1] }

func byPrefix(ops []*history.Op) map[string][]*history.Op {
	groups := map[string][]*history.Op{}
	for _, op := range ops {
		if len(op.Steps) > 0 {
			prefix := prefixOf(op.Steps[0].Command[1])
			groups[prefix] = append(groups[prefix], op)
		}
	}
	return groups
}

// Audit counts the keys under every prefix.
func (*Workload) Audit(c *client.Client, ops []*history.Op) {
	var counts []history.Command
	for _, prefix := range slices.Sorted(maps.Keys(byPrefix(ops))) {
		counts = append(counts, history.Command{"TOTAL", prefix}, history.Command{"KEYS", prefix + "*"})
	}
	c.Audit(counts...)
}
