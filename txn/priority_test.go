package txn_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
)

func (s store) beginAt(priority int, bodies ...body) *txn.Tx {
	s.tb.Helper()
	return s.beginWith(txn.TxOptions{Priority: priority}, bodies...)
}

func (s store) priorities() string {
	var all []int
	for _, info := range s.Transactions() {
		all = append(all, info.Priority)
	}
	return fmt.Sprint(all)
}

func TestAHigherPriorityGoesFirstInAQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder, low, high := db.begin(set("k", "0")), db.beginAt(1), db.beginAt(2)
		early, late := startIn(t, low, set("k", "low")), startIn(t, high, set("k", "high"))
		must(t, holder.Commit())
		must(t, late.result())
		early.blocked()
		must(t, high.Commit())
		must(t, early.result())
	})
}

func TestPriorityIsInheritedThroughAChainOfWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder, end, link := db.begin(set("k", "0")), db.begin(set("a", "0")), db.begin(set("b", "0"))
		middling, urgent := db.beginAt(5), db.beginAt(9)
		overtaken, overtaking := startIn(t, middling, set("k", "1")), startIn(t, end, set("k", "2"))
		startIn(t, link, set("a", "1")).blocked()
		equal(t, "priorities", db.priorities(), "[5 0 0 5 9]")
		startIn(t, urgent, set("b", "1")).blocked()
		// Nobody waits for the one that has been overtaken, so it inherits nothing.
		equal(t, "priorities", db.priorities(), "[9 9 9 5 9]")

		must(t, holder.Commit())
		must(t, overtaking.result())
		overtaken.blocked()
	})
}

func TestWaitingRaisesTheLowestPriority(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder := db.beginAt(txn.MaxPriority, set("k", "high"))
		lowest := db.start(set("k", "low"))
		// Someone of the top priority is always in the queue, until the lock timeout.
		for len(lowest.done) == 0 {
			next := db.beginAt(txn.MaxPriority)
			queued := startIn(t, next, set("k", "high"))
			pass(100 * time.Millisecond)
			must(t, holder.Commit())
			must(t, queued.result())
			holder = next
		}
		must(t, lowest.result())
	})
}

func TestTheVictimIsTheLowestPriorityAndItsRerunRises(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		resume := make(chan struct{})
		older := db.start(set("a", "low"), func(*txn.Tx) error { <-resume; return nil }, set("b", "low"))
		younger := db.beginAt(3, set("b", "high"))
		close(resume)
		older.blocked()
		must(t, set("a", "high")(younger))
		pass(time.Millisecond)
		equal(t, "the rerun's priority", db.waiter().Priority, 1)
		must(t, younger.Commit())
		must(t, older.result())
		db.holds("a", "low", "b", "low")
	})
}
