package register

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// maxShrunk bounds the work when nearly every group is wrong.
const maxShrunk = 5

// content is a register and what it holds.
type content struct {
	register int
	value    string // as a reply prints, or "" if absent
}

type access struct {
	content
	write bool
}

type transaction struct {
	op       *history.Op
	accesses []access
}

func contentOf(key string, v resp.Value) content {
	if v.Kind == resp.Null {
		return content{registerOf(key), ""}
	}
	return content{registerOf(key), v.String()}
}

// interpret leaves out the reads of an operation that may not have happened.
func interpret(op *history.Op) *transaction {
	t := &transaction{op: op}
	for _, step := range op.Steps {
		if op.Outcome == history.OK {
			for _, read := range step.Reads() {
				t.accesses = append(t.accesses, access{contentOf(read.Key, read.Value), false})
			}
		}
		switch args := step.Command[1:]; step.Command[0] {
		case "SET", "GETSET", "MSET":
			for pair := range slices.Chunk(args, 2) {
				t.accesses = append(t.accesses, access{contentOf(pair[0], resp.Value{Kind: resp.Bulk, Str: pair[1]}), true})
			}
		case "GETDEL":
			t.accesses = append(t.accesses, access{contentOf(args[0], resp.Value{Kind: resp.Null}), true})
		}
	}
	return t
}

// mayHaveSeen reports whether t read something that writer could be the source of.
func (t *transaction) mayHaveSeen(writer *transaction) bool {
	return !t.op.Precedes(writer.op) && slices.ContainsFunc(writer.accesses, func(a access) bool {
		return a.write && slices.Contains(t.accesses, access{a.content, false})
	})
}

func seenByAny(ts []*transaction, writer *transaction) bool {
	return slices.ContainsFunc(ts, func(t *transaction) bool { return t.mayHaveSeen(writer) })
}

type state [len(registers)]string

var model = porcupine.Model{
	Init: func() any { return state{} },
	Step: func(before, input, _ any) (bool, any) {
		s := before.(state)
		for _, a := range input.(*transaction).accesses {
			if a.write {
				s[a.register] = a.value
			} else if s[a.register] != a.value {
				return false, before
			}
		}
		return true, s
	},
}

func linearize(ts []*transaction, limit time.Duration) porcupine.CheckResult {
	operations := make([]porcupine.Operation, len(ts))
	for i, t := range ts {
		operations[i] = porcupine.Operation{Input: t, Call: int64(t.op.Start), Return: int64(t.op.End)}
		if t.op.Outcome == history.Unknown {
			// To come after everything else is as good as never to happen.
			operations[i].Return = math.MaxInt64
		}
	}
	return porcupine.CheckOperationsTimeout(model, operations, limit)
}

// candidates returns the operations that a linearization must place. One of
// unknown outcome that nobody saw can explain nothing, and only widens the search.
func candidates(ops []*history.Op) []*transaction {
	var certain, seen []*transaction
	for _, op := range ops {
		if op.Outcome == history.OK {
			certain = append(certain, interpret(op))
		}
	}
	for _, op := range ops {
		if op.Outcome != history.Unknown {
			continue
		}
		if t := interpret(op); seenByAny(certain, t) {
			seen = append(seen, t)
		}
	}
	all := slices.Concat(certain, seen)
	slices.SortStableFunc(all, func(a, b *transaction) int { return cmp.Compare(a.op.Start, b.op.Start) })
	return all
}

// Check judges a history.
func (w *Workload) Check(ops []*history.Op) (f history.Findings) {
	groups, placed, reads := byGroup(ops), 0, 0
	for _, group := range slices.Sorted(maps.Keys(groups)) {
		ts := candidates(groups[group])
		switch linearize(ts, w.searchLimit) {
		case porcupine.Unknown:
			f.Doubts = append(f.Doubts, fmt.Sprintf("porcupine gave up on the keys %s* after %v", group, w.searchLimit))
			continue
		case porcupine.Illegal:
			if len(f.Anomalies) < maxShrunk {
				ts = w.shrink(ts)
			}
			f.Report("not linearizable", "no order of these, in keeping with their times, gives these replies",
				evidence(ts, groups[group])...)
		}
		for _, op := range groups[group] {
			if op.Outcome == history.OK {
				placed++
				reads += len(op.Steps[0].Reads())
			}
		}
	}
	f.Require(reads, "reads")
	f.Checked = fmt.Sprintf("%d committed operations on %d groups of %d registers for linearizability", placed, len(groups), len(registers))
	return f
}

// shrink takes out one transaction at a time, while the rest stay illegal.
func (w *Workload) shrink(ts []*transaction) []*transaction {
	deadline := time.Now().Add(w.searchLimit)
	for before := 0; before != len(ts); {
		before = len(ts)
		for i := len(ts) - 1; i >= 0; i = min(i, len(ts)) - 1 {
			left := time.Until(deadline)
			if left <= 0 {
				return ts
			}
			if rest := without(ts, ts[i]); linearize(rest, left) == porcupine.Illegal {
				ts = rest
			}
		}
	}
	return ts
}

// without also takes out all that may have read from the transaction, and so on.
// That keeps a legal history legal, so what is left illegal is the server's doing.
func without(ts []*transaction, first *transaction) []*transaction {
	rest := slices.Clone(ts)
	for gone := []*transaction{first}; len(gone) > 0; gone = gone[1:] {
		rest = slices.DeleteFunc(rest, func(t *transaction) bool {
			if t != gone[0] && t.mayHaveSeen(gone[0]) {
				gone = append(gone, t)
				return true
			}
			return t == gone[0]
		})
	}
	return rest
}

// evidence adds any failed operation whose value was read, which is then the cause.
func evidence(ts []*transaction, group []*history.Op) (ops []*history.Op) {
	for _, op := range group {
		if op.Outcome != history.Failed {
			continue
		}
		failed := interpret(op)
		failed.accesses = slices.DeleteFunc(failed.accesses, func(a access) bool { return a.value == "" })
		if seenByAny(ts, failed) {
			ops = append(ops, op)
		}
	}
	for _, t := range ts {
		ops = append(ops, t.op)
	}
	return ops
}
