package phantom

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// count is how many keys a committed operation found, and how many it left.
type count struct {
	op            *history.Op
	before, after int64
}

// Check judges a history.
func (*Workload) Check(ops []*history.Op) (f history.Findings) {
	groups, inserts := byPrefix(ops), 0
	for _, prefix := range slices.Sorted(maps.Keys(groups)) {
		var counts []count
		possible := int64(0)
		inserters := map[int64]*history.Op{} // by what they counted
		for _, op := range groups[prefix] {
			if op.Outcome != history.Failed && slices.ContainsFunc(op.Steps, isInsert) {
				possible++
			}
			if op.Outcome != history.OK {
				continue
			}
			c := countOf(op, &f)
			if counts = append(counts, c); c.after == c.before {
				continue
			}
			if other := inserters[c.before]; other != nil {
				f.Report("phantom", fmt.Sprintf("T1 and T2 each count %d keys and add one, so each misses the other's", c.before), other, op)
			}
			inserters[c.before] = op
			inserts++
		}
		checkGrowth(counts, possible, &f)
	}
	f.Require(inserts, "committed inserts")
	f.Checked = fmt.Sprintf("%d inserts under %d prefixes, each against the count before it", inserts, len(groups))
	return f
}

func isInsert(step history.Step) bool { return step.Command[0] == "SET" }

// countOf takes an operation that starts with a count.
func countOf(op *history.Op, f *history.Findings) count {
	c := count{op: op}
	for i, step := range op.Steps {
		n := step.Reply.Int
		if step.Reply.Kind == resp.Array {
			n = int64(len(step.Reply.Elems))
		}
		switch {
		case i == 0:
			c.before, c.after = n, n
		case isInsert(step):
			c.after++
		case n != c.after:
			f.Report("count changed", fmt.Sprintf("T1 counts %d keys where it has made sure of %d", n, c.after), op)
		}
	}
	return c
}

// checkGrowth requires that keys come only from inserts, and never go.
func checkGrowth(counts []count, possible int64, f *history.Findings) {
	ended := slices.SortedFunc(slices.Values(counts), func(a, b count) int { return cmp.Compare(a.op.End, b.op.End) })
	slices.SortFunc(counts, func(a, b count) int { return cmp.Compare(a.op.Start, b.op.Start) })
	var most count
	for _, c := range counts {
		for ; len(ended) > 0 && ended[0].op.Precedes(c.op); ended = ended[1:] {
			if ended[0].after > most.after {
				most = ended[0]
			}
		}
		switch {
		case c.before < 0 || c.after > possible:
			f.Report("impossible count", fmt.Sprintf("T1 leaves %d keys, but at most %d inserts committed", c.after, possible), c.op)
		case c.before < most.after:
			f.Report("keys went missing", fmt.Sprintf("T1 leaves %d keys, and later T2 counts %d", most.after, c.before), most.op, c.op)
		}
	}
}
