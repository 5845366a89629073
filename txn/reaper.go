package txn

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/btree"

	"github.com/txkv/txkv/lockmgr"
)

const (
	reapBatch = 128
	// The reaper rests at least minRest, to gather work, and at most maxRest, in
	// case the clock is set. It comes back to a locked key after busyRest.
	minRest  = 5 * time.Millisecond
	busyRest = 50 * time.Millisecond
	maxRest  = time.Second
)

// deadlines orders the rows that expire, for the reaper.
type deadlines struct {
	mu      sync.Mutex
	tree    *btree.BTreeG[due]
	earlier chan struct{}           // a row has become the first to expire
	keys    [Databases]atomic.Int64 // how many are users' keys
	used    atomic.Bool             // whether one ever was; until then, snapshots need no clock
}

type due struct {
	deadline int64
	name     name
}

func (a due) less(b due) bool {
	return a.deadline < b.deadline || a.deadline == b.deadline && a.name.less(b.name)
}

func (d *deadlines) init() {
	d.tree = btree.NewG(32, due.less)
	d.earlier = make(chan struct{}, 1)
}

// replace records that r's lease is changing. Either lease may be nil.
func (d *deadlines) replace(r *row, old, next *lease) {
	if old == next {
		return
	}
	n := name{space(r.Space()), r.Key()}
	d.mu.Lock()
	defer d.mu.Unlock()
	before := d.tree.Len()
	if old != nil {
		d.tree.Delete(due{old.deadline, n})
	}
	if next != nil {
		if first, ok := d.tree.Min(); !ok || next.deadline < first.deadline {
			select {
			case d.earlier <- struct{}{}:
			default:
			}
		}
		d.tree.ReplaceOrInsert(due{next.deadline, n})
	}
	if n.space.kind() == kindKey {
		d.keys[n.space.database()].Add(int64(d.tree.Len() - before))
		if !d.used.Load() {
			d.used.Store(true)
		}
	}
}

// overdue returns a batch of the rows from start on that have expired. If they
// are the last, it also says how long the reaper may rest.
func (d *deadlines) overdue(start due, batch []due) (_ []due, rest time.Duration) {
	now := time.Now().UnixMilli()
	rest = Forever
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tree.AscendGreaterOrEqual(start, func(item due) bool {
		if item.deadline >= now {
			rest = time.Duration(min(item.deadline-now, maxRest.Milliseconds())+1) * time.Millisecond
			return false
		}
		batch = append(batch, item)
		return len(batch) < reapBatch
	})
	// A row that the pass has gone by was locked, or was committed behind it.
	if first, ok := d.tree.Min(); ok && first.less(start) {
		rest = min(rest, busyRest)
	}
	return batch, rest
}

func (db *DB) reapLoop() {
	s := db.unlistedSession(0, nil)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
		case <-db.deadlines.earlier:
		case <-db.closing:
			return
		}
		rest := s.reapOverdue()
		select {
		case <-time.After(minRest):
		case <-db.closing:
			return
		}
		if timer.Stop(); rest != Forever {
			timer.Reset(rest - minRest)
		}
	}
}

// reapOverdue removes the expired rows that it can, and says how long to rest.
func (s *Session) reapOverdue() time.Duration {
	db := s.tx.db
	var batch []due
	var rest time.Duration
	for start := (due{deadline: -1 << 63}); ; {
		if batch, rest = db.deadlines.overdue(start, batch[:0]); len(batch) == 0 {
			return rest
		}
		var keys uint64
		err := s.Run(context.Background(), TxOptions{}, func(tx *Tx) (err error) {
			keys, err = tx.reap(batch)
			return err
		})
		if err != nil {
			// The store is closing, or its log has already reported the trouble.
			return maxRest
		}
		db.counts.expired.Add(keys)
		start = batch[len(batch)-1]
		start.name.key += "\x00"
	}
}

// reap deletes the rows of batch that are still expired, and counts the users'
// keys among them. It waits for no lock, so it is in no deadlock.
func (tx *Tx) reap(batch []due) (keys uint64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	for _, item := range batch {
		n := item.name
		err := t.owner.Lock(t.ctx, []byte(n.lockName()), lockmgr.Exclusive, NoWait)
		_, busy := errors.AsType[*lockmgr.Timeout](err)
		if err != nil && !busy {
			return 0, err
		}
		r := t.db.store.Find(byte(n.space), n.key)
		if l := leaseOf(r.Newest()); l == nil || l.deadline != item.deadline || !l.lapse() {
			continue
		}
		if busy {
			t.db.waiters.notifyLapse(n)
			continue
		}
		if err := t.remove(&slot{name: n, row: r, place: -1, exists: true}); err != nil {
			return 0, err
		}
		if n.space.kind() == kindKey {
			keys++
		}
	}
	return keys, nil
}
