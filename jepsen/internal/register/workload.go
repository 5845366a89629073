// Package register reads and writes small groups of keys, and has porcupine check
// that each group is linearizable, its transactions included.
package register

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// The search is exponential in the operations that overlap, so few clients share
// a group, and all move on to fresh groups at intervals.
const (
	clientsPerGroup    = 5
	stepsPerGeneration = 300
)

// A group's keys are its name followed by one of these letters.
const registers = "abc"

// Workload is a series of groups of registers.
type Workload struct {
	searchLimit      time.Duration // for one group
	steps, lastValue atomic.Int64
}

// New returns a workload that has used no key yet.
func New() *Workload { return &Workload{searchLimit: 20 * time.Second} }

// Prepare has nothing to do, since registers start absent.
func (*Workload) Prepare(*client.Client) error { return nil }

func groupOf(key string) string { return key[:len(key)-1] }

func registerOf(key string) int { return strings.IndexByte(registers, key[len(key)-1]) }

func readAll(group string) history.Command {
	command := history.Command{"MGET"}
	for _, letter := range registers {
		command = append(command, group+string(letter))
	}
	return command
}

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	group := fmt.Sprintf("r%d.%d:", w.steps.Add(1)/stepsPerGeneration, (c.ID-1)/clientsPerGroup)
	key := func() string { return group + string(registers[c.Rand.IntN(len(registers))]) }
	// No value is written twice, so a read tells which write it saw.
	value := func() string { return strconv.FormatInt(w.lastValue.Add(1), 10) }
	get := func() history.Command { return history.Command{"GET", key()} }
	set := func() history.Command { return history.Command{"SET", key(), value()} }
	anything := func() history.Command {
		switch c.Rand.IntN(10) {
		case 0, 1, 2:
			return get()
		case 3, 4:
			return readAll(group)
		case 5, 6:
			return set()
		case 7:
			return history.Command{"MSET", key(), value(), key(), value()}
		case 8:
			return history.Command{"GETSET", key(), value()}
		}
		return history.Command{"GETDEL", key()}
	}
	switch c.Rand.IntN(8) {
	case 0, 1, 2:
		c.Single(anything())
	case 3:
		c.Pipeline(anything(), anything(), anything())
	case 4:
		c.Watch(client.Plan{First: []history.Command{get()}, Then: client.Always(set(), anything())})
	case 5:
		c.Begin(client.Plan{First: []history.Command{anything()}, Then: client.Always(set(), anything())})
	case 6:
		c.Script(readAll(group)[1:1+c.Rand.IntN(len(registers)+1)], anything(), set(), anything())
	default:
		c.Snapshot(get(), get(), get())
	}
}

// Audit reads every group.
func (*Workload) Audit(c *client.Client, ops []*history.Op) {
	var reads []history.Command
	for _, group := range slices.Sorted(maps.Keys(byGroup(ops))) {
		reads = append(reads, readAll(group))
	}
	c.Audit(reads...)
}

func byGroup(ops []*history.Op) map[string][]*history.Op {
	groups := map[string][]*history.Op{}
	for _, op := range ops {
		if len(op.Steps) > 0 {
			group := groupOf(op.Steps[0].Command[1])
			groups[group] = append(groups[group], op)
		}
	}
	return groups
}
