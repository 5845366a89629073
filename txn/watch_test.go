package txn_test

import (
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func (c client) watchedChanged() (changed bool) {
	c.tb.Helper()
	c.do(func(tx *txn.Tx) (err error) {
		changed, err = backstage.Of(tx).WatchedChanged()
		return err
	})
	return changed
}

func TestWatch(t *testing.T) {
	wait := func(store) { pass(2 * time.Second) }
	do := func(bodies ...body) func(store) { return func(db store) { db.do(bodies...) } }
	cases := []struct {
		name, key string
		meanwhile func(store)
		changed   bool
	}{
		{"another key", "k", do(set("other", "1")), false},
		{"another database", "k", do(func(tx *txn.Tx) error { return set("k", "2")(tx.In(1)) }), false},
		{"the same value", "k", do(set("k", "1")), true},
		{"a rollback", "k", func(db store) { must(db.tb, db.begin(set("k", "2")).Rollback()) }, false},
		{"a clear", "k", do((*txn.Tx).Clear), true},
		{"a clear without it", "none", do((*txn.Tx).Clear), false},
		{"come and gone", "none", func(db store) { db.do(set("none", "1")); db.do(remove("none")) }, true},
		{"come and gone in one commit", "none", do(set("none", "1"), remove("none")), true},
		{"expired and removed", "brief", wait, true},
		{"expired but still there", "brief", func(db store) {
			db.begin(func(tx *txn.Tx) error { return tx.Lock(txn.LockOptions{Shared: true}, "brief") })
			wait(db)
		}, true},
	}
	for _, tc := range cases {
		bubble(t, tc.name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(set("k", "1", "brief", "1"), expire("brief", time.Second))
			c := db.client()
			must(t, backstage.Of(c).Watch(tc.key))
			tc.meanwhile(db)
			equal(t, "changed", c.watchedChanged(), tc.changed)
			backstage.Of(c).Unwatch()
			equal(t, "changed after Unwatch", c.watchedChanged(), false)
		})
	}
}

func TestRemovingAKeyThatHadExpiredIsNoChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		holder := lingering(db, "k", "1")
		c := db.client()
		must(t, backstage.Of(c).Watch("k"))
		must(t, holder.Rollback())
		pass(time.Second)
		equal(t, "removed", db.Stats().Expired, 1)
		equal(t, "changed", c.watchedChanged(), false)
	})
}

func TestWatchAndUnsyncedCommits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDisk()
		db := d.open(t, txn.Options{})
		db.do(set("k", "1"))
		release := d.holdSyncs(t)
		early, late := db.client(), db.client()
		must(t, backstage.Of(early).Watch("k"))
		db.client().do(set("k", "2"))
		must(t, backstage.Of(late).Watch("k"))

		equal(t, "changed for the early one", early.watchedChanged(), true)
		equal(t, "what the late one reads", late.get("k"), "2")
		earlySync, lateSync := start(t, early.Sync).blocked(), start(t, late.Sync).blocked()
		release()
		must(t, earlySync.result())
		must(t, lateSync.result())
		equal(t, "changed for the late one", late.watchedChanged(), false)
	})
}

func TestWatchLosesNoUpdate(t *testing.T) {
	const clients, each = 8, 40
	db := newDisk().open(t, txn.Options{})
	db.do(set("n", "0"))
	var running sync.WaitGroup
	for range clients {
		c := db.client()
		running.Go(func() {
			for done := 0; done < each; backstage.Of(c).Unwatch() {
				must(t, backstage.Of(c).Watch("n"))
				n, err := strconv.Atoi(c.get("n"))
				must(t, err)
				changed := false
				c.do(func(tx *txn.Tx) (err error) {
					if changed, err = backstage.Of(tx).WatchedChanged(); changed || err != nil {
						return err
					}
					return tx.Set("n", []byte(strconv.Itoa(n+1)))
				})
				if !changed {
					done++
				}
			}
			must(t, c.Sync())
		})
	}
	running.Wait()
	db.holds("n", strconv.Itoa(clients*each))
}
