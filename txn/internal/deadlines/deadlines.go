// Package deadlines orders the rows that expire, for whoever removes them.
package deadlines

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/google/btree"

	"github.com/txkv/txkv/txn/internal/table"
)

// batchRows is the most that [Queue.Overdue] returns at once.
const batchRows = 128

// Queue is safe for concurrent use once [Queue.Init] has been called.
type Queue struct {
	mu      sync.Mutex
	tree    *btree.BTreeG[Due]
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

// Init makes an empty queue.
func (d *Queue) Init() {
	d.tree = btree.NewG(32, Due.Less)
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
	before := d.tree.Len()
	if old != table.NoDeadline {
		d.tree.Delete(Due{old, n})
	}
	if next != table.NoDeadline {
		if next < d.next.Load() {
			d.next.Store(next)
		}
		if first, ok := d.tree.Min(); !ok || next < first.Deadline {
			select {
			case d.earlier <- struct{}{}:
			default:
			}
		}
		d.tree.ReplaceOrInsert(Due{next, n})
	}
	if n.Space.Kind() == table.Keys {
		d.keys[n.Space.Database()].Add(int64(d.tree.Len() - before))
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
	d.tree.AscendGreaterOrEqual(Due{Deadline: from}, func(item Due) bool {
		next = item.Deadline
		return false
	})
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
	d.tree.AscendGreaterOrEqual(p.start, func(item Due) bool {
		if item.Deadline >= now {
			p.Next = item.Deadline
			return false
		}
		p.Batch = append(p.Batch, item)
		return len(p.Batch) < batchRows
	})
	first, ok := d.tree.Min()
	p.Behind = ok && first.Less(p.start)
	return len(p.Batch) > 0
}
