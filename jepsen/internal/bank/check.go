package bank

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// fate is all that is known of one transfer, over its attempts.
type fate struct {
	transfer
	attempt      *history.Op
	acknowledged *history.Op
	reply        string // the acknowledgement
	uncertain    bool   // some attempt's outcome is unknown
	probe        *history.Op
	survived     bool
}

type checker struct {
	*Workload
	history.Findings
	fates  map[string]*fate
	totals int
}

// Check judges a history that ends with an audit.
func (w *Workload) Check(ops []*history.Op) history.Findings {
	c := checker{Workload: w, fates: map[string]*fate{}}
	for _, op := range ops {
		if op.Outcome == history.OK {
			c.checkReads(op)
		}
		if op.Form == history.Audit {
			c.noteProbe(op)
		} else {
			c.noteTransfers(op)
		}
	}
	acknowledged, unknown, unprobed := 0, 0, 0
	for _, id := range slices.Sorted(maps.Keys(c.fates)) {
		f := c.fates[id]
		switch {
		case f.probe == nil:
			unprobed++
		case f.acknowledged != nil:
			if acknowledged++; !f.survived {
				c.Report("lost transfer", "T1 was acknowledged, but T2 finds no trace of it", f.acknowledged, f.probe)
			}
		case f.uncertain:
			unknown++
		case f.survived:
			c.Report("failed transfer took effect", "T1 did not commit, but T2 finds its transfer", f.attempt, f.probe)
		}
	}
	if unprobed > 0 {
		c.Doubts = append(c.Doubts, fmt.Sprintf("the audit missed %d transfers", unprobed))
	} else {
		c.checkFinalBalances(ops)
	}
	c.Require(c.totals, "totals")
	c.Require(acknowledged, "acknowledged transfers")
	c.Checked = fmt.Sprintf("%d totals for exactness; %d acknowledged transfers, and %d of unknown outcome, against the final balances",
		c.totals, acknowledged, unknown)
	return c.Findings
}

// balancesIn returns the replies to an operation's GETs and MGETs, by key.
func balancesIn(op *history.Op) map[string]resp.Value {
	balances := map[string]resp.Value{}
	for _, step := range op.Steps {
		for _, read := range step.Reads() {
			balances[read.Key] = read.Value
		}
	}
	return balances
}

func (c *checker) checkReads(op *history.Op) {
	for _, step := range op.Steps {
		if step.Command[0] == "TOTAL" {
			c.checkTotal(op, step.Command[1], step.Reply)
		}
	}
	balances := balancesIn(op)
	for _, book := range books {
		sum, accounts := int64(0), 0
		for key, reply := range balances {
			if !strings.HasPrefix(key, book) {
				continue
			}
			balance, ok := history.Integer(reply)
			if !ok || balance < 0 {
				c.Report("impossible balance", fmt.Sprintf("T1 finds %s in %s", reply, key), op)
			}
			sum += balance
			accounts++
		}
		if accounts == c.accounts {
			c.checkTotal(op, book, resp.Value{Kind: resp.Int, Int: sum})
		}
	}
}

func (c *checker) checkTotal(op *history.Op, book string, sum resp.Value) {
	if op.Form != history.Audit {
		c.totals++
	}
	if sum.Kind != resp.Int || sum.Int != c.total() {
		c.Report("wrong total", fmt.Sprintf("T1 finds %s under %s, where there is always %d", sum, book, c.total()), op)
	}
}

func (c *checker) noteTransfers(op *history.Op) {
	for _, step := range op.Steps {
		t, ok := transferIn(step.Command)
		if !ok {
			continue
		}
		f := c.fates[t.id]
		if f == nil {
			f = &fate{transfer: t, attempt: op}
			c.fates[t.id] = f
		}
		switch {
		case f.acknowledged != nil && op.Outcome != history.Unknown && step.Reply.String() != f.reply:
			c.Report("repeat answered differently", "T2 has T1's id, so it must get T1's reply", f.acknowledged, op)
		case op.Outcome == history.Unknown:
			f.uncertain = true
		case op.Outcome == history.OK && f.acknowledged == nil:
			f.acknowledged, f.reply = op, step.Reply.String()
			if slices.ContainsFunc(step.Reply.Elems, func(balance resp.Value) bool { return balance.Int < 0 }) {
				c.Report("impossible balance", "T1 overdraws "+t.from, op)
			}
		}
	}
}

func (c *checker) noteProbe(op *history.Op) {
	if op.Outcome == history.Unknown {
		return
	}
	switch step := op.Steps[0]; step.Command[0] {
	case "TRANSFER":
		if f := c.fates[step.Command[5]]; f != nil {
			f.probe, f.survived = op, history.Code(step.Reply) == "IDREUSED"
		}
	case "EXISTS":
		if f := c.fates[step.Command[1]]; f != nil {
			f.probe, f.survived = op, step.Reply.Int == 1
		}
	}
}

// checkFinalBalances catches what no total can: a transfer that was applied
// twice, or whose id or receipt was kept without its money.
func (c *checker) checkFinalBalances(ops []*history.Op) {
	moved := map[string]int64{}
	for _, f := range c.fates {
		if f.survived {
			moved[f.from] -= f.amount
			moved[f.to] += f.amount
		}
	}
	audited := 0
	for _, op := range ops {
		if op.Form != history.Audit || op.Outcome != history.OK || op.Steps[0].Command[0] != "MGET" {
			continue
		}
		balances := balancesIn(op)
		for _, key := range slices.Sorted(maps.Keys(balances)) {
			audited++
			if got, _ := history.Integer(balances[key]); got != c.opening+moved[key] {
				c.Report("wrong final balance", fmt.Sprintf("the transfers that survived leave %d in %s, but T1 finds %s",
					c.opening+moved[key], key, balances[key]), op)
			}
		}
	}
	c.Require(audited, "final balances")
}
