package txn_test

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestALedgersRulesHoldAgainstEveryWrite(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(set("l:a", "10", "text", "x", "brief", "10", "rich", "100"), expire("brief", time.Hour), createLedger("l:", 5))
	copyOf := func(key string) body {
		return func(tx *txn.Tx) error {
			e, err := tx.In(0).Lookup(key)
			if err != nil {
				return err
			}
			return backstage.Of(tx).Put("l:b", e)
		}
	}
	for _, write := range []body{
		set("l:a", "x"), set("l:b", "4"), set("l:", "007"), expire("l:a", time.Hour), expire("l:a", -time.Hour),
		copyOf("text"), copyOf("brief"),
		func(tx *txn.Tx) error { return tx.Replace("l:a", nil) },
		func(tx *txn.Tx) error { return errOf(tx.Add("l:a", -6)) },
		createLedger("l", 0), createLedger("l:", 0), createLedger("l:a", 0),
		createLedger("te", 0), createLedger("br", 0), createLedger("ri", 101),
	} {
		wantError(t, db.try(write), txn.ErrConstraint)
	}
	db.do(copyOf("rich"), set("l", "outside"), func(tx *txn.Tx) error { return set("l:a", "x")(tx.In(1)) })
	equal(t, "total", totalIn(t, db.snapshot(), "l:"), 110)
}

func TestALedgersTotalInOldSnapshotsAndAfterARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		history := []struct {
			change body
			total  int64
		}{
			{set("l:a", "1"), 1},
			{steps(set("l:b", "2"), createLedger("l:", 0), set("l:c", "4")), 7},
			{set("l:a", "11"), 17},
			{remove("l:b"), 15},
			{steps(dropLedger("l:"), set("l:a", "-1"), createLedger("l:", -1)), 3},
			{transfer("l:c", "l:a", 3, txn.TransferOptions{}), 3},
			{set("l:d", "20"), 23},
			{set("l:d", "30"), 33},
		}
		var snapshots []*txn.Tx
		for _, h := range history {
			db.do(h.change)
			snapshots = append(snapshots, db.snapshot())
			pass(100 * time.Millisecond) // for pruning
			for i, s := range snapshots {
				equal(t, "the total in snapshot "+strconv.Itoa(i), totalIn(t, s, "l:"), history[i].total)
			}
		}
		again := d.afterPowerLoss().open(t, txn.Options{})
		first := again.snapshot()
		again.do(set("l:d", "0"))
		equal(t, "after a restart", totalIn(t, first, "l:"), 33)
		equal(t, "and a write", totalIn(t, again.snapshot(), "l:"), 3)
		wantError(t, again.try(set("l:a", "-2")), txn.ErrConstraint)
	})
}

func TestWritersInOneLedgerDoNotQueueOnItsSum(t *testing.T) {
	db := inMemory(t, txn.Options{LockTimeout: time.Nanosecond})
	db.do(openAccounts(6), set("outside", "0"), createLedger("acct:", 0))
	open := []*txn.Tx{
		db.begin(transfer(account(0), account(1), 5, txn.TransferOptions{})),
		db.begin(transfer(account(2), account(3), 5, txn.TransferOptions{})),
		db.begin(transfer(account(4), "outside", 7, txn.TransferOptions{})),
		db.begin(set(account(5), "1100")),
	}
	equal(t, "before", totalIn(t, db.snapshot(), "acct:"), 6000)
	for _, tx := range open {
		must(t, tx.Commit())
	}
	equal(t, "after", totalIn(t, db.snapshot(), "acct:"), 6093)
	equal(t, "waits", db.Stats().LockWaits, 0)
}

func TestCreatingALedgerAndWritingTakeTurns(t *testing.T) {
	bubble(t, "the writer first", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		writer := db.begin(set("l:new", "text"))
		creating := db.start(createLedger("l:", 0)).blocked()
		equal(t, "waiting for", db.waiter().Wait.Target.String(), `prefix "l:"`)
		must(t, writer.Commit())
		wantError(t, creating.result(), txn.ErrConstraint, `"l:new"`)
	})
	bubble(t, "the ledger first", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		creator := db.begin(createLedger("l:", 0))
		writing, overlapping := db.start(set("l:new", "text")).blocked(), db.start(createLedger("l", 0)).blocked()
		must(t, creator.Commit())
		wantError(t, writing.result(), txn.ErrConstraint)
		wantError(t, overlapping.result(), txn.ErrConstraint, "overlap")
	})
}

func TestALedgerOverAnExpiredKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder := lingering(db, "l:gone", "50")
		must(t, steps(createLedger("l:", 0), set("l:a", "1"), (*txn.Tx).Commit)(holder))
		equal(t, "before its removal", totalIn(t, db.snapshot(), "l:"), 1)
		pass(time.Second)
		equal(t, "removed", db.Stats().Expired, 1)
		equal(t, "after", totalIn(t, db.snapshot(), "l:"), 1)
	})
}
