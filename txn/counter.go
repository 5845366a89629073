package txn

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
)

// Counter is a number that stands outside transactions, like an SQL sequence:
// it takes no lock and is never rolled back. It starts at zero, and its name is
// apart from the keys. A value is synced before it is revealed, even with
// [Options.SyncEverySecond], so a crash never has one issued twice.
type Counter struct {
	db      *DB
	session *Session // nil to borrow one for each call
	name    name
}

// Counter returns the counter with that name in database 0.
func (db *DB) Counter(name string) Counter { return counterIn(db, nil, 0, name) }

// Counter returns a counter whose methods leave the waiting to [Session.Sync].
// They may be called while a transaction is open.
func (s *Session) Counter(name string) Counter { return counterIn(s.tx.db, s, s.database, name) }

func counterIn(db *DB, s *Session, database int, key string) Counter {
	return Counter{db, s, table.SpaceOf(database, table.Counters).Name(key)}
}

// use runs op with a session's scratch space, and keeps the store from closing.
func (c Counter) use(op func(*transaction) error) (err error) {
	s := c.session
	if s == nil {
		s = c.db.borrowSession()
		defer func() { err = s.giveBack(err) }()
	}
	t := &s.tx
	t.mu.Lock()
	defer t.mu.Unlock()
	if c.db.closed.Load() {
		return ErrClosed
	}
	if err := checkKey(c.name.Key); err != nil {
		return err
	}
	defer t.resetScratch()
	return op(t)
}

func (c Counter) find() *row { return c.name.In(c.db.store) }

// Add adds delta and returns the new value.
func (c Counter) Add(ctx context.Context, delta int64) (int64, error) {
	n, _, err := c.AddWithin(ctx, delta, math.MinInt64, math.MaxInt64)
	return n, err
}

// AddWithin is [Counter.Add], unless the new value would be below low or above
// high. Then it changes nothing, and returns false.
func (c Counter) AddWithin(ctx context.Context, delta, low, high int64) (n int64, added bool, err error) {
	var overflow error
	step := func(old int64) bool {
		sum, fits := number.AddInt(old, delta)
		if overflow = nil; !fits && (delta > 0 && high == math.MaxInt64 || delta < 0 && low == math.MinInt64) {
			overflow = ErrOverflow
		}
		n, added = old, fits && low <= sum && sum <= high
		if added {
			n = sum
		}
		return added
	}
	err = c.use(func(t *transaction) error {
		if err := t.admitCounter(ctx, c.name, content{value: table.Int(math.MinInt64)}); err != nil {
			return err
		}
		head := c.find().Newest()
		if head.Deleted() {
			step(0)
			var err error
			if head, err = c.create(t, added, n); head == nil {
				return err
			}
		}
		cell := head.Value.Cell()
		for old := cell.Load(); step(old) && !cell.CompareAndSwap(old, n); {
			old = cell.Load()
		}
		c.publish(t, cell)
		return nil
	})
	if err == nil {
		err = overflow
	}
	return n, added && err == nil, err
}

// create makes the counter with value n if wanted. If another has just made it,
// it returns that one's version instead.
func (c Counter) create(t *transaction, wanted bool, n int64) (*version, error) {
	store, v := c.db.store, table.Counter(n)
	if wanted {
		if err := c.db.checkMemory(v.Footprint(c.name.Key)); err != nil {
			return nil, err
		}
	}
	seq := store.BeginCommit()
	head := c.find().Newest()
	if !head.Deleted() {
		store.EndCommit(seq - 1)
		return head, nil
	}
	if wanted {
		t.linkCounter(store.Reserve(byte(c.name.Space), c.name.Key), &version{Value: v})
	}
	t.endCounterCommit(seq, wanted)
	return nil, nil
}

// publish logs the cell's value as it is now, which covers every change made to
// it so far, whichever order their publications come in. A refusal does this
// too, since it reveals the value. If the counter has been deleted meanwhile,
// the change counts as having come just before that.
func (c Counter) publish(t *transaction, cell *atomic.Int64) {
	seq := c.db.store.BeginCommit()
	r := c.find()
	head, n := r.Newest(), cell.Load()
	stale := !head.Deleted() && head.Value.Cell() == cell && head.Value.Number() != n
	if stale {
		t.linkCounter(r, &version{Value: head.Value.WithNumber(n)})
	}
	t.endCounterCommit(seq, stale)
}

// Get returns the counter's value.
func (c Counter) Get() (n int64, err error) {
	err = c.use(func(t *transaction) error {
		var snap mvcc.Snapshot
		c.db.store.Open(&snap, t.session.readSeq)
		defer snap.Close()
		v := c.find().At(&snap)
		if !v.Deleted() {
			n = v.Value.Number()
		}
		t.session.dependOn(snap.Seq())
		t.session.owe(v.Seq())
		return nil
	})
	return n, err
}

// Delete returns the counter to zero, and reports whether it had been used.
func (c Counter) Delete(ctx context.Context) (existed bool, err error) {
	err = c.use(func(t *transaction) error {
		if err := t.admitCounter(ctx, c.name, content{deleted: true}); err != nil {
			return err
		}
		seq := c.db.store.BeginCommit()
		r := c.find()
		if existed = !r.Newest().Deleted(); existed {
			t.linkCounter(r, mvcc.Deletion[value]())
		}
		t.endCounterCommit(seq, existed)
		return nil
	})
	return existed, err
}

// admitCounter asks the log about a record like the one to come, since a change
// to a cell cannot be taken back.
func (t *transaction) admitCounter(ctx context.Context, n name, c content) error {
	if ctx.Err() != nil || t.db.log == nil {
		return context.Cause(ctx)
	}
	t.logEffect(n, c)
	defer t.record.Reset()
	return t.admit(ctx)
}

// linkCounter runs in the commit section, which is all that orders the writers
// of a counter's row.
func (t *transaction) linkCounter(r *row, v *version) {
	if growth := table.FootprintOf(r.Key(), v) - table.FootprintOf(r.Key(), r.Newest()); growth != 0 {
		t.db.counts.dataBytes.Add(growth)
	}
	t.db.store.Link(r, v)
	if t.db.log != nil {
		t.logEffect(table.NameOf(r), content{value: v.Value, deleted: v.Deleted()})
	}
}

func (t *transaction) endCounterCommit(seq uint64, changed bool) {
	if changed {
		t.db.endCommit(seq, &t.record)
	} else {
		seq--
		t.db.store.EndCommit(seq)
	}
	t.session.dependOn(seq)
	t.session.owe(seq)
}

// clearCounters adds to a commit the deletions that [Tx.Clear] promised.
func (t *transaction) clearCounters() {
	for database := range Databases {
		if t.buffer.cleared&(1<<database) == 0 {
			continue
		}
		for r := range t.db.store.Ascend(byte(table.SpaceOf(database, table.Counters)), "", "") {
			if !r.Newest().Deleted() {
				t.linkCounter(r, mvcc.Deletion[value]())
			}
		}
	}
}
