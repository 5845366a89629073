package txn

import (
	"context"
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
			db.requestCheckpoint()
		}
		return db.forgetExpired()
	})
}

// forgetExpired does what it can now, and says how long to rest.
func (db *DB) forgetExpired() time.Duration {
	deadline, retired := db.receipts.Next()
	if deadline < db.clock.SteadyNow() && db.mayCommitNothing() {
		if before, ticked := db.clock.ExpireReceipts(deadline); ticked {
			db.clock.CommitNothing(func(seq uint64) { db.grow(-db.receipts.Retire(before, seq)) })
			retired = true
		}
	}
	if retired && db.receipts.Remove(db.store.InUse()) {
		db.requestCheckpoint()
	}

	deadline, retired = db.receipts.Next()
	switch wait := deadline - db.clock.SteadyNow(); {
	case db.log != nil && db.log.Refusal() != nil:
		return maxRest
	case wait < 0:
		return busyRest
	case retired:
		return time.Duration(min(wait, busyRest.Milliseconds())+1) * time.Millisecond
	case deadline != math.MaxInt64:
		return time.Duration(min(wait, maxRest.Milliseconds())+1) * time.Millisecond
	}
	return Forever
}

// mayCommitNothing reports whether the log has room for an empty record, which may use the
// reserve as a deletion does. Readers would wait for one that the disk could not take.
func (db *DB) mayCommitNothing() bool {
	return db.log == nil || db.log.Admit(context.Background(), new(wal.Record)) == nil
}

// requestCheckpoint commits first, since there is no checkpoint of an empty log.
func (db *DB) requestCheckpoint() {
	if db.log != nil && db.mayCommitNothing() {
		db.clock.CommitNothing(func(uint64) {})
		db.log.RequestCheckpoint()
	}
}
