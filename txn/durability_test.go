package txn_test

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestLocksGoBeforeTheSync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("a", "100", "b", "0"))
		release := d.holdSyncs(t)
		first := db.start(transfer("a", "b", 30, txn.TransferOptions{})).blocked()
		second := db.start(transfer("b", "a", 10, txn.TransferOptions{})).blocked()
		db.idle()
		equal(t, "commits", db.Stats().Commits, 3)
		db.holds("a", "100", "b", "0")
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", "100", "b", "0")

		release()
		must(t, first.result())
		must(t, second.result())
		db.holds("a", "80", "b", "20")
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", "80", "b", "20")
	})
}

func TestNothingFinishedRevealsAnUnsyncedCommit(t *testing.T) {
	total := func(prefix string) body { return func(tx *txn.Tx) error { return errOf(tx.Total(prefix)) } }
	walk := func(tx *txn.Tx) (err error) {
		for _, err = range tx.Range(txn.Range{}) {
			continue
		}
		return err
	}
	scan := func(tx *txn.Tx) error {
		_, _, err := tx.Scan(0, 100)
		return err
	}
	paid := transfer("a", "b", 5, txn.TransferOptions{ID: "once"})
	cases := []struct {
		name        string
		write, read body
		want        error
	}{
		{"a value", set("a", "1"), lookup("a"), nil},
		{"an absence", remove("a"), lookup("a"), nil},
		{"a delete of nothing", remove("a"), remove("a"), nil},
		{"the caller's refusal", set("a", "1"), steps(lookup("a"), func(*txn.Tx) error { return errRefused }), errRefused},
		{"too little", set("a", "1"), paid, txn.ErrInsufficient},
		{"no account", remove("b"), paid, txn.ErrNoAccount},
		{"a repeated id", paid, paid, nil},
		{"a new ledger's rule", createLedger("a", 0), set("a1", "text"), txn.ErrConstraint},
		{"a dropped ledger", dropLedger("l:"), dropLedger("l:"), txn.ErrInvalid},
		{"the ledgers", dropLedger("l:"), func(tx *txn.Tx) error { return errOf(tx.Ledgers()) }, nil},
		{"a running sum", set("l:1", "4"), total("l:"), nil},
		{"a sum", remove("a"), total("a"), nil},
		{"a range", remove("a"), walk, nil},
		{"a scan", remove("a"), scan, nil},
		{"the size", remove("a"), func(tx *txn.Tx) error { return errOf(tx.Len()) }, nil},
		{"a read in Try", set("a", "text"), func(tx *txn.Tx) error {
			return tx.Try(func() error { return errOf(tx.Add("a", 1)) })
		}, txn.ErrNotInteger},
	}
	for _, c := range cases {
		bubble(t, c.name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, txn.Options{})
			db.do(set("a", "10", "b", "10", "other", "1"), createLedger("l:", 0))
			release := d.holdSyncs(t)
			db.client().do(c.write)

			managed := db.start(c.read).blocked()
			tx := db.begin()
			wantError(t, c.read(tx), c.want)
			rollback := start(t, tx.Rollback).blocked()
			must(t, db.start(lookup("other")).result())
			release()
			wantError(t, managed.result(), c.want)
			must(t, rollback.result())
		})
	}
}

// A new ledger's sum starts from rows that it does not write, and a total reads none of them.
func TestTheFirstSumOfALedgerWaitsForTheSync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		release := d.holdSyncs(t)
		db.client().do(set("l:1", "4"))
		db.client().do(createLedger("l:", 0))
		tx := db.begin()
		equal(t, "the total", totalIn(t, tx, "l:"), 4)
		commit := start(t, tx.Commit).blocked()
		release()
		must(t, commit.result())
	})
}

func TestAPanicWaitsForWhatItRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		release := d.holdSyncs(t)
		db.client().do(set("a", "1"))
		panicked := start(t, func() (err error) {
			defer func() { err, _ = recover().(error) }()
			return db.try(lookup("a"), func(*txn.Tx) error { panic(errRefused) })
		}).blocked()
		release()
		wantError(t, panicked.result(), errRefused)
	})
}

func TestASessionsCommitsShareOneWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		before := db.Stats().Log.Syncs
		release := d.holdSyncs(t)
		c, other := db.client(), db.client()
		for i := range 100 {
			c.do(set("n", strconv.Itoa(i)))
			equal(t, "its own write", c.get("n"), strconv.Itoa(i))
		}
		equal(t, "owed", backstage.Of(c).Owed(), 100)
		equal(t, "another's read", other.get("n"), absent)
		must(t, start(t, other.Sync).result())

		wait := start(t, c.Sync).blocked()
		release()
		must(t, wait.result())
		if syncs := db.Stats().Log.Syncs - before; syncs > 2 {
			t.Errorf("100 commits took %d syncs", syncs)
		}
		equal(t, "another's read", other.get("n"), "99")
	})
}

func TestSyncEverySecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{SyncEverySecond: true})
		must(t, db.start(set("a", "1", "b", "2")).result())
		db.holds("a", "1", "b", "2")
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", absent, "b", absent)
		pass(time.Second)
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", "1", "b", "2")
		db.do(set("a", "3"))
		must(t, db.Close())
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", "3")
	})
}

func TestACommitThatTheDiskHoldsBackCanBeSeenAndKilled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{SyncEverySecond: true, IdleTimeout: time.Second})
		release := d.holdSyncs(t)
		db.do(set("a", "1"))
		pass(time.Second)
		commit := start(t, db.begin(set("a", "2")).Commit).blocked()
		add := start(t, func() error { return errOf(db.Counter("n").Add(t.Context(), 1)) }).blocked()
		pass(2 * time.Second) // which is not idleness

		open := db.Transactions()
		equal(t, "open transactions", len(open), 1)
		equal(t, "killed", db.Kill(open[0].ID), true)
		equal(t, "locks", len(db.Locks(0, "")), 0)
		release()
		wantError(t, commit.result(), txn.ErrAborted, "killed")
		must(t, add.result())
		db.holds("a", "1")
	})
}

func TestAFailedSync(t *testing.T) {
	bubble(t, "refuses writes and serves reads", func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("a", "1", "b", "1"))
		d.broken.Store(true)
		wantError(t, db.try(set("a", "2")), txn.ErrIO)
		db.holds("a", "1")
		db.do(lookup("b"))
		wantError(t, db.try(lookup("a")), txn.ErrIO)
		wantError(t, db.try(set("b", "2")), txn.ErrIO)
		wantError(t, errOf(db.Counter("n").Add(t.Context(), 1)), txn.ErrIO)
		db.holds("a", "1", "b", "1")
		wantError(t, db.Close(), txn.ErrIO)
		d.afterPowerLoss().open(t, txn.Options{}).holds("a", "1", "b", "1")
	})
	bubble(t, "takes a session back to what is durable", func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("a", "1"))
		d.broken.Store(true)
		c := db.client()
		c.do(set("a", "2"))
		snapshot, err := c.Begin(t.Context(), txn.TxOptions{ReadOnly: true})
		must(t, err)
		wantError(t, c.Sync(), txn.ErrIO)
		wantError(t, lookup("a")(snapshot), txn.ErrIO)
		must(t, snapshot.Rollback())
		equal(t, "a", c.get("a"), "1")
		must(t, c.Sync())
	})
}

func TestAFullDiskRefusesAndLeavesNoTrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("a", "1"))
		before := db.Stats()
		d.full.Store(true)
		pass(2 * time.Second)
		wantError(t, db.try(set("a", "2", "b", "2"), expire("b", time.Hour), createLedger("a", 0)), txn.ErrDiskFull)
		wantError(t, errOf(db.Counter("n").Add(t.Context(), 1)), txn.ErrDiskFull)
		after := db.Stats()
		equal(t, "bytes", after.DataBytes, before.DataBytes)
		equal(t, "keys", after.Keys, before.Keys)
		equal(t, "expiring", after.Expiring, before.Expiring)
		db.holds("a", "1", "b", absent)

		d.full.Store(false)
		db.do(set("a", "no ledger"))
		equal(t, "the counter", add(t, db.Counter("n"), 1), 1)
	})
}

func TestClearingNothingIsACommitThatRecovers(t *testing.T) {
	d := newDisk()
	db := d.open(t, txn.Options{})
	db.do((*txn.Tx).Clear)
	db.do(set("a", "1"))
	d.afterPowerLoss().open(t, txn.Options{}).holds("a", "1")
}
