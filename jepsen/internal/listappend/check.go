package listappend

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// A write is the append of one element. Transactions go by their place in the history.
type write struct {
	txn int
	// follows is the element that the transaction last appended to the list, if any.
	follows string
	// superseded is set if the transaction went on to append more to the list.
	superseded bool
}

type read struct {
	txn  int
	text string
}

// A list is the history of one key.
type list struct {
	key    string
	writes map[string]write // by element, terminator included
	reads  []read           // by acknowledged transactions

	// The longest read gives the order of the writes, unless it is itself impossible.
	longest read
	order   []write
	ordered bool
}

type checker struct {
	history.Findings
	ops   []*history.Op
	lists map[string]*list
	graph *graph
	// committed holds the acknowledged transactions, and those of unknown outcome
	// that someone saw a part of.
	committed map[int]bool
}

// Check judges a history.
func (*Workload) Check(ops []*history.Op) history.Findings {
	c := checker{ops: ops, lists: map[string]*list{}, graph: newGraph(ops), committed: map[int]bool{}}
	for txn, op := range ops {
		c.noteWrites(txn)
		if op.Outcome == history.OK {
			c.noteReads(txn)
			c.committed[txn] = true
		}
	}
	lists := slices.SortedFunc(maps.Values(c.lists), func(a, b *list) int { return strings.Compare(a.key, b.key) })
	for _, l := range lists {
		c.findOrder(l)
	}
	for _, l := range lists {
		if l.ordered {
			c.linkList(l)
		}
	}
	dependencies := c.graph.links
	c.graph.linkPipelines()
	c.graph.linkRealTime()
	for _, cycle := range c.graph.shortestCycles() {
		c.Anomalies = append(c.Anomalies, c.graph.describe(cycle))
	}
	c.Require(dependencies, "dependencies")
	c.Checked = fmt.Sprintf("%d committed transactions on %d lists, with %d dependencies, for G0, G1a, G1b, G1c, G-single and G2 in real-time order",
		len(c.committed), len(c.lists), dependencies)
	return c.Findings
}

func (c *checker) list(key string) *list {
	if c.lists[key] == nil {
		c.lists[key] = &list{key: key, writes: map[string]write{}}
	}
	return c.lists[key]
}

func (c *checker) noteWrites(txn int) {
	latest := map[string]string{}
	for _, step := range c.ops[txn].Steps {
		if step.Command[0] != "APPEND" {
			continue
		}
		l, element := c.list(step.Command[1]), step.Command[2]
		if previous, ok := latest[l.key]; ok {
			l.writes[previous] = write{txn, l.writes[previous].follows, true}
		}
		l.writes[element] = write{txn, latest[l.key], false}
		latest[l.key] = element
	}
}

// noteReads also checks that a transaction sees its own appends, on top of a list
// that otherwise stands still. What it keeps of a read is the part from others.
func (c *checker) noteReads(txn int) {
	op := c.ops[txn]
	own, others := map[string]string{}, map[string]string{}
	for _, step := range op.Steps {
		if step.Command[0] == "APPEND" {
			own[step.Command[1]] += step.Command[2]
		}
		for _, r := range step.Reads() {
			if r.Value.Kind != resp.Bulk && r.Value.Kind != resp.Null {
				c.Report("garbage", fmt.Sprintf("T1 finds %s in %s", r.Value, r.Key), op)
				continue
			}
			text, hasOwn := strings.CutSuffix(r.Value.Str, own[r.Key])
			if before, again := others[r.Key]; !hasOwn || again && text != before {
				c.Report("internal", "what T1 reads in "+r.Key+" contradicts its own earlier steps", op)
			} else if !again {
				others[r.Key] = text
				l := c.list(r.Key)
				l.reads = append(l.reads, read{txn, text})
			}
		}
	}
}

func (c *checker) findOrder(l *list) {
	for _, r := range l.reads {
		if len(r.text) > len(l.longest.text) {
			l.longest = r
		}
	}
	l.order, l.ordered = c.writesSeen(l, l.longest)
	for _, w := range l.order {
		c.committed[w.txn] = true
	}
}

// linkList adds the dependencies that follow from a list's order, which every
// read must agree with.
func (c *checker) linkList(l *list) {
	order, longest := l.order, l.longest
	for i := 1; i < len(order); i++ {
		c.graph.link(order[i-1].txn, order[i].txn, writeWrite, l.key)
	}
	// Appends that committed and that nobody saw come after all the rest, though
	// in no known order. A lost one thus makes a cycle with the audit.
	unseen := c.unseenWriters(l)
	if len(order) > 0 {
		for _, txn := range unseen {
			c.graph.link(order[len(order)-1].txn, txn, writeWrite, l.key)
		}
	}
	for _, r := range l.reads {
		n := strings.Count(r.text, terminator)
		if !strings.HasPrefix(longest.text, r.text) || r.text != "" && !strings.HasSuffix(r.text, terminator) {
			if _, ok := c.writesSeen(l, r); ok {
				c.Report("incompatible order", "neither of the lists that T1 and T2 find in "+l.key+" begins with the other",
					c.ops[r.txn], c.ops[longest.txn])
			}
			continue
		}
		if n > 0 {
			c.linkSource(l, r, order[n-1])
		}
		if n < len(order) {
			c.graph.link(r.txn, order[n].txn, readWrite, l.key)
			continue
		}
		for _, txn := range unseen {
			c.graph.link(r.txn, txn, readWrite, l.key)
		}
	}
}

func (c *checker) linkSource(l *list, r read, source write) {
	switch {
	case source.txn == r.txn:
		c.Report("internal", "T1 reads its own append to "+l.key+" before making it", c.ops[r.txn])
	case source.superseded:
		c.Report("G1b", "T2 reads "+l.key+" between two of T1's appends", c.ops[source.txn], c.ops[r.txn])
	default:
		c.graph.link(source.txn, r.txn, writeRead, l.key)
	}
}

// writesSeen returns the write behind each element of a read, or reports why that
// list can never have existed.
func (c *checker) writesSeen(l *list, r read) (writes []write, ok bool) {
	reader, seen := c.ops[r.txn], map[string]bool{}
	for element := range strings.SplitAfterSeq(r.text, terminator) {
		switch w, written := l.writes[element]; {
		case element == "":
			continue
		case !written:
			c.Report("garbage", fmt.Sprintf("T1 finds %q in %s, which nobody appended", element, l.key), reader)
		case seen[element]:
			c.Report("duplicate", fmt.Sprintf("T1 appended %q to %s once, and T2 finds it twice", element, l.key), c.ops[w.txn], reader)
		case c.ops[w.txn].Outcome == history.Failed:
			c.Report("G1a", fmt.Sprintf("T1 did not commit, but T2 finds its %q in %s", element, l.key), c.ops[w.txn], reader)
		case w.follows != "" && !seen[w.follows]:
			c.Report("torn transaction", fmt.Sprintf("T2 finds T1's %q in %s without the %q that went before it", element, l.key, w.follows),
				c.ops[w.txn], reader)
		default:
			seen[element], writes = true, append(writes, w)
			continue
		}
		return nil, false
	}
	return writes, true
}

func (c *checker) unseenWriters(l *list) (txns []int) {
	unseen := maps.Clone(l.writes)
	for element := range strings.SplitAfterSeq(l.longest.text, terminator) {
		delete(unseen, element)
	}
	for _, w := range unseen {
		if c.committed[w.txn] {
			txns = append(txns, w.txn)
		}
	}
	slices.Sort(txns)
	return slices.Compact(txns)
}
