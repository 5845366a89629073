package txn_test

import (
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestNothingFollowsOnceADeadlineInTheTransactionHasPassed(t *testing.T) {
	lease := steps(set("lease", "1"), expire("lease", time.Second))
	for name, bodies := range map[string]struct{ before, first body }{
		"one that it set": {steps(), lease},
		"one that it saw": {lease, steps(lookup("lease"), set("other", "1"))},
	} {
		bubble(t, name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(bodies.before)
			db.do(bodies.first, func(tx *txn.Tx) error {
				equal(t, "followed in time", backstage.Of(tx).Follow(lookup("lease")), true)
				pass(2 * time.Second)
				equal(t, "followed too late", backstage.Of(tx).Follow(lookup("lease")), false)
				return nil
			})
			db.do(set("other", "2"), func(tx *txn.Tx) error {
				equal(t, "followed in the next transaction", backstage.Of(tx).Follow(lookup("lease")), true)
				return nil
			})
		})
	}
}

func TestOnlyWhatAsksNoMoreOfTheDiskFollowsATransactionWithNoWrites(t *testing.T) {
	db := newDisk().open(t, txn.Options{})
	db.do(set("old", "1"))
	db.do(set("seen", "1"))
	db.do(set("new", "1"))
	s := db.NewSession()
	defer s.Close()
	must(t, s.Run(t.Context(), txn.TxOptions{}, steps(lookup("seen"), func(tx *txn.Tx) error {
		follow := backstage.Of(tx).Follow
		equal(t, "a later commit followed", follow(lookup("new")), false)
		equal(t, "it followed at its second try", follow(lookup("new")), false)
		equal(t, "a write followed", follow(set("old", "2")), false)
		equal(t, "the same commit followed", follow(lookup("seen")), true)
		equal(t, "an earlier commit followed", follow(lookup("old")), true)
		return nil
	})))
	equal(t, "commits", db.Stats().Commits, 3)
}

func TestWhatMustReadTheDiskDoesNotFollow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, _ := withIDsOnDisk(t, 1000)
		committed := func(id string) body { return func(tx *txn.Tx) error { return errOf(tx.Committed(id)) } }
		db.do(set("a", "1"), func(tx *txn.Tx) error {
			equal(t, "a new id followed", backstage.Of(tx).Follow(committed("new")), true)
			equal(t, "an id on disk followed", backstage.Of(tx).Follow(committed(numberedID(0))), false)
			equal(t, "it is found outside Follow", committedIn(t, tx, numberedID(0)), true)
			return nil
		})
		db.holds("a", "1")
	})
}

func TestNothingFollowsMuchThatHasBeenWritten(t *testing.T) {
	long := strings.Repeat("v", 1<<20)
	for name, much := range map[string]body{
		"a member": push("list", long),
		"strings": func(tx *txn.Tx) (err error) {
			for i := 0; i < 1024 && err == nil; i++ {
				err = tx.Set(strconv.Itoa(i), []byte(long[:1024]))
			}
			return err
		},
	} {
		inMemory(t, txn.Options{}).do(much, func(tx *txn.Tx) error {
			equal(t, "followed "+name, backstage.Of(tx).Follow(set("a", "1")), false)
			return nil
		})
	}
}

func TestNothingFollowsATransactionThatHasWaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := inMemory(t, txn.Options{})
		var followed bool
		await := func(tx *txn.Tx) error {
			_, _, err := tx.Await("n", txn.Equal, 1, time.Minute)
			return err
		}
		waiter := db.start(await, set("b", "1"), func(tx *txn.Tx) error {
			followed = backstage.Of(tx).Follow(set("a", "1"))
			return nil
		}).blocked()
		db.do(set("n", "1"))
		must(t, waiter.result())
		equal(t, "followed", followed, false)
	})
}
