package txn_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
)

// Locks are taken in order, so a waiter meets the target "a" before its source
// "m", and the target "z" after it.
func TestAWaiterThatQueuesForItsTargetHoldsNobodyUp(t *testing.T) {
	for _, target := range []string{"a", "z"} {
		stall := func(t *testing.T) (db store, oldest call, holder *txn.Tx) {
			db = inMemory(t, txn.Options{LockTimeout: time.Second})
			db.do(set("m", "0", target, "0", "other", "0"))
			return db, db.start(transfer("m", target, 1, patient)), db.begin(lookup(target))
		}
		bubble(t, "a newcomer, past "+target, func(t *testing.T) {
			db, oldest, holder := stall(t)
			db.do(set("m", "2"))
			must(t, db.start(transfer("m", "other", 1, patient)).result())
			oldest.blocked()
			must(t, holder.Commit())
			must(t, oldest.result())
			db.holds("m", "0", target, "1", "other", "1")
		})
		bubble(t, "a sleeper, past "+target+", which keeps its place", func(t *testing.T) {
			db, oldest, holder := stall(t)
			second, third := db.start(transfer("m", "other", 1, patient)), db.start(transfer("m", "other", 1, patient))
			db.do(set("m", "1"))
			must(t, second.result())
			must(t, holder.Commit())
			oldest.blocked()
			db.do(set("m", "1"))
			must(t, oldest.result())
			third.blocked()
		})
		bubble(t, "not by one who is in its way at "+target, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(set("m", "0", target, "0"))
			oldest, proceed := db.start(transfer("m", target, 1, patient)), make(chan struct{})
			newcomer := db.start(set(target, "0"), func(*txn.Tx) error { <-proceed; return nil }, transfer("m", target, 1, patient))
			db.do(set("m", "1"))
			oldest.blocked()
			close(proceed)
			must(t, oldest.result())
			newcomer.blocked()
		})
		bubble(t, "its wait for "+target+" still times out", func(t *testing.T) {
			db, oldest, _ := stall(t)
			db.do(set("m", "1"))
			pass(time.Second)
			wantError(t, oldest.result(), txn.ErrLockTimeout)
			db.holds("m", "1")
		})
	}
}

// A newcomer that gave way here would be woken at once, since the waiter is
// stalled, and would run again and again for as long as that lasted.
func TestSharingALockWithAStalledWaiterIsNotBeingInItsWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("m", "0", "z", "0", "other", "0"))
		oldest := db.start(func(tx *txn.Tx) error {
			_, err := tx.Total("p:")
			return err
		}, transfer("m", "z", 1, patient))
		holder := db.begin(set("p:written", "1"))
		db.do(set("m", "2"))
		oldest.blocked()
		attempts := 0
		once := func(*txn.Tx) error {
			if attempts++; attempts > 1 {
				return errors.New("the newcomer gave way")
			}
			return nil
		}
		must(t, db.start(once, lookup("p:read"), transfer("m", "other", 1, patient)).result())
		must(t, holder.Commit())
		must(t, oldest.result())
	})
}

func TestAWaiterHasItsTurnBackOnceItHasTheLock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("m", "0", "z", "0", "other", "0"))
		proceed := make(chan struct{}, 1)
		proceed <- struct{}{} // for the first attempt
		oldest := db.start(lookup("a"), func(*txn.Tx) error { <-proceed; return nil }, transfer("m", "z", 1, patient))
		holder := db.begin(set("a", "1"))
		db.do(set("m", "1"))
		oldest.blocked()
		must(t, holder.Commit())
		oldest.blocked()
		newcomer := db.start(transfer("m", "other", 1, patient))
		close(proceed)
		must(t, oldest.result())
		newcomer.blocked()
	})
}

// Letting go of its locks would lose the work that Try is there to keep.
func TestAWokenWaiterCanReviveALockTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{LockTimeout: time.Second})
		db.do(set("m", "0", "z", "0"))
		db.begin(set("busy", "1"))
		var tried error
		waiting := db.start(transfer("m", "z", 1, patient), func(tx *txn.Tx) error {
			tried = tx.Try(func() error { return lookup("busy")(tx) })
			return nil
		})
		db.do(set("m", "1"))
		pass(time.Second)
		must(t, waiting.result())
		wantError(t, tried, txn.ErrLockTimeout)
		db.holds("m", "0", "z", "1")
	})
}
