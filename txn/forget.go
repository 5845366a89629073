package txn

import (
	"errors"
	"math"
	"time"

	"github.com/txkv/txkv/wal"
)

// idleReceiptBytes is the most that a store keeps of unwritten receipts once no more are coming.
const idleReceiptBytes = 4 << 20

// forgetLoop gives back the memory and the disk of ids that have expired or been cleared.
func (db *DB) forgetLoop() {
	var unwritten int
	var since time.Time
	db.repeat(db.receipts.Changed(), func() time.Duration {
		if now := db.receipts.UnwrittenBytes(); now != unwritten {
			unwritten, since = now, time.Now()
		} else if now > idleReceiptBytes && time.Since(since) >= maxRest {
			db.log.RequestCheckpoint()
		}
		return db.forgetExpired()
	})
}

// forgetExpired does what it can now, and says how long to rest.
func (db *DB) forgetExpired() time.Duration {
	if db.log != nil && errors.Is(db.log.Refusal(), wal.ErrIO) {
		return Forever
	}
	deadline, retired := db.receipts.Next()
	if deadline < db.clock.SteadyNow() {
		if before, ticked := db.clock.ExpireReceipts(deadline); ticked {
			db.commitNothing(func(seq uint64) {
				db.forgottenAt.Store(seq)
				db.grow(-db.receipts.Retire(before, seq))
			})
			retired = true
		}
	}
	if retired && db.receipts.Remove(db.store.Oldest()) && db.log != nil {
		db.commitNothing(func(uint64) {}) // there is no checkpoint of an empty log
		db.log.RequestCheckpoint()
	}

	deadline, retired = db.receipts.Next()
	switch wait := deadline - db.clock.SteadyNow(); {
	case wait < 0:
		return busyRest
	case retired:
		return time.Duration(min(wait, busyRest.Milliseconds())+1) * time.Millisecond
	case deadline != math.MaxInt64:
		return time.Duration(min(wait, maxRest.Milliseconds())+1) * time.Millisecond
	}
	return Forever
}

// commitNothing takes a place in the order of commits, and calls during in its commit section.
func (db *DB) commitNothing(during func(seq uint64)) {
	seq := db.store.BeginCommit()
	during(seq)
	db.endCommit(seq, new(wal.Record))
}
