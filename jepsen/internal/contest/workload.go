// Package contest has clients race for transfer ids, and checks that each id goes
// to one of them.
//
// Every client pays between two accounts of its own. So the lock on the id is all
// that stands between two transfers, which the accounts' locks hide in a bank.
package contest

import (
	"maps"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/txkv/txkv/jepsen/internal/client"
	"github.com/txkv/txkv/jepsen/internal/history"
)

const (
	stepsPerID = 5
	// opening is more than any run can spend.
	opening = "1000000000"
	// auditor is the number of the accounts that probe ids, and can pay nothing.
	auditor = 0
)

// Workload is a series of ids.
type Workload struct {
	clients int
	steps   atomic.Int64
}

// New returns a workload for clients that are numbered from one to that.
func New(clients int) *Workload { return &Workload{clients: clients} }

func source(client int) string { return "from:" + strconv.Itoa(client) }

func target(client int) string { return "to:" + strconv.Itoa(client) }

func transfer(client int, id string) history.Command {
	return history.Command{"TRANSFER", source(client), target(client), "1", "ID", id}
}

// idOf returns the id of an operation's transfer, if it has one. It comes first.
func idOf(op *history.Op) (id string, ok bool) {
	if len(op.Steps) == 0 || op.Steps[0].Command[0] != "TRANSFER" {
		return "", false
	}
	return op.Steps[0].Command[5], true
}

// Prepare opens the accounts.
func (w *Workload) Prepare(c *client.Client) error {
	open := history.Command{"MSET", source(auditor), "0", target(auditor), "0"}
	for i := 1; i <= w.clients; i++ {
		open = append(open, source(i), opening, target(i), "0")
	}
	return c.Prepare(open)
}

// Step runs one random operation, or one pipeline.
func (w *Workload) Step(c *client.Client) {
	c.Refusals = []string{"IDREUSED"}
	pay := transfer(c.ID, strconv.FormatInt(w.steps.Add(1)/stepsPerID, 10))
	look := history.Command{"GET", target(c.ID)}
	switch c.Rand.IntN(7) {
	case 0:
		c.Single(pay)
	case 1:
		c.Pipeline(pay, pay)
	case 2:
		c.Watch(client.Plan{Then: client.Always(pay)})
	case 3:
		c.Script(pay[1:3], pay)
	case 4, 5:
		c.Begin(client.Plan{First: []history.Command{pay}, Then: client.Always(look)})
	default:
		c.Snapshot(look)
	}
}

// Audit asks after every id, and reads what each client has paid. The refusal is
// IDREUSED if the id has committed, and INSUFFICIENT if not.
func (w *Workload) Audit(c *client.Client, ops []*history.Op) {
	probes := map[string]history.Command{}
	for _, op := range ops {
		if id, ok := idOf(op); ok {
			probes[id] = transfer(auditor, id)
		}
	}
	c.Audit(slices.Collect(maps.Values(probes))...)
	for i := 1; i <= w.clients; i++ {
		c.Audit(history.Command{"GET", target(i)})
	}
}
