package txn_test

import (
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/txn"
)

// lingering makes key expire, under a lock that keeps it from being removed.
func lingering(db store, key, value string) (holder *txn.Tx) {
	db.do(set(key, value), expire(key, time.Second))
	db.do(lookup(key), set("witness", "1"))
	holder = db.begin(func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{Shared: true}, key) })
	pass(2 * time.Second)
	return holder
}

func TestAKeyLivesThroughItsLastMillisecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("k", "1"), expire("k", time.Second))
		pass(time.Second)
		db.holds("k", "1")
		pass(time.Millisecond)
		db.holds("k", absent)
	})
}

func TestAnExpiredKeyNeverComesBack(t *testing.T) {
	bubble(t, "it lasts while a writer could save it", func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("k", "1"), expire("k", time.Second))
		saver := db.begin(lookup("k"))
		pass(2 * time.Second)
		db.holds("k", "1")
		must(t, errOf(saver.Persist("k")))
		release := d.holdSyncs(t)
		commit := start(t, saver.Commit).blocked()
		db.holds("k", "1")
		release()
		must(t, commit.result())
		db.holds("k", "1")
	})
	bubble(t, "a later writer waits to see it gone", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("k", "1"), expire("k", time.Second))
		reader := db.begin(lookup("k"))
		pass(2 * time.Second)
		late := db.start(func(tx *txn.Tx) error { return errOf(tx.Get("k")) }).blocked()
		equal(t, "the same judgement", valueIn(t, reader, "k"), "1")
		must(t, reader.Commit())
		wantError(t, late.result(), txn.ErrNotFound)
		db.holds("k", absent)
	})
	bubble(t, "a lock alone does not save it", func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder := lingering(db, "k", "7")
		db.holds("k", absent)
		had, err := holder.Persist("k")
		must(t, err)
		equal(t, "had a deadline", had, false)
		must(t, errOf(holder.Add("k", 1)))
		must(t, holder.Commit())
		pass(time.Second)
		db.holds("k", "1")
	})
	bubble(t, "nor does a restart", func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("k", "v", "later", "v"), expire("k", 200*time.Millisecond), expire("later", 2*time.Second))
		must(t, db.Close())
		pass(time.Second)
		db = d.open(t, txn.Options{})
		db.holds("k", absent, "later", "v")
		pass(2 * time.Second)
		equal(t, "keys", db.Stats().Keys[0], 0)
	})
}

// A snapshot that saw k gone and flag unset would be both after the expiry and
// before a commit that came earlier.
func TestASnapshotJudgesDeadlinesAsOfItsStart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("k", "1"), expire("k", time.Second))
		must(t, db.client().Run(t.Context(), txn.TxOptions{ReadOnly: true}, func(tx *txn.Tx) error {
			db.do(set("flag", "1"))
			db.holds("flag", "1", "k", "1")
			pass(2 * time.Second)
			equal(t, "flag", valueIn(t, tx, "flag"), absent)
			equal(t, "k", valueIn(t, tx, "k"), "1")
			return nil
		}))
	})
}

func TestExpiredKeysAreRemovedInTheBackground(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		db.do(set("far", "1"), expire("far", time.Hour))
		before := db.Stats().DataBytes
		for i := range 300 {
			key := strconv.Itoa(i)
			db.do(set(key, "v"), expire(key, 100*time.Millisecond))
		}
		holder := db.begin(lookup("7"))
		pass(200 * time.Millisecond)
		equal(t, "removed around a locked key", db.Stats().Expired, 299)
		must(t, holder.Rollback())
		pass(100 * time.Millisecond)
		s := db.Stats()
		equal(t, "removed", s.Expired, 300)
		equal(t, "keys", s.Keys[0], 1)
		equal(t, "expiring", s.Expiring[0], 1)
		equal(t, "bytes", s.DataBytes, before)
	})
}
