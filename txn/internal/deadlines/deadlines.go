// Package deadlines orders the rows that expire, for whoever removes them.
package deadlines

import (
	"cmp"
	"math"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/internal/sorted"
	"github.com/txkv/txkv/txn/internal/table"
)

// batchRows is the most that [Queue.Overdue] returns at once.
const batchRows = 128

// Queue is safe for concurrent use once [Queue.Init] has been called.
type Queue struct {
	mu      sync.Mutex
	tree    *sorted.Set[entry]
	earlier chan struct{}                 // a row has become the first to expire
	keys    [table.Databases]atomic.Int64 // how many are users' keys
	next    atomic.Int64                  // see Queue.Next
	used    atomic.Bool                   // whether one ever was; until then, snapshots need no clock
}

// Due is a row and the last Unix millisecond of its life.
type Due struct {
	Deadline int64
	Name     table.Name
}

// Less orders rows by deadline, and then by name.
func (a Due) Less(b Due) bool {
	return a.Deadline < b.Deadline || a.Deadline == b.Deadline && a.Name.Less(b.Name)
}

// entry is a [Due] in half the memory.
type entry struct {
	deadline int64
	row      *table.Row
}

func (e entry) due() Due { return Due{e.deadline, table.NameOf(e.row)} }

// compare agrees with [Due.Less], and reads the rows only to break a tie.
func (e entry) compare(other entry) int {
	if e.deadline != other.deadline {
		return cmp.Compare(e.deadline, other.deadline)
	}
	return cmp.Or(cmp.Compare(e.row.Space(), other.row.Space()), strings.Compare(e.row.Key(), other.row.Key()))
}

// Init makes an empty queue.
func (d *Queue) Init() {
	d.tree = sorted.New(entry.compare)
	d.next.Store(math.MaxInt64)
	d.earlier = make(chan struct{}, 1)
}

// Replace records that r's deadline is changing. Either may be [table.NoDeadline].
func (d *Queue) Replace(r *table.Row, old, next int64) {
	if old == next {
		return
	}
	n := table.NameOf(r)
	d.mu.Lock()
	defer d.mu.Unlock()
	var added int64
	if old != table.NoDeadline && d.tree.Delete(entry{old, r}) {
		added--
	}
	if next != table.NoDeadline {
		if next < d.next.Load() {
			d.next.Store(next)
		}
		if first, ok := d.tree.First(); !ok || next < first.deadline {
			select {
			case d.earlier <- struct{}{}:
			default:
			}
		}
		if d.tree.Insert(entry{next, r}) {
			added++
		}
	}
	if n.Space.Kind() == table.Keys {
		d.keys[n.Space.Database()].Add(added)
		if !d.used.Load() {
			d.used.Store(true)
		}
	}
}

// NextFrom returns the first deadline that is not before from, or the largest integer.
func (d *Queue) NextFrom(from int64) int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	next := int64(math.MaxInt64)
	for e := range d.tree.After(func(e entry) bool { return e.deadline >= from }) {
		next = e.deadline
		break
	}
	d.next.Store(next)
	return next
}

// Next returns the last result of [Queue.NextFrom], or any earlier deadline that has been
// added since. It takes no lock.
func (d *Queue) Next() int64 { return d.next.Load() }

// Earlier receives when a row has become the first to expire.
func (d *Queue) Earlier() <-chan struct{} { return d.earlier }

// Keys returns how many of a database's keys have a deadline.
func (d *Queue) Keys(database int) int64 { return d.keys[database].Load() }

// Used reports whether a key has ever had a deadline.
func (d *Queue) Used() bool { return d.used.Load() }

// Pass is one walk through the queue, a batch at a time.
type Pass struct {
	// Batch has the rows that the last step found overdue.
	Batch []Due
	// Once Batch is empty, Next is the first deadline still to come, or the largest
	// integer. Behind is whether a row that the pass has gone by is still there: it
	// was locked, or was committed behind the pass.
	Next   int64
	Behind bool

	start Due
}

// Overdue takes p to the next rows whose deadlines are before now, and reports
// whether there are any.
func (d *Queue) Overdue(p *Pass, now int64) bool {
	if len(p.Batch) == 0 {
		p.start = Due{Deadline: math.MinInt64}
	} else {
		p.start = p.Batch[len(p.Batch)-1]
		p.start.Name.Key += "\x00"
	}
	p.Batch, p.Next = p.Batch[:0], math.MaxInt64
	d.mu.Lock()
	defer d.mu.Unlock()
	for e := range d.tree.After(func(e entry) bool { return !e.due().Less(p.start) }) {
		if e.deadline >= now {
			p.Next = e.deadline
			break
		}
		if p.Batch = append(p.Batch, e.due()); len(p.Batch) == batchRows {
			break
		}
	}
	first, ok := d.tree.First()
	p.Behind = ok && first.due().Less(p.start)
	return len(p.Batch) > 0
}
