package clock

import (
	"github.com/txkv/txkv/txn/internal/deadlines"
	"github.com/txkv/txkv/txn/internal/table"
)

// claim counts the open read-write transactions that have seen a key alive. They
// hold its lock, so all of them saw the same deadline.
type claim struct {
	deadlines.Due
	count int
}

func (a claim) less(b claim) bool { return a.Less(b.Due) }

// Claim keeps a locked key alive until [Clock.Release], unless it is overdue.
func (c *Clock) Claim(key deadlines.Due) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if key.Deadline < c.time.Load() {
		return false
	}
	if others, found := c.claims.ReplaceOrInsert(claim{key, 1}); found {
		c.claims.ReplaceOrInsert(claim{key, others.count + 1})
	}
	return true
}

// Release ends a claim. It comes after the transaction's commit and before its
// locks go, so that the key's expiry is ordered after the transaction.
func (c *Clock) Release(key deadlines.Due) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if old, _ := c.claims.Delete(claim{Due: key}); old.count > 1 {
		c.claims.ReplaceOrInsert(claim{key, old.count - 1})
		return
	}
	if key.Deadline < c.logged() {
		c.released[key.Name] = struct{}{}
	}
	if key.Deadline >= c.time.Load() {
		return
	}
	// If the transaction has saved the key, no reader need wait for a tick.
	c.stale.Store(true)
	if left := table.Of(key.Name.In(c.config.Store).Newest()).Deadline(); left != table.NoDeadline && left < c.time.Load() {
		c.overdue.Store(true)
	}
}

// Expire makes an overdue key gone, and returns the commit at which it is. It
// reports false if a transaction claims the key, or holds the clock. The caller
// has the key's lock.
func (c *Clock) Expire(key deadlines.Due) (seq uint64, gone bool) {
	for {
		c.recoverLostTick()
		c.mu.Lock()
		kept := c.claims.Has(claim{Due: key}) || c.ceilingLocked() <= key.Deadline
		seq, gone = c.Newest().Gone(key)
		c.mu.Unlock()
		if gone || kept {
			return seq, gone
		}
		c.tick(key.Deadline+1, func(int64) bool {
			_, gone := c.Newest().Gone(key)
			return !gone
		})
	}
}

// claimedLocked visits the claimed keys with deadlines from start, and before end.
func (c *Clock) claimedLocked(start, end int64, visit func(table.Name)) {
	from, to := claim{Due: deadlines.Due{Deadline: start}}, claim{Due: deadlines.Due{Deadline: end}}
	c.claims.AscendRange(from, to, func(held claim) bool {
		visit(held.Name)
		return true
	})
}
