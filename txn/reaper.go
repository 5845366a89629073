package txn

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
)

const (
	// The reaper rests at least minRest, to gather work, and at most maxRest, in
	// case the clock is set. It comes back to a locked key after busyRest.
	minRest  = 5 * time.Millisecond
	busyRest = 50 * time.Millisecond
	maxRest  = time.Second
)

func (db *DB) reapLoop() {
	db.repeat(db.deadlines.Earlier(), db.unlistedSession(0, nil).reapOverdue)
}

// repeat calls work until the store closes, after the rest that it asks for or when woken.
func (db *DB) repeat(woken <-chan struct{}, work func() time.Duration) {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
		case <-woken:
		case <-db.closing:
			return
		}
		rest := work()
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
	var pass deadlines.Pass
	db.clock.CatchUp(db.clock.Now())
	for db.deadlines.Overdue(&pass, db.clock.Time()) {
		var keys uint64
		err := s.Run(context.Background(), TxOptions{}, func(tx *Tx) (err error) {
			keys, err = tx.reap(pass.Batch)
			return err
		})
		if err != nil {
			// The store is closing, or its log has already reported the trouble. The keys
			// are gone all the same, and someone may be waiting for that.
			db.notifyLapses(&pass)
			return maxRest
		}
		db.counts.expired.Add(keys)
	}
	rest := Forever
	if pass.Next != math.MaxInt64 {
		rest = time.Duration(min(pass.Next-db.clock.Now(), maxRest.Milliseconds())+1) * time.Millisecond
	}
	if pass.Behind {
		rest = min(rest, busyRest)
	}
	return rest
}

// notifyLapses tells waiters of the expired keys in the rest of a pass.
func (db *DB) notifyLapses(pass *deadlines.Pass) {
	for more := !db.waiters.Empty(); more; more = db.deadlines.Overdue(pass, db.clock.Time()) {
		for _, key := range pass.Batch {
			if db.clock.Newest().HasExpired(key.Name, key.Name.In(db.store).Newest()) {
				db.waiters.NotifyLapse(key.Name)
			}
		}
	}
}

// reap deletes the rows of batch that are still expired, and counts the users'
// keys among them. It waits for no lock, so it is in no deadlock.
func (tx *Tx) reap(batch []deadlines.Due) (keys uint64, err error) {
	t, err := tx.enter()
	if err != nil {
		return 0, err
	}
	defer t.leave(&err)
	earliest := t.db.clock.Earliest()
	for _, item := range batch {
		n := item.Name
		err := t.owner.Lock(t.ctx, []byte(n.LockName()), lockmgr.Exclusive, NoWait)
		_, busy := errors.AsType[*lockmgr.Timeout](err)
		if err != nil && !busy {
			return 0, err
		}
		r := n.In(t.db.store)
		if !t.db.clock.Newest().HasExpired(n, r.Newest()) {
			continue
		}
		// A frozen writer must be able to tell a key that expired under it from one that was never there.
		if busy || table.Of(r.Newest()).Deadline() >= earliest {
			t.db.waiters.NotifyLapse(n)
			continue
		}
		if err := t.remove(&slot{name: n, row: r, place: -1, exists: true}); err != nil {
			return 0, err
		}
		if n.Space.Kind() == table.Keys {
			keys++
		}
	}
	return keys, nil
}
