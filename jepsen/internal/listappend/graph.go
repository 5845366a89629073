package listappend

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/txkv/txkv/jepsen/internal/history"
)

// A reason is why one transaction must come before another. Of two reasons for
// the same pair, a cycle is named by the one listed first.
type reason uint8

const (
	writeWrite reason = iota
	writeRead
	readWrite
	pipelined
	realTime
)

type edge struct {
	to     int
	reason reason
	key    string
}

// A graph's first nodes are the history's operations. The rest are instants, one
// for the end of each acknowledged operation. Real-time order goes by way of
// those, which takes three edges for each operation instead of one for each pair.
type graph struct {
	ops   []*history.Op
	out   [][]edge
	links int
}

func newGraph(ops []*history.Op) *graph { return &graph{ops: ops, out: make([][]edge, len(ops))} }

func (g *graph) isInstant(node int) bool { return node >= len(g.ops) }

func (g *graph) link(from, to int, why reason, key string) {
	if from != to {
		g.out[from] = append(g.out[from], edge{to, why, key})
		g.links++
	}
}

// linkPipelines orders the commands of a pipeline, which overlap in real time.
func (g *graph) linkPipelines() {
	latest := map[int]int{}
	for txn, op := range g.ops {
		if op.Form != history.Pipeline || op.Outcome != history.OK {
			continue
		}
		if previous, ok := latest[op.Client]; ok && !g.ops[previous].Precedes(op) {
			g.link(previous, txn, pipelined, "")
		}
		latest[op.Client] = txn
	}
}

// linkRealTime puts nothing after a transaction of unknown outcome, which may
// commit long after its client gave up.
func (g *graph) linkRealTime() {
	var ended []int
	for txn, op := range g.ops {
		if op.Outcome == history.OK {
			ended = append(ended, txn)
		}
	}
	slices.SortFunc(ended, func(a, b int) int { return cmp.Compare(g.ops[a].End, g.ops[b].End) })
	first := len(g.out)
	g.out = append(g.out, make([][]edge, len(ended))...)
	for i, txn := range ended {
		g.link(txn, first+i, realTime, "")
		if i > 0 {
			g.link(first+i-1, first+i, realTime, "")
		}
	}
	for txn, op := range g.ops {
		before, _ := slices.BinarySearchFunc(ended, op, func(other int, op *history.Op) int {
			return cmp.Compare(g.ops[other].End, op.Start)
		})
		if before > 0 {
			g.link(first+before-1, txn, realTime, "")
		}
	}
}

// between returns why from comes before to, given that it does.
func (g *graph) between(from, to int) edge {
	best := edge{to: to, reason: realTime}
	for _, e := range g.out[from] {
		if e.to == to && e.reason < best.reason {
			best = e
		}
	}
	return best
}

var phrases = map[reason]string{
	writeWrite: "T%d appended to %[3]s before T%[2]d did (ww)",
	writeRead:  "T%d's append to %[3]s was read by T%[2]d (wr)",
	readWrite:  "T%d read %[3]s without T%[2]d's append (rw)",
	pipelined:  "T%d was ahead of T%d in a pipeline%s",
	realTime:   "T%d ended before T%d began%s",
}

func (g *graph) describe(cycle []int) (a history.Anomaly) {
	var clauses []string
	count := map[reason]int{}
	for i, txn := range cycle {
		next := (i + 1) % len(cycle)
		e := g.between(txn, cycle[next])
		count[e.reason]++
		clauses = append(clauses, fmt.Sprintf(phrases[e.reason], i+1, next+1, e.key))
		a.Ops = append(a.Ops, g.ops[txn])
	}
	a.Explanation = strings.Join(clauses, ", and ")
	switch {
	case count[readWrite] > 1:
		a.Name = "G2"
	case count[readWrite] == 1:
		a.Name = "G-single"
	case count[writeRead] > 0:
		a.Name = "G1c"
	default:
		a.Name = "G0"
	}
	if count[realTime] > 0 {
		a.Name += "-realtime"
	} else if count[pipelined] > 0 {
		a.Name += "-pipeline"
	}
	return a
}
